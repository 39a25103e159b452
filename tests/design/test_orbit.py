import json
from math import radians
from pathlib import Path

import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from kitectl import InputError, api
from kitectl.design.orbit import eigen, model
from kitectl.design.orbit.designer import Designer
from kitectl.design.orbit.regulator import gain_for
from kitectl.models import point_mass
from kitectl.models.drive_losses import Losses
from kitectl.models.point_mass import ATTACK, BANK, ORBIT_RATE, SPOOLING, TENSION
from kitectl.settings.loader import load
from sim_bridge import simulate
from sim_bridge.studies.alvarez.study import IDENTIFIED_DRIVE, LAKE_KITE
from tests.helpers import assert_keeps_released_keys, fly, kitectl_json

EAST = 1.0, 0.0, 0.0


def test_trim_gives_the_published_orbit():
    state = api.orbit("orbit", LAKE_KITE).state
    assert state[[ORBIT_RATE, BANK]] == pytest.approx((-0.547, 0.6793), abs=5e-5)
    assert state[ATTACK] == pytest.approx(-0.0205, abs=1.5e-4)


def test_loyds_limit_is_that_of_table_3_1():
    assert api.limits("orbit")["loyd_limit_w"] == pytest.approx(105.2e3, rel=1e-3)


@given(st.floats(20, 300), st.floats(5, 30), st.floats(30e3, 300e3))
def test_a_trimmed_orbit_is_at_rest_in_the_spherical_model(radius, cone_deg, tension):
    kite = point_mass.kite_of(load("orbit"))
    state = model.trim(kite, 1.0, radius, radians(cone_deg), tension)
    if state is not None:
        assert np.abs(model.accelerations(kite, 1.0, state)).max() < 1e-8


@pytest.mark.parametrize("scenario", ["orbit", "orbit-6dof"])
def test_the_spherical_and_cartesian_forms_agree_over_a_period(scenario):
    orbit = api.orbit(scenario)
    swing, frequency = orbit.state[5:] * (0.3, 0.4, 0.5), 2 * np.pi / orbit.period_s

    def controls(time):
        return orbit.state[5:] + swing * np.sin(frequency * time)

    def cartesian(time, now):
        motion = tuple(now[:3]), tuple(now[3:])
        return *now[3:], *point_mass.acceleration(orbit.kite, motion, EAST, controls(time))

    def spherical(time, now):
        return orbit.nonlinear.dynamics(time, now, swing * frequency * np.cos(frequency * time))

    times = np.linspace(0, orbit.period_s, 20)
    starts = np.ravel(point_mass.cartesian(orbit.state, EAST)), orbit.state
    flat, round_ = (
        solve_ivp(rates, times[[0, -1]], start, "LSODA", times, rtol=1e-12, atol=1e-12).y.T
        for rates, start in zip((cartesian, spherical), starts, strict=True)
    )
    converted = [point_mass.spherical((tuple(row[:3]), tuple(row[3:])), EAST) for row in flat]
    assert np.abs(converted - round_[:, :5]).max() < 1e-6
    assert np.ptp(round_[:, 0]) > 0.3


def test_the_linear_system_is_python_controls_linearisation():
    orbit = api.orbit("orbit", LAKE_KITE)
    theirs = control.linearize(orbit.nonlinear, orbit.state, np.zeros(3), eps=1e-8)
    assert pytest.approx(theirs.A, rel=1e-4, abs=1e-5) == orbit.linear.A
    assert pytest.approx(theirs.B) == orbit.linear.B


def test_the_eigenvector_makes_its_eigenvalue_of_power_on_the_simulated_linear_system():
    settings = load("orbit", {"trajectory.penalty": 0})
    orbit = api.orbit(settings)
    direction = eigen.best_direction(orbit, settings.trajectory, Losses(), orbit.period_s)
    times = np.linspace(0, orbit.period_s, 2001)
    turning = 2j * np.pi / orbit.period_s
    rates = (turning * np.outer(direction.phasors[5:], np.exp(turning * times))).real
    states = control.forced_response(orbit.linear, times, rates, direction.phasors.real).states
    power = np.mean(states[TENSION, :-1] * states[SPOOLING, :-1])
    assert power == pytest.approx(-0.5 * direction.eigenvalue * orbit.state[TENSION], rel=1e-3)
    assert power > 0


@pytest.fixture(scope="module")
def sinusoid():
    return fly({"rate_hz": 50}, "orbit")


def test_the_orbit_makes_the_published_power_and_repeats(sinusoid):
    assert sinusoid.mean_power_w >= 16.4e3
    assert abs(sinusoid.tether_drift_m) < 0.01
    assert sinusoid.energy_residual < 1e-6


def test_the_refined_trajectory_makes_half_as_much_again_within_limits(sinusoid):
    made = api.design_trajectory("orbit-refined")
    assert_keeps_released_keys("design_trajectory", made)
    flown = simulate("orbit", {"trajectory.file": made["trajectory"], "duration_s": 120})
    assert 1.5 * sinusoid.mean_power_w <= flown.mean_power_w < flown.loyd_limit_w
    assert flown.mean_power_w == pytest.approx(made["planned_power_w"], rel=0.02)
    assert made["sinusoid_power_w"] == pytest.approx(sinusoid.mean_power_w, rel=0.01)
    bundled = fly({"rate_hz": 50}, "orbit-refined")
    assert bundled.mean_power_w == pytest.approx(flown.mean_power_w, rel=0.1)

    table = np.genfromtxt(api.export(flown.log), delimiter=",", names=True)
    assert np.abs(table["winch_statespeed_mps"]).max() <= 1.0
    assert table["winch_statetension_n"].max() <= 400e3
    assert np.degrees(table["flight_conditionattack_rad"]).max() <= 12.001
    period = round(10 * made["period_s"])
    for name, within in (("winch_statelength_m", 0.05), ("winch_statespeed_mps", 0.1)):
        assert table[name][-period:] == pytest.approx(
            table[name][-2 * period : -period], abs=within
        )


def test_power_grows_as_the_cube_of_the_flow_from_any_direction(sinusoid):
    slower = fly({"flow": {"speed_mps": 0.5, "toward_deg": 200}, "duration_s": 400}, "orbit")
    assert slower.mean_power_w == pytest.approx(sinusoid.mean_power_w / 8, rel=1e-6)


def test_the_tracker_holds_a_kite_that_is_not_the_one_designed_for():
    flown = fly({"rate_hz": 50, "mismatch": {"lift_scale": 0.85, "drag_scale": 1.2}}, "orbit")
    assert flown.mean_power_w > 0
    assert abs(flown.tether_drift_m) < 0.05


def test_it_runs_as_nodes():
    alone, split = (
        fly({"rate_hz": 50, "duration_s": 5}, "orbit", placement=p) for p in ("process", "split")
    )
    assert (alone.outcome, alone.command_digest) == ("completed", split.command_digest)


def test_the_full_kite_flies_it_through_the_geometric_tracker():
    flown = fly({"rate_hz": 50, "duration_s": 400}, "orbit-6dof")
    assert flown.outcome == "completed"
    assert flown.mean_power_w > 10e3
    assert abs(flown.tether_drift_m) < 0.2
    assert flown.max_tension_n < 150e3
    assert flown.attack_error_rms_deg < 1


def test_counting_the_losses_gives_more_electrical_power():
    lake = load(load("orbit", LAKE_KITE), {"winch.drive": IDENTIFIED_DRIVE})
    mechanical, electrical = (
        Designer(load(lake, {"trajectory.objective": each})).design().best.flown_w
        for each in ("mechanical", "electrical")
    )
    assert electrical[1] > mechanical[1]
    assert electrical[0] - electrical[1] < mechanical[0] - mechanical[1]


def test_spooling_can_have_a_period_of_its_own():
    changes = "--set=trajectory.period_ratio=2.5", "--set=trajectory.scale=0.4"
    made = kitectl_json("design", "trajectory", *changes)
    assert made["period_s"] == pytest.approx(2.5 * api.orbit().period_s)
    flown = fly({"rate_hz": 50, "duration_s": 300, "trajectory.file": made["trajectory"]}, "orbit")
    assert flown.laps > 2 * flown.cycles
    assert flown.mean_power_w == pytest.approx(made["mean_power_w"], rel=0.01)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"trajectory.cone_deg": 79}, "no equilibrium"),
        ({"flow.speed_mps": 0}, "no equilibrium"),
        ({"trajectory.most_attack_deg": 1}, "no equilibrium within"),
        ({"trajectory.penalty": 10}, "No direction makes power"),
        ({"winch.drive.friction_nms_per_rad": 1e3, "trajectory.objective": "electrical"}, "No dir"),
        ({"trajectory.lqr.response_s": 1e-6}, "cannot be stabilised"),
        ({"platform.height_m": 0, "trajectory.scale": 0.1}, "platform.height_m"),
    ],
)
def test_a_design_that_cannot_be_made_says_why(overrides, message):
    with pytest.raises(InputError, match=message):
        api.design_trajectory("orbit", overrides)


def test_an_undamped_mode_that_no_input_reaches_is_refused():
    orbit = api.orbit()
    orbit.linear.A[0] = 0.0
    with pytest.raises(InputError, match="cannot be stabilised"):
        gain_for(orbit, load("orbit").trajectory.lqr)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"point_mass.mass_kg": 3000}, "mass was 2700"),
        ({"tether.length_m": 120}, "tether.length_m was 100"),
        ({"trajectory.file": ""}, "design trajectory"),
        ({"rate_hz": 10}, "unstable below"),
        ({"platform.height_m": 10}, "mid-water"),
        ({"spooling.law": "tension"}, "together"),
        ({"waves.significant_height_m": 1}, "Remove the waves"),
    ],
)
def test_a_trajectory_that_does_not_fit_is_refused_by_name(overrides, message):
    with pytest.raises(InputError, match=message):
        simulate("orbit", overrides)


def test_a_later_format_is_refused():
    stored = json.loads(Path(load("orbit").trajectory.file).read_text())
    Path("later.json").write_text(json.dumps(stored | {"format": 2}))
    with pytest.raises(InputError, match="upgrade kitectl"):
        load("orbit", {"trajectory.file": "later.json"})
