"""What the estimator is told, and what it believes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from kitectl.control.estimation import bow
from kitectl.control.estimation.kalman import Array
from kitectl.control.estimation.loads import Balance, Body, Instant
from kitectl.geometry.rotations import Quaternion
from kitectl.geometry.vectors import Vector
from kitectl.settings.safety import Sensors
from kitectl.settings.site import GRAVITY_MPS2

UP = (0.0, 0.0, GRAVITY_MPS2)


@dataclass(frozen=True)
class Filter:
    """What only the corrections need, and not the step of every tick."""

    sensors: Sensors
    line: bow.Line
    body: Body | None
    """The kite's model, if the flow sensor leaves gaps for it to fill."""
    balance: Callable[[Instant, Instant, float], Balance] | None
    """`loads.balance` of that body. It is the costliest part, so a simulator may compile it."""
    expected_current: Vector
    base_depth_m: float
    base_moves: bool
    interval_s: float
    at_first: Array
    growth: Array
    """The covariance of the errors at first, and what a second adds to it."""


class Estimate(NamedTuple):
    position: Vector
    velocity: Vector
    attitude: Quaternion
    gyro_bias: Vector
    force_bias: Vector
    current: Vector
    depth_offset: float
    """What the tide and its own drift add to the depth gauge."""
    lift_scale: float
    """The forces on the foils, over those of the model."""
    declination_rad: float
    """How much further east the compass points than it is said to."""
