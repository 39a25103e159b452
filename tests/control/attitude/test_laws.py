from math import hypot

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from kitectl import api
from kitectl.control.attitude import dynamic, lyapunov, switched_sideslip
from kitectl.control.flight import condition
from kitectl.geometry import euler, wind_frame
from kitectl.geometry.rotations import attitude_of, body_axes, to_body
from kitectl.geometry.vectors import ZERO
from kitectl.messages import ApparentCommand, EulerTarget, KiteState, TargetRates, WinchState
from kitectl.scenario.loader import load
from tests.control.attitude.motions import apparent_angles


def spin(moment, start, rate, duration_s):
    inertia = np.array([1715.0, 160.0, 1875.0])

    def rates(time, y):
        torque = moment(time, tuple(y[:3]), tuple(y[3:])) - np.cross(y[3:], inertia * y[3:])
        return *euler.angle_rates(y[:3], y[3:]), *(torque / inertia)

    return solve_ivp(rates, (0, duration_s), (*start, *rate), rtol=1e-9, atol=1e-11), inertia


def test_back_stepping_tracks_a_moving_attitude_exactly():
    params, shape = (
        switched_sideslip.Params((1715.0, 160.0, 1875.0), 5.0, 4.0),
        np.array([1, -0.6, 2]),
    )

    def moment(time, flown, rate):
        kite = KiteState(ZERO, ZERO, (1, 0, 0, 0), rate, ZERO)
        aim = EulerTarget(shape * np.sin(time), flown)
        derivatives = TargetRates(shape * np.cos(time), -shape * np.sin(time))
        return switched_sideslip.back_stepping(params, None, kite, aim, derivatives)[1]

    flown, _ = spin(moment, (0.5, 0.3, -0.4), ZERO, 6.0)
    assert flown.y[:3, -1] == pytest.approx(shape * np.sin(6.0), abs=1e-6)


def test_the_lyapunov_function_never_rises():
    params, trim = lyapunov.Params(1500.0, 300.0, ZERO, 0.0, False, ()), (0.8, 0.9, 0.3)
    flown, inertia = spin(
        lambda _, a, w: lyapunov.restoring_moment(params, a, trim, w), (-0.5, 0, 0), (0, 1, 0.3), 20
    )
    energy = inertia @ flown.y[3:] ** 2 + 1500 * ((flown.y[:3].T - trim) ** 2).sum(axis=1)
    assert np.diff(energy).max() < 1e-6
    assert energy[-1] < 0.1 * energy[0]


@given(st.floats(-0.4, 0.4), st.floats(-0.4, 0.4), st.floats(0.01, 100))
def test_dynamic_rate_closes_the_lyapunov_function_and_keeps_its_limit(attack, sideslip, limit):
    wind = wind_frame.wind_axes((20, 3, 1), (0, 0, 1), 0.3)
    attitude = attitude_of(wind_frame.body_axes_for(wind, attack, sideslip))
    kite = KiteState((1, 1, 1), (20, 3, 1), attitude, ZERO, ZERO)
    module = condition.module(load())
    seen = module.step(module.params, None, kite)[1]._replace(lift_n=0.0)

    def rate(max_rate):
        params = dynamic.Params(100.0, 0.0, 0.0, 0.0, 20.0, 2.0, max_rate)
        return dynamic.wanted_rate(
            params, None, kite, seen, WinchState(1, 0, 0), ApparentCommand(0.1, 0.05)
        )[1][0]

    def value(motion):
        alpha, beta = apparent_angles(motion)
        return ((alpha - 0.1) ** 2 * np.cos(beta) ** 2 + (beta - 0.05) ** 2) / 2

    motion = np.array(to_body(body_axes(attitude), kite.velocity_mps))
    change = 1e-7 * np.cross(motion, rate(1e9))
    assert (value(motion + change) - value(motion - change)) / 2e-7 == pytest.approx(
        -40 * value(motion), abs=1e-6
    )
    assert hypot(*rate(limit)) == pytest.approx(min(limit, hypot(*rate(1e9))))


@pytest.mark.parametrize(
    ("scenario", "overrides", "message"),
    [
        ("airborne-flygen", {"flight.switched_sideslip.epsilon": 0.01}, "epsilon.*400 rad/s"),
        ("airborne-flygen", {"flight.switched_sideslip.sigmas": [1, 1, 5]}, "unstable observer"),
        ("airborne-flygen", {"flight.switched_sideslip.attitude_gain_per_s": 250}, "overcorrect"),
        ("airborne-dynamic", {"rate_hz": 12}, "unstable at 12 Hz"),
        ("airborne-groundgen", {"flight.lyapunov.stiffness_nm_per_rad": 1e6}, "delay"),
        ("airborne-groundgen", {"winch.control": "speed"}, "winch.control set to tension"),
        ("airborne-flygen", {"spooling.law": "intra_cycle"}, "needs a path"),
        ("airborne-flygen", {"flight.law": "scheduled"}, "through surfaces"),
        (
            "reference",
            {
                "flight.law": "geometric",
                "flight.geometric": {"attitude_gain_per_s": 50, "rate_gain_per_s": 50},
            },
            "delay",
        ),
    ],
)
def test_what_cannot_work_is_refused_at_load(scenario, overrides, message):
    with pytest.raises(api.InputError, match=message):
        api.check(scenario, overrides)
