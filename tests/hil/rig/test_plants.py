import pytest

from kitectl.logs.reader import Log
from kitectl.scenario.loader import load
from sim_bridge import simulate
from tests.hil.rigs import PATIENT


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
