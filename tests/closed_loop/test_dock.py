from pathlib import Path

import pytest

from kitectl import InputError, api
from kitectl.logs.reader import Log
from kitectl.scenario.loader import load
from sim_bridge.campaign import cases, trial
from sim_bridge.studies import tides
from tests import kites
from tests.closed_loop.events import modes
from tests.helpers import fly

DOCK = {"dock.enabled": True}
HOME = {"supervisor.orders": [{"at_s": 5, "order": "retrieve"}]}
SHORT = DOCK | {"tether.length_m": 70, "path.elevation_deg": 26}


def alarms(summary):
    return {alarm for _, _, raised in summary.events for alarm in raised.split()}


@pytest.mark.parametrize(
    ("scenario", "kite"),
    [
        ("reference", kites.HEAVY),
        ("auto", kites.BUOYANT),
        ("auto", kites.PROTOTYPE | {"rate_hz": 100}),
        ("floating", {}),
    ],
)
def test_it_waits_out_slack_water_in_its_dock_and_goes_out_again_when_the_tide_has_turned(
    scenario, kite
):
    Path("tide.csv").write_text(
        "time_s,u (m/s),v (m/s)\n0,1,0\n200,0.8,0\n3400,0,0\n3500,0,0\n3800,-1,0\n5500,-1,0"
    )
    summary = fly(kite | DOCK | {"flow.file": "tide.csv", "duration_s": 5500}, scenario)
    assert (summary.outcome, alarms(summary)) == ("completed", set())
    assert modes(summary) == [
        "cross_current",
        "retrieve",
        "idle",
        "launch",
        "park",
        "cross_current",
    ]
    assert summary.mean_power_w > 0
    assert summary.energy_residual < 0.005


def test_it_comes_home_from_a_sea_that_is_too_rough_and_stays_there():
    summary = fly(
        {"flow.speed_mps": 0.6, "duration_s": 400, "rate_hz": 100}, "open-water-prototype"
    )
    assert (summary.outcome, modes(summary)) == ("completed", ["cross_current", "retrieve", "idle"])
    assert "dock" in " ".join(summary.warnings)


@pytest.mark.parametrize(("seed", "flow"), [(61, 0.949), (65, 0.933)])
def test_a_small_kite_that_joins_its_path_in_a_turn_does_not_dive_wide(seed, flow):
    """With no `recovery_gain` these pass about half a metre above the seabed."""
    launch = {"start": "idle", "orders": [{"at_s": 5, "order": "launch"}]}
    values = {"seed": seed, "flow.speed_mps": flow, "duration_s": 360, "rate_hz": 100}
    summary = fly(values | kites.SHELTERED | {"supervisor": launch}, "open-water-prototype")
    assert (summary.outcome, alarms(summary)) == ("completed", set())
    assert summary.laps > 3
    assert summary.min_clearance_m > 1.0


def test_it_arrives_at_half_the_capture_speed_and_is_then_held_still():
    summary = fly(SHORT | HOME | {"dock.capture_speed_mps": 0.3, "duration_s": 420}, out="runs")
    log = Log(summary.log)
    held = [each["is_closed"] for each in log.channel("dock_state")]
    winch = list(log.channel("winch_state"))[held.index(True)]
    assert winch["speed_mps"] == pytest.approx(-0.15, rel=0.05)
    assert winch["length_m"] == pytest.approx(3 * 4.82, abs=0.02)
    *_, kite = log.channel("kite_state")
    assert max(map(abs, kite["velocity_mps"])) < 0.01
    assert summary.final_mode == "idle"


def test_a_kite_that_swings_too_fast_strikes_the_dock():
    summary = fly(SHORT | HOME | {"dock.swing_speed_mps": 0.001, "duration_s": 420})
    assert summary.outcome == "dock_strike"
    assert "dock.swing_speed_mps" in summary.warnings[0]


def test_a_kite_in_its_dock_does_not_sink():
    summary = fly(
        kites.HEAVY | DOCK | {"supervisor.start": "idle", "flow.speed_mps": 0, "duration_s": 300}
    )
    assert (summary.outcome, summary.final_mode) == ("completed", "idle")
    assert summary.min_clearance_m > 10


@pytest.mark.parametrize(
    ("kind", "target", "share"),
    [
        ("sensor_freeze", "encoder", 1),
        ("sensor_bias", "encoder", 0.5),
        ("sensor_drift", "encoder", -0.3),
        ("sensor_drift", "gyro", 0.5),
        ("sensor_bias", "accelerometer", -0.9),
        ("sensor_drift", "accelerometer", 1),
        ("sensor_drift", "compass", 1),
        ("sensor_drift", "depth", -0.5),
        ("sensor_drift", "line_angles", 1),
        ("sensor_drift", "kite_water", -0.6),
        ("sensor_nan", "load_cell", 1),
        ("sensor_dropout", "gyro", 1),
        ("link_cut", "", 1),
        ("messages_late", "", 1),
        ("messages_lost", "winch", 1),
        ("switch_stuck", "closed", 1),
        ("surface_stuck", "rudder", 1),
        ("surface_stuck", "elevator", 1),
        ("surface_stuck", "aileron", 1),
        ("node_killed", "flight", 1),
    ],
)
def test_a_fault_that_never_clears_ends_in_the_dock(kind, target, share):
    lasting = cases.fault(kind, target, 40, cases.FOR_GOOD_S, share)
    verdict = trial.judge(load("open-water-turbine", {"faults": [lasting], "duration_s": 900}))
    assert (verdict.ending, verdict.final_mode) == ("docked", "idle")
    assert (verdict.is_late, verdict.has_false_alarm) == (False, False)


@pytest.mark.parametrize(
    ("orders", "flow_mps", "ending"),
    [([], 1.95, "docked"), ([{"at_s": 50, "order": "stop"}], 1.2, "steady")],
)
def test_an_encoder_that_slowly_counts_short_does_not_bring_a_small_kite_to_the_surface(
    orders, flow_mps, ending
):
    drift = {"kind": "sensor_drift", "target": "encoder", "start_s": 60, "size": -0.06}
    values = {"flow.speed_mps": flow_mps, "supervisor.orders": orders, "duration_s": 1400}
    verdict = trial.judge(load("open-water-prototype", values | {"faults": [drift]}))
    assert verdict.ending == ending
    assert verdict.clearance_m > 0.5


def test_with_its_switch_stuck_open_the_winch_stops_by_the_length():
    stuck = cases.fault("switch_stuck", "open", 1, cases.FOR_GOOD_S)
    summary = fly(SHORT | HOME | {"faults": [stuck], "duration_s": 420})
    assert (summary.outcome, summary.final_mode) == ("completed", "idle")
    assert "dock_fault" in alarms(summary)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"supervisor.enabled": False}, "dock.enabled"),
        ({"dock.reach_m": 3}, "dock.reach_m"),
        ({"dock.reach_m": 120}, "dock.reach_m"),
        (
            {"sensors": {"model": "noisy", "kite_water.fitted": False, "base_water.fitted": False}},
            "needs a flow sensor",
        ),
    ],
)
def test_a_dock_that_could_not_work_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        api.check("reference", DOCK | values)


@pytest.mark.parametrize(
    ("scenario", "kite", "start_s", "duration_s"),
    [("open-water", kites.HEAVY, 25_900, 1400), ("open-water-prototype", {}, 69_800, 450)],
)
def test_it_leaves_its_dock_at_the_first_try_as_a_tide_gathers_under_waves(
    scenario, kite, start_s, duration_s
):
    record = {"file": str(tides.write_record(Path("tide.csv"), 1)), "file_start_s": start_s}
    orders = {"start": "idle", "orders": [{"at_s": 90, "order": "launch"}]}
    summary = fly(kite | {"flow": record, "supervisor": orders, "duration_s": duration_s}, scenario)
    assert (summary.outcome, alarms(summary)) == ("completed", set())
    assert modes(summary) == ["idle", "launch", "park", "cross_current"]
    assert summary.laps > 0


@pytest.mark.parametrize(("kite", "flow_mps"), [({}, 0.52), (kites.HEAVY, 0.74)])
def test_on_a_falling_tide_it_comes_home_down_a_slope_and_not_over_its_base(kite, flow_mps):
    Path("ebb.csv").write_text(f"time_s,u (m/s),v (m/s)\n0,{flow_mps},0\n1000,{flow_mps - 0.24},0")
    flow = {"file": "ebb.csv", "expected_speed_mps": 1}
    summary = fly(kite | HOME | {"flow": flow, "duration_s": 520}, "open-water", out="runs")
    assert (summary.outcome, summary.final_mode, alarms(summary)) == ("completed", "idle", set())
    assert min(each["position_m"][0] for each in Log(summary.log).channel("true_kite_state")) > -5


def test_a_switch_that_closes_for_a_moment_just_short_of_the_dock_does_not_leave_the_kite_there():
    arrival_s = fly(SHORT | HOME | {"duration_s": 420}).events[-1][0]
    early = cases.fault("switch_stuck", "closed", arrival_s - 3, 1.5)
    summary = fly(SHORT | HOME | {"faults": [early], "duration_s": 420}, out="runs")
    *_, winch = Log(summary.log).channel("winch_state")
    assert winch["length_m"] < 3 * 4.82
    assert (summary.outcome, summary.final_mode) == ("completed", "idle")


@pytest.mark.parametrize("seed", [0, 6])
def test_a_small_kite_stays_downstream_of_its_base_as_it_comes_home_under_waves(seed):
    values = {"flow.speed_mps": 0.55, "flow.expected_speed_mps": 1, "duration_s": 280}
    values |= kites.SHELTERED
    summary = fly(values | {"seed": seed, "rate_hz": 100}, "open-water-prototype", out="runs")
    assert (summary.outcome, summary.final_mode) == ("completed", "idle")
    assert min(each["position_m"][0] for each in Log(summary.log).channel("true_kite_state")) > 0
