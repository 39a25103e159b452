"""Tells a depth gauge that has jumped from a kite that is not where the filter thought.

No error of the inertial sensors can move the estimate far in one step. So a sudden change in the
gauge's residual is the gauge's own, and the filter takes it for the gauge's offset.
"""

from math import inf, nan

from kitectl.control.estimation.estimate import Estimate, Filter
from kitectl.control.estimation.kalman import Errors, Observation
from kitectl.control.estimation.sensor_health import BIT

_SUDDEN_SIGMAS = 4.0


def absorbed(
    known: Filter, estimate: Estimate, seen: Observation, left_m: float, failed: int
) -> Estimate:
    """`left_m` is what the last correction left of the residual, or NaN if it had none."""
    jump = seen.residual[2] - left_m
    allowed = _SUDDEN_SIGMAS * seen.deviations[2] + known.sensors.depth_lag_m
    if failed & seen.sensor or not allowed < abs(jump) < inf:
        return estimate
    return estimate._replace(depth_offset=estimate.depth_offset - jump)


def left_m(seen: Observation, errors: Errors, failed: int) -> float:
    if failed & seen.sensor:
        return nan
    return seen.residual[2] - errors.position[2] + errors.calibration[0]


def implausible(known: Filter, estimate: Estimate) -> int:
    return BIT["depth"] if abs(estimate.depth_offset) > known.sensors.most_depth_offset_m else 0
