from math import pi, radians

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitectl.control.flight import allocation, navigation, published, scheduled, tension
from kitectl.geometry import sphere
from kitectl.geometry.paths import point_at
from kitectl.geometry.vectors import ZERO, scale
from kitectl.messages import (
    CourseCommand,
    FlightCondition,
    KiteState,
    MeanFlow,
    MomentCommand,
    PathFix,
    SpoolRequest,
    SurfaceRequest,
    WinchState,
)
from kitectl.settings.schema import Settings

SETTINGS = Settings()
KITE = KiteState((125.0, 0.0, 0.0), ZERO, (1.0, 0.0, 0.0, 0.0), ZERO, (1.0, 0.0, 0.0))
CRUISE = FlightCondition(4.0, 0.15, 0.0, 0.0, 55e3, (0.0, 0.0, -1.0), ZERO)
ON_PATH = PathFix(0, 0.0, 0.0, 0.0, 0.0, 0.0, 125.0, 4.0)


def test_navigation_keeps_its_branch_through_the_crossing():
    module, steps = navigation.module(SETTINGS), 3000
    state = module.initial_state
    for index in range(2 * steps + 10):
        point = point_at(SETTINGS.path_at(1.0), index / steps)
        speed = 125 * point.arc_per_phase / steps / SETTINGS.guidance_step_s
        kite = KITE._replace(
            position_m=scale(sphere.outward(*point[:2]), 125),
            velocity_mps=scale(sphere.along_course(*point[:3]), speed),
        )
        state, fix = module.step(
            module.params, state, kite, MeanFlow(1.0, 0.0), SETTINGS.setpoint(1.0)
        )
        assert fix.lap + fix.phase == pytest.approx(index / steps, abs=1e-4)
        assert fix.error_rad < 1e-4


@pytest.mark.parametrize(("offset_deg", "course"), [(0, 0), (3, -pi / 4), (-9, pi / 2)])
def test_published_law_flies_along_the_path_when_on_it_and_at_it_when_far(offset_deg, course):
    fix = ON_PATH._replace(error_rad=abs(radians(offset_deg)), offset_rad=radians(offset_deg))
    _, command = published.follow_path(radians(6), None, fix)
    assert command.course_error_rad == pytest.approx(course)


def test_scheduled_roll_makes_the_lift_supply_the_centripetal_force():
    params = scheduled.RollParams(3000.0, 1.0, 1.0, 0.0, 0.01)
    turn = CourseCommand(0.0, 0.5)
    _, roll = scheduled.tangent_roll(params, 0.0, turn, ON_PATH, CRUISE._replace(lift_n=6000.0))
    assert roll.tangent_roll_rad == pytest.approx(pi / 4)


def test_integrators_stop_at_saturation_and_unwind_at_once():
    params, bias = scheduled.RollParams(3000.0, 1.0, 0.1, 1.0, 0.01), 0.0
    for _ in range(1000):
        bias, roll = scheduled.tangent_roll(params, bias, CourseCommand(1.0, 9.0), ON_PATH, CRUISE)
    assert roll.saturated
    assert bias == 0.0
    gains = published.Pid(0.0, 1.0, 0.0, 1.0, 1.0)
    held, _ = published.pid(gains, published.PidState(5.0, 0.0), 1.0, undelivered=1.0)
    unwound, _ = published.pid(gains, held, -1.0, undelivered=1.0)
    assert (held.integral, unwound.integral) == (5.0, 4.0)


@given(st.tuples(*[st.floats(-1e7, 1e7)] * 3), st.floats(0.1, 15))
def test_allocation_stays_within_the_surfaces_and_accounts_for_the_rest(moment, speed):
    module = allocation.module(SETTINGS)
    last, condition = SurfaceRequest(0.52, 0.1, -0.2), CRUISE._replace(apparent_speed_mps=speed)
    _, command, short = module.step(module.params, last, MomentCommand(*moment), condition, KITE)
    for new, old in zip(command, last, strict=True):
        assert abs(new) <= radians(30) + 1e-12
        assert abs(new - old) <= radians(0.6) + 1e-12
    aileron_roll = 0.5 * 1000 * 9 * 2.42 * 2.41 * command.aileron_rad
    rudder_roll = 0.5 * 1000 * 1.43 * 2.20 * -1.17 * command.rudder_rad
    delivered = speed**2 * (aileron_roll + rudder_roll)
    assert delivered + short.roll_nm == pytest.approx(moment[0], abs=1e-3)


@pytest.mark.parametrize(("tension_n", "sign"), [(0.0, 1), (60e3, 0), (160e3, -1)])
def test_angle_of_attack_moves_only_at_a_tension_limit(tension_n, sign):
    module, request = tension.module(SETTINGS), SpoolRequest(0.0, CRUISE.attack_rad)
    _, command = module.step(
        module.params, module.initial_state, CRUISE, WinchState(125, 0, tension_n), request
    )
    change = command.attack_rad - request.attack_rad
    assert (change > 0) - (change < 0) == sign
    assert command.tension_limited == bool(sign)
