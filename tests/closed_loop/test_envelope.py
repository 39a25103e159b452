"""The load, the clearance and the alarms, where one sensor or one state once broke them."""

from math import cos, pi, sin
from pathlib import Path

import pytest

from kitectl import api
from kitectl.scenario.loader import load
from sim_bridge import simulate
from sim_bridge.campaign import cases, trial
from tests.closed_loop.events import modes


def first_alarm(summary):
    return next((time_s, alarms) for time_s, _, alarms in summary.events if alarms)


@pytest.mark.parametrize(
    ("kind", "size"), [("sensor_drift", -500), ("sensor_drift", -150), ("sensor_bias", -30e3)]
)
def test_a_load_cell_that_reads_low_does_not_overload_the_tether(kind, size):
    low = {"kind": kind, "target": "load_cell", "start_s": 100, "size": size}
    values = {"flow.speed_mps": 2, "duration_s": 250, "faults": [low]}
    summary = simulate("open-water", values, out=None)
    assert summary.max_tension_n < 1.1 * 150e3
    assert (summary.outcome, first_alarm(summary)[1].startswith("sensor")) == ("completed", True)


@pytest.mark.parametrize("start_s", range(20, 28))
def test_a_winch_that_dies_at_speed_does_not_overload_a_small_kite_before_that_is_noticed(start_s):
    dead = cases.fault("node_killed", "winch", start_s, cases.FOR_GOOD_S)
    values = {"flow.speed_mps": 1.9, "duration_s": start_s + 3, "faults": [dead]}
    assert simulate("open-water-prototype", values, out=None).max_tension_n < 1.1 * 5e3


@pytest.mark.parametrize(
    "current",
    [
        lambda time_s: (1 + 2 * min(time_s / 10, 1), 0),
        lambda time_s: (cos(pi * min(time_s / 120, 1)), sin(pi * min(time_s / 120, 1))),
    ],
)
def test_a_current_that_trebles_in_ten_seconds_or_turns_round_in_two_minutes_is_no_fault(current):
    rows = (f"{t},{','.join(map(str, current(max(t - 60, 0))))}" for t in range(0, 305, 5))
    Path("sea.csv").write_text("\n".join(("time (s),east (m/s),north (m/s)", *rows)))
    values = {"flow.file": "sea.csv", "flow.expected_speed_mps": 1, "duration_s": 300}
    summary = simulate("open-water", values, out=None)
    assert summary.outcome == "completed"
    assert not any("sensor" in alarms or "fault" in alarms for _, _, alarms in summary.events)


@pytest.mark.parametrize("surface", ["aileron", "elevator", "rudder"])
def test_with_no_encoders_a_stuck_surface_is_found_from_the_rates(surface):
    stuck = cases.fault("surface_stuck", surface, 30, cases.FOR_GOOD_S)
    values = {"sensors.surfaces.fitted": False, "flow.speed_mps": 1.5, "faults": [stuck]}
    summary = simulate("open-water", values | {"duration_s": 60})
    found_s, alarms = first_alarm(summary)
    assert (alarms, 30 < found_s < 50) == ("surface_fault", True)
    assert api.read_log(summary.log)["mode_command.stuck"].loc[found_s + 1 :].iloc[0] == surface


@pytest.mark.parametrize("kind", ["link_cut", "node_killed"])
@pytest.mark.parametrize("start_s", [20, 35, 50])
def test_a_brief_cut_or_a_restart_raises_no_other_alarm(kind, start_s):
    brief = cases.fault(kind, "flight" if kind == "node_killed" else "", start_s, 2)
    values = {"flow.speed_mps": 2, "duration_s": start_s + 40, "faults": [brief]}
    summary = simulate("open-water", values, out=None)
    assert {alarms for _, _, alarms in summary.events} == {"", "lost_link"}
    assert modes(summary) == ["cross_current", "park", "cross_current"]


def test_a_doppler_log_that_hears_the_seabed_parks_the_kite():
    log = {"seabed_range_m": 125, "seabed_bias": 0.5}
    summary = simulate("open-water", {"sensors.kite_water": log, "duration_s": 60}, out=None)
    assert (summary.outcome, first_alarm(summary)[1]) == ("completed", "sensor_inconsistent")


def test_the_winch_holds_down_a_buoyant_kite_that_hangs_over_its_base_in_a_weak_flow():
    kite = api.Drawing(span_m=4.6, mass_kg=310, buoyancy_percent=4, tether_m=55, depth_m=45)
    orders = {"start": "park", "orders": [{"at_s": 1, "order": "launch"}]}
    values = {"dock.enabled": False, "supervisor": orders, "duration_s": 400}
    values |= {"flow.speed_mps": 0.42, "flow.expected_speed_mps": 1.2}
    summary = simulate(api.init(kite=kite), values, out=None)
    assert (summary.outcome, "cross_current" in modes(summary)) == ("completed", True)
    assert summary.min_clearance_m > 2


@pytest.mark.parametrize(("target", "is_held"), [("kite", True), ("ground", False)])
def test_with_no_power_the_servos_stay_where_they_were_and_the_node_then_boots(target, is_held):
    values = {"faults": [cases.fault("power_lost", target, 10, 2)], "duration_s": 60}
    summary = simulate("open-water", values)
    aileron = api.read_log(summary.log)["surface_command.aileron_rad"].loc[10.1:11.9]
    assert (aileron.nunique() == 1 and aileron.iloc[0] != 0) == is_held
    assert modes(summary) == ["cross_current", "park", "cross_current"]
    assert not trial.judge(load("open-water", values)).is_late
