from math import atan2, hypot, log2, pi

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import minimize_scalar
from scipy.spatial.transform import Rotation

from kitectl import api
from kitectl.control.attitude import apparent, dynamic, lyapunov, observer, switched_sideslip
from kitectl.control.flight import condition
from kitectl.geometry import euler, wind_frame
from kitectl.geometry.rotations import attitude_of, body_axes, rotation_between, to_body
from kitectl.geometry.vectors import ZERO
from kitectl.messages import ApparentCommand, EulerTarget, KiteState, TargetRates, WinchState
from kitectl.models import power_limits
from kitectl.settings.loader import load

component = st.one_of(st.just(0.0), st.floats(-30, 30))
motions = st.tuples(component, component, component).filter(lambda v: hypot(*v) > 1e-3)
angles = st.one_of(st.just(0.0), st.floats(-1.4, 1.4))
triples = st.tuples(angles, angles, angles)


def apparent_angles(motion):
    u, v, w = motion
    return atan2(w, u), atan2(v, hypot(u, w))


def seen_from(euler_angles, motion):
    return apparent_angles(Rotation.from_euler("xyz", euler_angles).inv().apply(motion))


@given(motions, angles, angles)
@example((0, 0, -5), 0.0, 0.3)
@example((0, 0, 5), 0.2, 0.0)
@example((-3, 0, 0), -0.2, 1e-9)
def test_theorems_8_and_9_give_the_asked_angles_for_every_heading(motion, attack, sideslip):
    attitude = apparent.theorem_8(motion, attack, sideslip)
    assert seen_from(attitude, motion) == pytest.approx((attack, sideslip), abs=1e-9)
    smoothed = apparent.theorem_9(motion, attack, sideslip, attitude[0])
    assert seen_from(smoothed, motion) == pytest.approx((attack, sideslip), abs=1e-9)


@given(motions, st.floats(0.05, 1), st.floats(-1.2, 1.2))
def test_theorem_9_holds_the_angle_of_attack_at_any_roll(motion, attack, roll):
    _, pitch, yaw = apparent.theorem_9(motion, attack, 0.1, roll)
    assert seen_from((roll, pitch, yaw), motion)[0] == pytest.approx(attack, abs=1e-9)


@given(motions, motions, st.floats(-pi, pi), angles, angles)
@example((0, 0, 7), (0, 0, 1), 0.4, 0.0, 0.0)
@example((1, 1, 1), (-2, -2, -2), 0.0, 0.2, -0.1)
def test_the_attitude_on_so3_gives_the_asked_angles_at_any_bank(motion, up, bank, attack, sideslip):
    axes = wind_frame.body_axes_for(wind_frame.wind_axes(motion, up, bank), attack, sideslip)
    flown = to_body(body_axes(attitude_of(axes)), motion)
    assert apparent_angles(flown) == pytest.approx((attack, sideslip), abs=1e-9)


@given(triples, triples)
def test_attitude_error_is_scipys_rotation_vector(a, b):
    start, end = Rotation.from_rotvec(a), Rotation.from_rotvec(a) * Rotation.from_rotvec(b)
    quaternions = start.as_quat(scalar_first=True), -end.as_quat(scalar_first=True)
    assert rotation_between(*quaternions) == pytest.approx(b, abs=1e-9)


def test_table_7_1_puts_three_observer_poles_at_minus_40():
    matrix = observer.transition((12, 48, 64), 0.1, 0.01)
    exact = expm(0.01 * np.array([[-120, 1, 0], [-4800, 0, 1], [-64000, 0, 0]]))
    assert np.array(matrix) == pytest.approx(exact, rel=1e-9)
    assert np.poly(matrix) == pytest.approx(np.poly([np.exp(-0.4)] * 3))


def observed(sigmas, epsilon, signal, step_s=2e-4, duration_s=4.0):
    module = observer.module("test", sigmas, epsilon, step_s, EulerTarget, angles=True)
    state, times, rows = None, np.arange(0, duration_s, step_s), []
    for time in times:
        state, rates = module.step(module.params, state, ((signal(time), 0.0, 0.0),))
        rows.append((time, rates.first[0], rates.second[0]))
    return np.array(rows).T


@pytest.mark.parametrize(("sigmas", "orders"), [((12, 48, 64), (2, 1)), ((8, 16), (1,))])
def test_observer_error_falls_with_epsilon_at_its_theoretical_order(sigmas, orders):
    def errors(epsilon):
        time, first, second = observed(sigmas, epsilon, lambda t: np.sin(2 * t))[:, 5000:]
        return np.std(first - 2 * np.cos(2 * time)), np.std(second + 4 * np.sin(2 * time))

    measured = [log2(a / b) for a, b in zip(errors(0.1), errors(0.05), strict=True)]
    assert measured[: len(orders)] == pytest.approx(orders, abs=0.05)


def test_observer_neither_peaks_at_the_start_nor_jumps_where_an_angle_wraps():
    _, first, _ = observed((12, 48, 64), 0.1, lambda t: (3 + t + pi) % (2 * pi) - pi, 0.01)
    assert first.max() < 1.3
    assert first[50:] == pytest.approx(1.0, abs=1e-4)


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
    params, trim = lyapunov.Params(1500.0, 300.0, ZERO, 0.0, ()), (0.8, 0.9, 0.3)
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


@given(motions)
def test_lis_limit_is_the_top_of_his_bound(flow):
    areas = power_limits.Areas(10.0, 1.5, 0.7, -4.0)
    first = hypot(flow[0], flow[2]) * hypot(10, 1.5) - 0.7 * flow[0]
    found = minimize_scalar(
        lambda v: -0.6 * v * v * (first - 1.5 * v + flow[1] ** 2 / v),
        bounds=(1e-9, 500),
        options={"xatol": 1e-10},
    )
    assert power_limits.li(1.2, areas, flow) == pytest.approx(-found.fun, rel=1e-6)


def test_loyds_limit_of_a_bare_wing_is_at_three_times_its_least_drag():
    bare = {"wing.drag_at_zero": 0.03, "vertical_stabiliser.drag_at_zero": 0, "turbine.area_m2": 0}
    others = {"tether.drag_coefficient": 0, "flow.shear_exponent": 0}
    found = api.limits("airborne-flygen", {"vehicle": bare} | others)
    lift = (3 * 0.03 / 0.096) ** 0.5
    expected = 2 / 27 * 1.225 * 30 * 6**3 * lift**3 / (4 * 0.03) ** 2
    assert found["loyd_limit_w"] == pytest.approx(expected, rel=1e-3)
    assert 1 < found["li_limit_w"] / found["loyd_limit_w"] < 1.1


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
