"""Drives the controller as docs/protocol.md says, with nothing but pyzmq and msgpack."""

import json
import subprocess
import sys

import msgpack
import pytest
import zmq

# Level at the crossing of the path, east of the base and heading north.
KITE = {
    "position_m": [117, 0, 44],
    "velocity_mps": [0, 4, 0],
    "attitude": [0, 0.7071, 0.7071, 0],
    "body_rate_radps": [0, 0, 0],
    "current_mps": [1, 0, 0],
}
TOPICS = {"kite_state": KITE, "winch_state": {"length_m": 125, "speed_mps": 0, "tension_n": 5e4}}


def serve(*arguments):
    command = [sys.executable, "-m", "kitectl", "serve", "--json", *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("placement", [[], ["--nodes"]])
def test_a_client_flies_the_controller_and_survives_its_own_mistakes(placement):
    with serve(*placement) as server, zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.rcvtimeo, socket.linger = 60_000, 0
        socket.connect(server.stderr.readline().split()[-1])

        def ask(kind, **fields):
            socket.send(msgpack.packb({"version": 1, "type": kind, **fields}))
            return msgpack.unpackb(socket.recv())

        welcome = ask("hello")
        assert (welcome["rate_hz"], welcome["measurements"]) == (100, list(TOPICS))
        assert "tick must be 0" in ask("step", tick=7, topics=TOPICS)["reason"]
        broken = TOPICS | {"kite_state": KITE | {"position_m": [float("nan"), 0, 0]}}
        assert "kite_state.position_m" in ask("step", tick=0, topics=broken)["reason"]
        for tick in range(50):
            reply = ask("step", tick=tick, time_s=tick / 100, topics=TOPICS)
            assert (reply["tick"], list(reply["topics"])) == (tick, welcome["commands"])
        assert 0 < reply["topics"]["winch_command"]["speed_mps"] <= 1
        assert reply["topics"]["surface_command"]["aileron_rad"] != 0
        summary = ask("end")["summary"]
        assert (summary["outcome"], summary["simulated_s"]) == ("completed", 0.5)
        assert json.load(server.stdout) == summary
    assert server.returncode == 0


def test_a_silent_plant_ends_the_run():
    with serve("--timeout", "0.2") as server:
        assert json.load(server.stdout)["outcome"] == "plant_silent"
    assert server.returncode == 1


def test_only_this_machine_is_served():
    with serve("--bind", "tcp://no-such-interface:1") as server:
        assert "no authentication" in server.stderr.read()
    assert server.returncode == 2
