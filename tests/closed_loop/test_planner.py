from itertools import groupby
from math import hypot
from pathlib import Path
from statistics import fmean

import pytest

from kitectl import InputError, api
from kitectl.logs.reader import Log
from kitectl.models.power_limits import pumping_limit
from kitectl.runtime.live.controller import adjusted
from kitectl.scenario.loader import load, settled
from sim_bridge.studies.kites import study
from sim_bridge.studies.power import planned, random_winches
from tests import kites
from tests.helpers import advice, assert_flies_well, fly

WRONG_LIFT = {"mismatch.wing_lift_scale": 1.3, "mismatch.drag_scale": 0.5}
WRONG_DRAG = {"mismatch.lift_scale": 0.85, "mismatch.drag_scale": 1.2}


def last(summary, topic):
    *_, message = Log(summary.log).channel(topic)
    return message


@pytest.mark.parametrize(
    ("values", "wanted_w"),
    [
        ({"flow.speed_mps": 0.5}, 3.1e3),
        ({}, 25e3),
        ({"flow.speed_mps": 2}, 57e3),
        (WRONG_LIFT, 32e3),
        (WRONG_DRAG, 11.5e3),
        (kites.BIG_WING, 32e3),
    ],
)
def test_auto_finds_the_power_inside_the_limits(values, wanted_w):
    settings = load("auto", values | {"rate_hz": 50})
    flown = planned.fly(settings, 16)
    assert (flown.trouble, abs(flown.drift_m) <= 2, flown.peak_n <= 150e3) == ("", True, True)
    bound_w = pumping_limit(settings, settings.flow.speed_mps, *settings.mismatch.of("wing"))
    assert wanted_w <= flown.power_w < bound_w


def test_laps_teach_it_the_lift_the_drag_and_the_shear_and_the_log_replays():
    values = WRONG_DRAG | {"flow.shear_exponent": 0.2, "duration_s": 1500}
    summary = fly(values, "auto", out="runs")
    fit, plan = last(summary, "lap_fit"), last(summary, "flight_plan")
    assert (fit["lift_scale"], fit["drag_scale"]) == pytest.approx((0.85, 1.2), rel=0.05)
    assert fit["shear_exponent"] == pytest.approx(0.2, abs=0.03)
    assert plan["power_w"] == pytest.approx(summary.mean_power_w, rel=0.2)
    setpoint = last(summary, "setpoint")
    assert setpoint["elevation_rad"] - 0.5 * setpoint["height_rad"] > 0.15  # It has climbed.
    assert api.replay(summary.log).identical


def test_it_plans_for_the_flow_that_it_meets_and_not_the_one_that_it_was_told():
    values = {"flow.speed_mps": 2, "duration_s": 1500}
    told, misled = fly(values, "auto"), fly(values | {"flow.expected_speed_mps": 0.8}, "auto")
    assert misled.mean_power_w > 0.95 * told.mean_power_w
    assert misled.max_tension_n <= 150e3


def test_what_the_user_gives_is_held():
    given = {"path.elevation_deg": 19, "path.width_deg": 70, "spooling.in_attack_deg": 3}
    summary = fly(given | {"duration_s": 700}, "auto", out="runs")
    assert_flies_well(summary)
    setpoint = last(summary, "setpoint")
    assert (setpoint["elevation_rad"], setpoint["width_rad"]) == pytest.approx(
        (0.3316, 1.2217), 1e-3
    )
    requests = list(Log(summary.log).channel("spool_request"))
    assert min(each["attack_rad"] for each in requests) == pytest.approx(0.05236, rel=1e-3)


def test_a_value_that_is_set_later_is_held_too():
    changed = adjusted(load("auto"), {"path.width_deg": 60, "spooling.in_attack_deg": 2})
    assert changed.planning.holds == ("path.width_deg", "spooling.in_attack_deg")
    assert changed.spooling.pmp.hauling_n == 0


def test_a_key_that_the_planner_would_move_is_warned_of():
    Path("s.toml").write_text("planning.holds = []\npath.width_deg = 100")
    assert "planning.holds" in " ".join(api.review("s.toml")["warnings"])


def test_the_planner_and_lap_learning_do_not_run_together():
    assert not load("auto", {"learning.enabled": True}).plans
    with pytest.raises(InputError, match="both move the path"):
        fly({"learning.enabled": True, "planning.enabled": True}, "auto")


def test_the_electrical_objective_gives_up_mechanical_power_for_more_to_sell():
    lossy = {"duration_s": 1200, "winch.drive.friction_nms_per_rad": 2.0}
    plain = fly(lossy | {"spooling.pmp.objective": "mechanical"}, "auto")
    electrical = fly(lossy, "auto")
    assert electrical.mean_power_w < plain.mean_power_w
    assert electrical.mean_electrical_power_w > 1.03 * plain.mean_electrical_power_w


def test_it_serves_a_turbine_kite():
    values = kites.TURBINE | {"duration_s": 300, "rate_hz": 50}
    unplanned = fly(values | {"planning.enabled": False}, "auto")  # It has the first plan.
    assert fly(values, "auto").mean_power_w > max(1.03 * unplanned.mean_power_w, 75e3)


def test_it_reads_a_sheared_flow_rightly_though_the_base_reads_it_low():
    values = {"sensors.model": "noisy", "flow.shear_exponent": 1 / 7, "flow.speed_mps": 2}
    log = Log(fly(values | {"duration_s": 400, "rate_hz": 50}, "auto", out="runs").log)
    believed, true = (
        fmean(hypot(*each["current_mps"]) for each in log.channel(topic))
        for topic in ("kite_state", "true_kite_state")
    )
    assert believed == pytest.approx(true, rel=0.05)


@pytest.mark.parametrize("seed", [1, 4, 5])
def test_pmp_beats_the_heuristic_on_a_random_kite_and_winch(seed):
    heuristic, optimal = random_winches.fly(seed)
    assert optimal.power_w > 1.1 * heuristic.power_w > 0


def test_a_winch_that_is_slow_for_the_lap_does_not_spoil_pmp():
    heuristic, optimal = random_winches.fly(3)
    assert optimal.power_w > 0.93 * heuristic.power_w > 0


@pytest.mark.parametrize("seed", [1002, 1017, 1091, 1142, 1182])
def test_a_kite_that_weaves_when_its_wing_is_loaded_in_a_turn_is_flown(seed):
    assert study.fly((seed, False)).flies


def test_it_is_more_timid_after_the_supervisor_has_stepped_in():
    orders = [{"at_s": 900, "order": "park"}, {"at_s": 930, "order": "launch"}]
    summary = fly({"duration_s": 1100, "supervisor.orders": orders}, "auto", out="runs")
    fits = Log(summary.log).channel("lap_fit")
    steps = [boldness for boldness, _ in groupby(each["boldness"] for each in fits)]
    after_parking = steps[steps.index(max(steps)) + 1]
    assert after_parking == steps[0] == 1 < 1.3 < max(steps)


def test_a_gain_or_a_look_ahead_that_is_given_is_not_weakened():
    derived = load("auto").flight
    assert derived.slack_gain < derived.tension_gain
    flight = load("auto", {"flight": {"tension_gain": 2, "scheduled.look_ahead_m": 12}}).flight
    assert flight.scheduled.look_ahead_s < 0.6 * derived.scheduled.look_ahead_s
    assert (flight.tension_gain, flight.slack_gain) == (2, 2)


def test_settings_for_a_gentle_flow_keep_the_kite_in_a_fast_one():
    summary = fly({"flow.speed_mps": 2.8, "duration_s": 700}, settled(load("auto")))
    assert (summary.outcome, len(summary.events)) == ("completed", 1)


def test_in_shallow_water_the_path_is_narrow_enough_to_turn_in():
    shallow = {"flow.water_depth_m": 45, "duration_s": 400}
    assert fly(shallow, "auto").broken_limits
    (failure,) = api.review("auto", shallow)["failures"]
    summary = fly(shallow | advice(failure), "auto")
    assert summary.broken_limits == ()
    assert summary.mean_power_w > 15e3


def test_a_tether_of_four_spans_is_flown_with_no_planner_and_inside_its_load():
    values = {"tether.length_m": 40, "flow.speed_mps": 1.5, "duration_s": 300}
    assert not load("auto", values).plans
    assert fly(values, "auto").max_tension_n <= 150e3


def test_a_key_of_the_heuristic_is_said_to_have_no_effect():
    warnings = api.review("auto", {"spooling.intra_cycle.in_speed_ratio": 0.5})["warnings"]
    assert "has no effect" in " ".join(warnings)


def test_a_turbine_kite_is_told_that_it_has_no_hauling_trim():
    warnings = api.review("auto", kites.TURBINE | {"spooling.in_attack_deg": 4})["warnings"]
    assert "never hauls in" in " ".join(warnings)


def test_a_cap_on_power_holds_at_the_working_load():
    values = {"flow.speed_mps": 1.5, "spooling.pmp.peak_power_w": 60e3, "duration_s": 700}
    summary = fly(values, "auto")
    assert summary.peak_to_average * summary.mean_power_w < 1.15 * 60e3


def test_a_key_of_the_map_is_said_to_have_no_effect():
    warnings = api.review("auto", {"spooling.pmp.proportional_gain": 0.2})["warnings"]
    assert "has no effect" in " ".join(warnings)
