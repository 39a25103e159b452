import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitectl.models import drive_losses
from kitectl.settings.ground_gear import Drive


@given(st.floats(0, 2e5), st.floats(-1, 1))
def test_losses_are_friction_and_copper(tension, speed):
    motor = Drive()
    turning = motor.gear_ratio * speed / motor.spool_radius_m
    torque = (
        tension * motor.spool_radius_m / motor.gear_ratio - motor.friction_nms_per_rad * turning
    )
    lost = motor.friction_nms_per_rad * turning**2 + motor.resistance_ohm * (torque / 5.0) ** 2
    delivered = drive_losses.losses(motor).delivered(tension * speed, tension**2, speed**2)
    assert delivered == pytest.approx(tension * speed - lost, abs=1e-6)
