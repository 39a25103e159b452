from math import pi, radians

import pytest

from kitectl.control.flight import published, scheduled
from kitectl.messages import CourseCommand, PathFix
from kitectl.models.airframe import Corrections
from tests.control.flight.cruise import CRUISE, KITE

ON_PATH = PathFix(0, 0.0, 0.0, 0.0, 0.0, 0.0, 125.0, 4.0)
WEIGHTLESS = 0.0, Corrections(0.0, 0.0, 0.0, 0.0, 1.0), 1.0


@pytest.mark.parametrize(("offset_deg", "course"), [(0, 0), (3, -pi / 4), (-9, pi / 2)])
def test_published_law_flies_along_the_path_when_on_it_and_at_it_when_far(offset_deg, course):
    fix = ON_PATH._replace(error_rad=abs(radians(offset_deg)), offset_rad=radians(offset_deg))
    _, command = published.follow_path(radians(6), None, fix)
    assert command.course_error_rad == pytest.approx(course)


def test_scheduled_roll_makes_the_lift_supply_the_centripetal_force():
    params = scheduled.RollParams(3000.0, 1.0, 1.0, 0.0, 0.01, *WEIGHTLESS, 0.0)
    turn = CourseCommand(0.0, 0.5)
    _, roll = scheduled.tangent_roll(
        params, 0.0, turn, ON_PATH, CRUISE._replace(lift_n=6000.0), KITE
    )
    assert roll.tangent_roll_rad == pytest.approx(pi / 4)


@pytest.mark.parametrize(("off_deg", "roll"), [(0, 0), (2, 0), (3, -0.1), (4, -0.2), (20, -0.2)])
def test_scheduled_roll_banks_towards_its_course_only_when_off_the_path(off_deg, roll):
    params = scheduled.RollParams(3000.0, 1.0, 1.0, 0.0, 0.01, *WEIGHTLESS, 0.4)
    fix = ON_PATH._replace(error_rad=radians(off_deg))
    _, command = scheduled.tangent_roll(params, 0.0, CourseCommand(-0.5, 0.0), fix, CRUISE, KITE)
    assert command.tangent_roll_rad == pytest.approx(roll)


def test_integrators_stop_at_saturation_and_unwind_at_once():
    params, bias = scheduled.RollParams(3000.0, 1.0, 0.1, 1.0, 0.01, *WEIGHTLESS, 0.0), 0.0
    for _ in range(1000):
        bias, roll = scheduled.tangent_roll(
            params, bias, CourseCommand(1.0, 9.0), ON_PATH, CRUISE, KITE
        )
    assert roll.saturated
    assert bias == 0.0
    gains = published.Pid(0.0, 1.0, 0.0, 1.0, 1.0)
    held, _ = published.pid(gains, published.PidState(5.0, 0.0), 1.0, undelivered=1.0)
    unwound, _ = published.pid(gains, held, -1.0, undelivered=1.0)
    assert (held.integral, unwound.integral) == (5.0, 4.0)
