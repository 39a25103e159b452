"""What the estimator is told, and what it believes."""

from typing import NamedTuple

from kitectl.control.estimation import bow
from kitectl.geometry.rotations import (
    Quaternion,
)
from kitectl.geometry.vectors import Vector
from kitectl.settings.safety import Sensors
from kitectl.settings.site import GRAVITY_MPS2

UP = (0.0, 0.0, GRAVITY_MPS2)


class Params(NamedTuple):
    sensors: Sensors
    line: bow.Line
    field: Vector
    base_depth_m: float
    base_moves: bool
    step_s: float
    period_ticks: int


class Estimate(NamedTuple):
    position: Vector
    velocity: Vector
    attitude: Quaternion
    gyro_bias: Vector
    force_bias: Vector
    current: Vector
