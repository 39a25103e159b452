from math import pi

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from kitectl.control.attitude import apparent
from kitectl.geometry import wind_frame
from kitectl.geometry.rotations import attitude_of, body_axes, to_body
from tests.control.attitude.motions import angles, apparent_angles, motions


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
