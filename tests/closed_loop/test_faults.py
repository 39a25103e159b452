import pytest

from kitectl import api
from kitectl.control.health.sensors import BIT
from kitectl.logs.reader import Log
from kitectl.scenario.loader import load
from sim_bridge import simulate
from sim_bridge.campaign import cases
from sim_bridge.studies.faults import link_cuts
from tests import kites
from tests.closed_loop.events import NOISY, modes
from tests.helpers import fly, kitectl_json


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
        ("link_cut", "", "lost_link"),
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


def test_a_current_meter_that_drifts_is_left_out_and_the_kite_flies_on():
    faults = [{"kind": "sensor_drift", "target": "base_water", "start_s": 60, "size": 0.0135}]
    values = {"flow.speed_mps": 1.9, "duration_s": 550, "faults": faults}
    summary = simulate("open-water-turbine", values)
    assert (summary.outcome, len(summary.events)) == ("completed", 1)
    frame = api.read_log(summary.log)
    assert not frame["sensor_health.contradicted"].loc[:60].any()
    assert (frame["sensor_health.contradicted"].loc[200:] == BIT["base_water"]).all()
    assert abs(frame["mean_flow.downstream_rad"].loc[300:]).max() < 0.1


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


@pytest.mark.parametrize(
    ("flow_mps", "duration_s", "moment", "is_poor"),
    [(1.0, 1.0, 3, False), (2.0, 60.0, 11, True), (2.0, link_cuts.FOR_GOOD_S, 17, False)],
)
def test_a_cut_link_loses_no_kite(flow_mps, duration_s, moment, is_poor):
    settings = load(link_cuts.cut(flow_mps, duration_s, moment, is_poor), {"rate_hz": 40})
    verdict = link_cuts.judge(settings)
    assert (verdict.is_lost, verdict.has_settled) == (False, True)
    assert 0 < verdict.alarm_after_s < 1
    assert verdict.clearance_m > 10


def test_a_stop_in_a_cut_halts_the_winch_through_its_restart_and_the_kite_does_not_resume():
    faults = [cases.fault("link_cut", "", 5, 20), cases.fault("node_killed", "winch", 10, 2)]
    stop = [{"at_s": 5.1, "order": "stop"}]
    summary = fly({"duration_s": 70, "supervisor.orders": stop, "faults": faults}, out="runs")
    speeds = [each["speed_mps"] for each in Log(summary.log).channel("winch_command")]
    assert speeds[5 * 25] != 0
    assert set(speeds[round(5.2 * 25) :]) == {0}
    assert modes(summary) == ["cross_current", "park", "emergency_stop"]


def test_a_winch_alone_gives_up_its_haul_when_the_encoder_fails():
    faults = [cases.fault("link_cut", "", 5, 1e4), cases.fault("sensor_freeze", "encoder", 40, 1e4)]
    brief = {"duration_s": 100, "supervisor.recover_after_s": 20, "faults": faults}
    lengths = [
        w["length_m"] for w in Log(fly(NOISY | brief, out="runs").log).channel("true_winch_state")
    ]
    assert lengths[25 * 25] - lengths[40 * 25] > 2
    assert lengths[40 * 25] - lengths[-1] < 3


@pytest.mark.parametrize(
    ("kind", "share"), [("sensor_freeze", 1), ("sensor_bias", 0.9), ("sensor_drift", 0.3)]
)
def test_with_no_dock_and_a_failed_encoder_it_comes_home_by_depth_and_line_angles(kind, share):
    lasting = cases.fault(kind, "encoder", 20, 1e9, share)
    short = {"tether.length_m": 80, "duration_s": 1100, "rate_hz": 20, "faults": [lasting]}
    summary = fly(NOISY | short, out="runs")
    *_, last = Log(summary.log).channel("true_winch_state")
    assert (summary.outcome, modes(summary)[:3]) == (
        "completed",
        ["cross_current", "park", "retrieve"],
    )
    assert last["length_m"] == pytest.approx(20, abs=2)


@pytest.mark.parametrize(("start_s", "flights"), [(10, 1), (28, 2)])
def test_a_jammed_winch_is_tried_at_most_once_more(start_s, flights):
    jam = cases.fault("winch_stalled", "", start_s, 1e9)
    summary = fly({"flow.speed_mps": 2, "duration_s": 900, "faults": [jam]})
    assert summary.outcome == "completed"
    assert modes(summary) == ["cross_current", "park"] * flights


def test_an_order_launches_a_latched_kite_again():
    twice = [cases.fault("sensor_nan", "depth", start_s, 2) for start_s in (10, 100)]
    flight = NOISY | {"duration_s": 260, "faults": twice}
    assert fly(flight).final_mode == "park"
    assert (
        fly(flight | {"supervisor.orders": [{"at_s": 200, "order": "launch"}]}).final_mode
        == "cross_current"
    )


@pytest.mark.parametrize("at_s", [40, 42, 44, 46, 48])
def test_a_stop_keeps_a_kite_in_shallow_water_off_the_surface(at_s):
    stop = {
        "duration_s": 120,
        "rate_hz": 100,
        "supervisor.orders": [{"at_s": at_s, "order": "stop"}],
    }
    summary = fly(kites.PROTOTYPE | stop)
    assert summary.outcome == "completed"
    assert summary.min_clearance_m > 0.8


@pytest.mark.parametrize("target", ["depth", "accelerometer"])
@pytest.mark.parametrize("share", [-0.7, 0.5])
def test_a_sensor_that_jumps_parks_the_kite_and_leaves_its_height_known(target, share):
    jump = cases.fault("sensor_bias", target, 68, cases.FOR_GOOD_S, share)
    values = {"flow.speed_mps": 1.6, "duration_s": 72, "faults": [jump]}
    summary = fly(values | kites.SHELTERED, "open-water-prototype", out="runs")
    log = Log(summary.log)
    *_, believed = log.channel("kite_state")
    *_, true = log.channel("true_kite_state")
    assert believed["position_m"][2] == pytest.approx(true["position_m"][2], abs=0.5)
    assert (summary.outcome, modes(summary)) == ("completed", ["cross_current", "park"])


@pytest.mark.parametrize("start_s", [62.7, 63.5, 67.0])
@pytest.mark.parametrize(
    ("margin", "recovery_gain", "within_s"), [(0.1, 0, 3), (0.1, 0.4, 3.2), (0.2, 0.4, 3.5)]
)
def test_a_gyro_that_jumps_is_found_out_within_a_lap_of_a_quick_kite(
    start_s, margin, recovery_gain, within_s
):
    jump = cases.fault("sensor_bias", "gyro", start_s, cases.FOR_GOOD_S, 0.8)
    values = {"flow.speed_mps": 1.8, "duration_s": 80, "rate_hz": 100, "faults": [jump]}
    values |= {"flight.tension_margin": margin, "flight.scheduled.recovery_gain": recovery_gain}
    summary = fly(values | kites.SHELTERED, "open-water-prototype")
    assert (summary.outcome, modes(summary)) == ("completed", ["cross_current", "park"])
    assert summary.events[1][0] <= start_s + within_s
    assert summary.min_clearance_m > 0.5


def test_a_kite_that_only_believes_it_is_pulling_parks_before_it_sinks():
    bias = cases.fault("sensor_bias", "kite_water", 65, cases.FOR_GOOD_S, 0.9)
    values = {"flow.speed_mps": 1.1, "duration_s": 200, "rate_hz": 100, "faults": [bias]}
    summary = fly(values, "open-water-turbine")
    assert (summary.outcome, summary.events[1][2]) == ("completed", "sensor_inconsistent")


def test_surface_encoders_that_drift_through_a_stop_do_not_mislead_the_estimator():
    drift = cases.fault("sensor_drift", "surfaces", 71, cases.FOR_GOOD_S, 0.7)
    values = {"flow.speed_mps": 1.8, "duration_s": 450, "rate_hz": 100, "faults": [drift]}
    stop = {"supervisor.orders": [{"at_s": 66, "order": "stop"}]}
    summary = fly(values | stop, "open-water-prototype")
    assert summary.outcome == "completed"
    assert summary.min_clearance_m > 0.8
