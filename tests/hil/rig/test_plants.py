import json
import os
import socket
import subprocess

import msgpack
import pytest
import zmq

from kitectl.logs.reader import Log
from kitectl.scenario.loader import load
from sim_bridge import simulate
from tests.helpers import KITECTL
from tests.hil.rigs import PATIENT, PATIENT_FLAGS
from tests.runtime.lockstep.test_remote_plant import TOPICS

SMALL = {
    "realtime.plant": "pto_winch",
    "rig.kite_endpoint": "ipc://kite",
    "rig.emulator.pull_n": 150,
    "tether.working_load_n": 400,
    "flight.min_tension_n": 10,
    "winch.max_speed_mps": 0.15,
    "supervisor.enabled": "false",
    "duration_s": 3,
}


def test_a_trip_in_the_loop_ends_the_run_by_its_name():
    faults = {"rig.emulator.faults": [{"kind": "over_voltage", "start_s": 4}]}
    summary = simulate(
        "closed-loop", PATIENT | faults | {"realtime.plant": "pto_loop"}, realtime=True
    )
    assert summary.outcome == "over_voltage"


def test_the_playback_plant_plays_its_file_until_an_emergency_stop():
    file = load("orbit").trajectory.file
    playing = {"realtime.plant": "pto_playback", "trajectory.file": file, "duration_s": 9}
    playing["supervisor.orders"] = [{"at_s": 3, "order": "stop"}]
    summary = simulate("reference", PATIENT | playing, realtime=True)
    assert summary.outcome == "emergency_stop"
    last = [topics for _, topics in Log(summary.log).ticks() if "rig_state" in topics][-1]
    assert last["winch_state"]["tension_n"] == pytest.approx(
        last["rig_command"]["tension_n"], abs=20
    )
    assert last["rig_command"]["tension_n"] > 20


def test_the_winch_plant_feeds_its_watchdog_while_it_waits_for_the_kite():
    flags = [
        *PATIENT_FLAGS,
        "--set=network.folder=here",
        *(f"--set={k}={v}" for k, v in SMALL.items()),
    ]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        systemd.settimeout(60)
        command, environment = [*KITECTL, "node", "plant", *flags], {"NOTIFY_SOCKET": "notify"}
        with subprocess.Popen(command, env=os.environ | environment) as node:
            try:
                assert [systemd.recv(64) for _ in range(4)] == [b"READY=1", *[b"WATCHDOG=1"] * 3]
            finally:
                node.terminate()


def test_the_winch_plant_serves_a_kite_that_attaches_from_outside():
    command = [*KITECTL, "sim", "--realtime", "--json", *PATIENT_FLAGS]
    with (
        subprocess.Popen(
            [*command, *(f"--set={k}={v}" for k, v in SMALL.items())], stdout=subprocess.PIPE
        ) as run,
        zmq.Context() as context,
        context.socket(zmq.REQ) as kite,
    ):
        kite.rcvtimeo, kite.linger = 60_000, 0
        kite.connect("ipc://kite")
        for tick in range(300):
            kite.send(msgpack.packb({"version": 1, "type": "step", "tick": tick, "topics": TOPICS}))
            assert "surface_command" in msgpack.unpackb(kite.recv())["topics"]
        kite.send(msgpack.packb({"version": 1, "type": "end"}))
        summary = json.load(run.stdout)
    assert summary["outcome"] == "completed"
    last = [topics for _, topics in Log(summary["log"]).ticks() if "rig_state" in topics][-1]
    assert last["winch_state"]["tension_n"] == pytest.approx(150, abs=15)
    assert last["winch_state"]["length_m"] == 125 + last["rig_state"]["travel_m"] != 125
    assert last["rig_command"]["speed_mps"] == pytest.approx(
        last["winch_command"]["speed_mps"], abs=0.02
    )
