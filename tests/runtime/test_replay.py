from pathlib import Path

from kitectl import api
from kitectl.logs.recorder import Recorder
from sim_bridge.campaign import cases
from tests.closed_loop.events import NOISY
from tests.helpers import fly, kitectl, kitectl_json


def test_a_noisy_faulted_run_of_several_processes_replays_exactly():
    faults = [
        cases.fault("sensor_nan", "gyro", 2, 1),
        cases.fault("messages_reordered", "", 1, 9),
        cases.fault("node_killed", "flight", 5, 1.5),
    ]
    run = NOISY | {"duration_s": 12, "faults": faults}
    summary = fly(run, placement="nodes", out="runs")
    assert (summary.outcome, summary.command_digest) == ("completed", fly(run).command_digest)
    same = kitectl_json("replay", summary.log)
    assert (same["identical"], same["ticks_compared"]) == (True, 300)
    other = kitectl_json("replay", summary.log, "--set", "supervisor.park_attack_deg=2", status=1)
    assert 2 < other["first_difference"]["time_s"] < 3
    assert other["first_difference"]["field"].startswith("surface_command.")


def test_a_replay_that_compared_nothing_fails():
    recorder = Recorder(Path(), "empty", api.check())
    recorder.abandon()
    result = kitectl("replay", recorder.path)
    assert result.returncode == 1
    assert result.stdout.startswith("The log has no tick to compare.")
