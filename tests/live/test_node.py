"""One node, against a plant and peers that the test plays."""

import os
import random
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import msgpack
import pytest
import zmq

from kitectl import api
from kitectl.messages import SurfaceCommand, WinchCommand
from kitectl.runtime import wire
from kitectl.runtime.live.network import Sockets
from kitectl.runtime.live.peers import settings_digest
from kitectl.runtime.live.plant_node import PlantNode
from kitectl.runtime.live.timing import Deadlines
from kitectl.runtime.sockets import private_folder
from kitectl.settings.loader import load
from tests.helpers import KITECTL, wait_for
from tests.live.station import PATIENT, assignments
from tests.runtime.test_outside_plant import KITE, TOPICS


class Bench:
    def __init__(self, sockets, settings, node):
        self.node, self.digest = node, settings_digest(settings)
        self.plant, self.commands = sockets.publisher("plant"), sockets.subscriber("flight")

    def frame(self, **fields):
        sound = {
            "tick": 0,
            "session": 1,
            "settings": self.digest,
            "holding": True,
            "topics": TOPICS,
        }
        return msgpack.packb({"version": 1, "type": "step"} | sound | fields)

    def answer(self, data, wait_ms=50):
        self.plant.send(data)
        return wire.unpack(self.commands.recv()) if self.commands.poll(wait_ms) else None

    def complaints(self):
        return Path("errors.txt").read_text()


@contextmanager
def flight_node(more=None, ours=None, environment=None):
    with private_folder() as folder, Path("errors.txt").open("w") as errors:
        given = PATIENT | {"network.folder": folder} | (more or {})
        command = [*KITECTL, "node", "flight", *assignments(given)]
        node, settings = (
            subprocess.Popen(command, stderr=errors, env=os.environ | (environment or {})),
            load("reference", given | (ours or {})),
        )
        try:
            with Sockets(settings.network, "plant") as sockets:
                yield Bench(sockets, settings, node)
        finally:
            node.terminate()
            assert node.wait(30) == 0


def spoilt(bench, draw):
    wild = draw.choice([float("nan"), float("inf"), 1e300, None, "x", [], {}, True, b"\0"])
    field = draw.choice(list(KITE))
    good = bench.frame(tick=1)
    return draw.choice(
        [
            draw.randbytes(draw.randrange(200)),
            good[: draw.randrange(len(good))],
            bench.frame(
                **{draw.choice(["version", "tick", "session", "settings", "topics"]): wild}
            ),
            bench.frame(tick=1, topics=TOPICS | {"kite_state": KITE | {field: wild}}),
            bench.frame(
                tick=1, topics=TOPICS | {"kite_state": KITE | {field: [wild, *KITE[field][1:]]}}
            ),
        ]
    )


def test_malformed_oversized_and_nan_frames_move_nothing_and_stop_nothing():
    with flight_node() as bench:
        first = wait_for(lambda: bench.answer(bench.frame()))
        time.sleep(1)
        bench.answer(b"")
        draw = random.Random(0)
        assert not any(bench.answer(spoilt(bench, draw), 2) for _ in range(1000))
        assert not bench.answer(bench.frame(tick=1, padding=bytes(2 << 20)), 300)
        again = wait_for(lambda: bench.answer(bench.frame()))
        assert (again["session"], again["topics"]) == (first["session"], first["topics"])
        assert "Traceback" not in bench.complaints()


def test_a_node_says_which_version_or_settings_it_refuses():
    with flight_node(ours={"tether.length_m": 130, "path.width_deg": 100}) as bench:
        for fields, reason in (
            ({}, "settings differ in path, tether."),
            ({"version": 2}, "version is 2"),
        ):
            answers = []
            wait_for(
                lambda f=fields, r=reason, a=answers: (
                    a.append(bench.answer(bench.frame(**f))) or r in bench.complaints()
                )
            )
            assert not any(answers)


def test_a_node_falls_silent_once_its_measurements_expire():
    with flight_node() as bench:
        wait_for(lambda: bench.answer(bench.frame()))
        last = bench.answer(bench.frame(tick=1, holding=False), 5000)
        while bench.commands.poll(2000):
            last = wire.unpack(bench.commands.recv())
        assert last["tick"] == 1 + 0.2 * 25


def test_only_a_listed_key_is_heard():
    api.make_keys("keys")
    assert Path("keys/flight.secret").stat().st_mode & 0o077 == 0
    assert api.make_keys("keys") == []
    with flight_node({"network.keys": "keys"}) as bench, zmq.Context() as context:
        wait_for(lambda: bench.answer(bench.frame()))
        for is_encrypted in (True, False):
            with context.socket(zmq.SUB) as stranger:
                stranger.linger = 0
                stranger.subscribe(b"")
                if is_encrypted:
                    stranger.curve_publickey, stranger.curve_secretkey = zmq.curve_keypair()
                    stranger.curve_serverkey = Path("keys/allowed/flight.key").read_bytes().strip()
                stranger.connect(bench.commands.last_endpoint.decode())
                assert (
                    sum(
                        bool(bench.answer(bench.frame()) and not stranger.poll(50))
                        for _ in range(20)
                    )
                    > 5
                )
                assert not stranger.poll(0)


def test_any_address_but_loopback_needs_keys():
    with pytest.raises(api.InputError, match="kitectl keys"):
        api.node("flight", "reference", {"network.flight": "tcp://no-such-interface:1"})


def test_a_node_tells_systemd_that_it_is_ready_and_alive():
    with private_folder() as folder, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"{folder}/notify")
        systemd.settimeout(60)
        with flight_node(environment={"NOTIFY_SOCKET": f"{folder}/notify"}):
            assert [systemd.recv(64) for _ in range(3)] == [
                b"READY=1",
                b"WATCHDOG=1",
                b"WATCHDOG=1",
            ]


def test_an_expired_command_stops_the_winch_and_holds_the_surfaces():
    node, held = PlantNode(load(), None, None), SurfaceCommand(0.1, 0.2, 0.3)
    node._commands = {"flight": (0, held), "winch": (0, WinchCommand(0.5))}
    for node._tick, speed in ((20, 0.5), (21, 0.0)):
        assert [node._in_force(source) for source in ("flight", "winch")] == [held, (speed,)]


def test_deadlines_do_not_drift_and_a_stall_is_counted(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(time, "sleep", lambda seconds: now.append(now.pop() + seconds + 0.001))
    deadlines = Deadlines(0.01)
    for _ in range(1000):
        deadlines.wait()
    assert (now[0], deadlines.missed) == (pytest.approx(110.001), 0)
    now[0] += 0.5
    deadlines.wait()
    deadlines.wait()
    assert (now[0], deadlines.missed) == (pytest.approx(110.511), 49)
