from math import sin

import pytest

from kitectl.control.flight import navigation
from kitectl.geometry import sphere
from kitectl.geometry.paths import point_at
from kitectl.geometry.vectors import scale
from kitectl.messages import MeanFlow
from kitectl.scenario.loader import load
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


def test_a_tether_that_is_longer_or_shorter_than_planned_keeps_the_paths_clearance():
    settings = load("open-water-prototype")
    params, path = navigation.module(settings).params, settings.path_at(1.0)

    def heights_m(radius_m):
        flown = navigation.fitted(params, path, radius_m)
        return [radius_m * sin(flown.elevation_rad + s * flown.height_rad) for s in (-0.5, 0.5)]

    assert navigation.fitted(params, path, 19.7) == path
    for radius_m in (21, 24, 27):
        lowest, highest = heights_m(radius_m)
        assert highest == pytest.approx(max(15 - settings.path_clearance_m, heights_m(19.8)[1]))
        assert highest < 15 - settings.margins.clearance_m - settings.vehicle.half_span_m
        assert lowest == pytest.approx(heights_m(19.8)[0], rel=0.05)
    for radius_m in (13.5, 15):
        assert heights_m(radius_m)[0] == pytest.approx(settings.path_clearance_m, abs=0.05)


def test_in_deep_water_a_longer_tether_leaves_the_path_alone():
    path = SETTINGS.path_at(1.0)
    assert navigation.fitted(navigation.module(SETTINGS).params, path, 180) == path
