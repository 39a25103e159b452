import random
import socket
import time

from kitectl.runtime.sockets import private_folder
from tests.helpers import wait_for
from tests.runtime.live.bench import flight_node
from tests.runtime.lockstep.test_remote_plant import KITE, TOPICS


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
        frames = [bench.answer(spoilt(bench, draw), 2) for _ in range(1000)]
        frames.append(bench.answer(bench.frame(tick=1, padding=bytes(2 << 20)), 300))
        assert {frame["time_s"] for frame in frames if frame} == {0}
        again = wait_for(lambda: bench.answer(bench.frame()))
        assert (again["session"], again["topics"]) == (first["session"], first["topics"])
        assert "Traceback" not in bench.complaints()


def test_a_node_says_which_version_or_settings_it_refuses():
    with flight_node(ours={"tether.length_m": 130, "path.width_deg": 100}) as bench:
        for fields, reason in (
            ({}, "settings differ in path, flight, tether."),
            ({"version": 2}, "version is 2"),
        ):
            answers = []
            wait_for(
                lambda f=fields, r=reason, a=answers: (
                    a.append(bench.answer(bench.frame(**f))) or r in bench.complaints()
                )
            )
            assert not any(answers)


def test_a_node_answers_no_later_tick_once_its_measurements_expire():
    with flight_node() as bench:
        wait_for(lambda: bench.answer(bench.frame()))
        bench.answer(bench.frame(tick=1, holding=False))
        last = wait_for(lambda: (frame := bench.newest()) and frame["time_s"] > 2 and frame)
        assert last["tick"] == 1 + 0.2 * 25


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
