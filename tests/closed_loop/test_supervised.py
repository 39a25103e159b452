from pathlib import Path

import pytest

from kitectl import api
from kitectl.logs.reader import Log
from kitectl.logs.recorder import Recorder
from sim_bridge.studies.faults import cases
from tests.helpers import fly, kitectl, kitectl_json

NOISY = {"sensors.model": "noisy"}


def modes(summary):
    flown = [mode for _, mode, _ in summary.events]
    return [mode for index, mode in enumerate(flown) if flown[index - 1 : index] != [mode]]


def alarms(summary):
    return {alarm for _, _, raised in summary.events for alarm in raised.split()}


def test_with_sensors_the_reference_keeps_its_power_and_its_path():
    ideal, noisy = fly({"duration_s": 700}), fly({"duration_s": 700} | NOISY)
    assert noisy.mean_power_w >= 0.95 * ideal.mean_power_w
    assert ideal.path_error_rms_deg < noisy.path_error_rms_deg <= 1
    assert noisy.events == ideal.events == ((0, "cross_current", ""),)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"platform.floats": True, "path.elevation_deg": -21},
        {"tether.length_m": 200, "flow.speed_mps": 2},
    ],
)
def test_the_mission_goes_from_launch_through_generation_to_retrieval(more):
    summary = fly({"duration_s": 1500, "rate_hz": 20} | more, "mission")
    assert (summary.outcome, alarms(summary)) == ("completed", set())
    assert modes(summary) == ["idle", "launch", "park", "cross_current", "retrieve", "idle"]
    assert summary.laps >= 2
    assert summary.net_energy_j > 0
    assert summary.max_tension_n <= 150e3


def test_it_waits_out_a_tide_that_turns_and_resumes_by_itself():
    Path("tide.csv").write_text(
        "time_s,u (m/s),v (m/s)\n0,1,0\n300,0.3,0\n1200,0,0.03\n2100,-0.3,0\n2400,-1,0\n3000,-1,0"
    )
    summary = fly({"flow.file": "tide.csv", "duration_s": 3000, "rate_hz": 10})
    assert (summary.outcome, alarms(summary)) == ("completed", set())
    assert modes(summary) == ["cross_current", "park", "cross_current"]
    assert summary.mean_power_w > 5e3


def test_it_parks_in_a_sea_that_is_too_rough():
    rough = {"waves.amplitude_m": 2, "supervisor.roughest_ratio": 0.3, "duration_s": 300}
    summary = fly(rough, "floating")
    assert (summary.outcome, modes(summary)) == ("completed", ["cross_current", "park"])


@pytest.mark.parametrize("seed", range(len(cases.KINDS)))
def test_a_random_fault_of_each_kind_is_survived_and_answered_in_time(seed):
    verdict = cases.judge(cases.at_random(seed))
    assert verdict.outcome == "completed"
    assert verdict.commands_within_limits
    assert not verdict.is_late
    assert not verdict.false_alarm


@pytest.mark.parametrize(
    ("kind", "target", "alarm"),
    [
        ("sensor_dropout", "gyro", "sensor_stale"),
        ("sensor_freeze", "load_cell", "sensor_frozen"),
        ("sensor_nan", "kite_water", "sensor_non_finite"),
        ("sensor_bias", "depth", "sensor_inconsistent"),
        ("winch_stalled", "", "winch_stalled"),
        ("messages_lost", "flight", "lost_link"),
        ("node_killed", "winch", "lost_link"),
    ],
)
def test_a_fault_parks_the_kite_and_flight_resumes_once_it_clears(kind, target, alarm):
    summary = fly(NOISY | {"duration_s": 110, "faults": [cases.fault(kind, target, 10, 10)]})
    assert summary.outcome == "completed"
    assert summary.events[1][1:] == ("park", alarm)
    assert 10 <= summary.events[1][0] <= 14
    assert summary.events[-1][1:] == ("cross_current", "")


def test_a_fault_that_lasts_brings_the_kite_home():
    lasting = cases.fault("sensor_dropout", "base_water", 10, 1e4)
    summary = fly(NOISY | {"duration_s": 1050, "rate_hz": 20, "faults": [lasting]})
    assert modes(summary) == ["cross_current", "park", "retrieve", "idle"]


def test_a_stop_halts_the_winch_and_outlives_a_restart_of_the_flight_node():
    orders = [{"at_s": 5, "order": "stop"}, {"at_s": 25, "order": "launch"}]
    killed = cases.fault("node_killed", "flight", 15, 1.5)
    summary = fly({"duration_s": 60, "supervisor.orders": orders, "faults": [killed]}, out="runs")
    speeds = {
        t["winch_command"]["speed_mps"] for tick, t in Log(summary.log).ticks() if tick > 5.2 * 25
    }
    assert (modes(summary), speeds) == (["cross_current", "emergency_stop"], {0})


def test_an_injection_without_effect_fails_the_run():
    fault = 'faults=[{kind="messages_lost", start_s=99}]'
    summary = kitectl_json("sim", "--no-log", "--set", "duration_s=1", "--set", fault, status=1)
    assert summary["outcome"] == "fault_without_effect"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"kind": "sensor_nan", "target": "gyro", "start_s": 1}, "sensors.model"),
        ({"kind": "surface_stuck", "target": "flap", "start_s": 1}, "'aileron'"),
        ({"kind": "gremlin", "start_s": 1}, "kind in entry 1 of faults"),
    ],
)
def test_a_fault_that_cannot_be_injected_is_refused(fault, message):
    with pytest.raises(api.InputError, match=message):
        api.check("reference", {"faults": [fault]})


def test_a_noisy_faulted_run_of_several_processes_replays_exactly():
    faults = [
        cases.fault("sensor_nan", "gyro", 2, 1),
        cases.fault("messages_reordered", "", 1, 9),
        cases.fault("node_killed", "flight", 5, 1),
    ]
    run = NOISY | {"duration_s": 12, "faults": faults}
    summary = fly(run, placement="nodes", out="runs")
    assert (summary.outcome, summary.command_digest) == ("completed", fly(run).command_digest)
    same = kitectl_json("replay", summary.log)
    assert (same["identical"], same["ticks_compared"]) == (True, 300)
    other = kitectl_json("replay", summary.log, "--set", "supervisor.park_attack_deg=2", status=1)
    assert 2 < other["first_difference"]["time_s"] < 3
    assert other["first_difference"]["field"] == "surface_command.elevator_rad"


def test_a_replay_that_compared_nothing_fails():
    recorder = Recorder(Path(), "empty", api.check())
    recorder.abandon()
    result = kitectl("replay", recorder.path)
    assert (result.returncode, result.stdout) == (1, "The log has no tick to compare.\n")
