from math import hypot

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from kitectl.geometry.rotations import (
    attitude_of,
    attitude_rate,
    body_axes,
    rotation_between,
    to_body,
    to_ground,
)

angles = st.one_of(st.just(0.0), st.floats(-1.4, 1.4))
triples = st.tuples(angles, angles, angles)


@given(triples, triples)
def test_attitude_error_is_scipys_rotation_vector(a, b):
    start, end = Rotation.from_rotvec(a), Rotation.from_rotvec(a) * Rotation.from_rotvec(b)
    quaternions = start.as_quat(scalar_first=True), -end.as_quat(scalar_first=True)
    assert rotation_between(*quaternions) == pytest.approx(b, abs=1e-9)


unit = st.floats(-1, 1)
quaternions = st.tuples(unit, unit, unit, unit).filter(lambda q: hypot(*q) > 0.1)
vectors = st.tuples(unit, unit, unit)


@given(quaternions, vectors)
def test_rotations_agree_with_scipy(attitude, vector):
    rotation, axes = Rotation.from_quat(attitude, scalar_first=True), body_axes(attitude)
    assert to_ground(axes, vector) == pytest.approx(rotation.apply(vector), abs=1e-12)
    assert to_body(axes, vector) == pytest.approx(rotation.inv().apply(vector), abs=1e-12)
    assert abs(np.dot(attitude_of(axes), attitude)) == pytest.approx(hypot(*attitude))


@given(quaternions, vectors)
def test_attitude_rate_turns_about_the_body_rate(attitude, rate):
    stepped = np.add(attitude, 1e-7 * np.array(attitude_rate(attitude, rate)))
    before, after = (Rotation.from_quat(q, scalar_first=True) for q in (attitude, stepped))
    assert (before.inv() * after).as_rotvec() / 1e-7 == pytest.approx(rate, abs=1e-6)
