from math import radians

import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from kitectl import api
from kitectl.design.orbit import model
from kitectl.models import point_mass
from kitectl.models.point_mass import ATTACK, BANK, ORBIT_RATE
from kitectl.scenario.loader import load
from sim_bridge.studies.alvarez.study import LAKE_KITE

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
