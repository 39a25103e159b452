import pytest

from kitectl.control.flight import navigation
from kitectl.geometry import sphere
from kitectl.geometry.paths import point_at
from kitectl.geometry.vectors import scale
from kitectl.messages import MeanFlow
from tests.control.flight.cruise import KITE, SETTINGS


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
