"""What the estimator is told, and what it believes."""

from typing import NamedTuple

from kitectl.control.estimation.kalman import Variances
from kitectl.geometry.rotations import Quaternion
from kitectl.geometry.vectors import Vector, subtract
from kitectl.models import bow
from kitectl.models.body import Body
from kitectl.settings.site import GRAVITY_MPS2

UP = (0.0, 0.0, GRAVITY_MPS2)


class Instruments(NamedTuple):
    """An error is the standard deviation of one reading."""

    dip_rad: float
    declination_rad: float
    compass_error: float
    depth_error_m: float
    depth_gauge_m: Vector
    depth_lag_m: float
    """How far the kite may turn aside between two readings."""
    flow_error_mps: float
    flow_sensor_m: Vector
    flow_top_speed_mps: float
    flow_read_within_s: float
    line_error_rad: float
    has_base_water: bool


class Filter(NamedTuple):
    """What only the corrections need, and not the step of every tick."""

    sensors: Instruments
    line: bow.Line
    body: Body
    has_gaps: bool
    """Whether the flow sensor leaves gaps for the kite's model to fill."""
    past_instants: int
    """How many corrections back it remembers, for a flow sensor that is late."""
    expected_current: Vector
    base_depth_m: float
    base_moves: bool
    hauls_lightly: bool
    """Whether the tether is so bowed during a haul that it hardly places the kite."""
    interval_s: float
    at_first: Variances
    growth: Variances
    """Of the errors at first, and what a second adds to them."""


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


def motion_of(estimate: Estimate) -> Vector:
    """Through the water, in ground axes."""
    return subtract(estimate.velocity, estimate.current)
