from math import cos, pi, radians, sin, sqrt, tan, tau

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitectl.geometry import sphere
from kitectl.geometry.paths import Path, arc_length, offset_from, point_at, sample
from kitectl.geometry.scalars import wrap
from kitectl.settings.schema import Settings

paths = st.builds(Path, st.booleans(), st.floats(0.5, 2), st.floats(0.3, 0.8), st.floats(-0.8, 0.8))


def test_default_path_is_booths_lemniscate_with_a_1_and_b_1_4():
    path, k = Settings().path_at(1.0), (1 / 1.4) ** 2
    for phase in np.linspace(0, 1, 17):
        x, point = tau * phase, point_at(path, phase)
        divisor = 1 + k * cos(x) ** 2
        assert point.azimuth_rad == pytest.approx(sin(x) / divisor, abs=1e-4)
        assert point.elevation_rad == pytest.approx(0.36 + k * sin(x) * cos(x) / divisor, abs=1e-4)


@given(paths)
def test_paths_have_the_width_and_height_asked_for(path):
    points = np.array(sample(path, 2000))
    assert np.ptp(points[:, :2], axis=0) == pytest.approx(path[1:3], rel=1e-4)


@given(paths, st.floats(0, 1))
def test_course_curvature_and_arc_match_finite_differences(path, phase):
    h, point = 1e-4, point_at(path, phase)
    a, b, c = (np.array(sphere.outward(*point_at(path, phase + d)[:2])) for d in (-h, 0, h))
    velocity, acceleration = (c - a) / (2 * h), (a - 2 * b + c) / h**2
    speed = np.linalg.norm(velocity)
    assert point.arc_per_phase == pytest.approx(speed, rel=1e-4)
    assert wrap(sphere.track(b, velocity)[2] - point.course_rad) == pytest.approx(0, abs=1e-4)
    to_port = np.cross(b, velocity) @ acceleration / speed**3
    assert point.curvature == pytest.approx(to_port, rel=1e-3, abs=1e-3)


def test_small_circle_has_its_closed_form_length_and_curvature():
    radius = radians(2)
    circle = Path(False, 2 * radius, 2 * radius, 0.0)
    assert arc_length(circle) == pytest.approx(2 * pi * sin(radius), rel=1e-3)
    assert abs(point_at(circle, 0.3).curvature) == pytest.approx(1 / tan(radius), rel=1e-3)


@given(paths, st.floats(0, 1), st.floats(-3, 3), st.floats(-1.5, 1.5))
def test_offset_is_a_unit_vector_with_the_central_angle(path, phase, azimuth, elevation):
    point = point_at(path, phase)
    ahead, to_port, outward = offset_from(point, azimuth, elevation)
    assert sqrt(ahead**2 + to_port**2 + outward**2) == pytest.approx(1)
    expected = np.dot(sphere.outward(*point[:2]), sphere.outward(azimuth, elevation))
    assert outward == pytest.approx(expected, abs=1e-12)
