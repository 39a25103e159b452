"""Notices an inertial sensor whose bias has jumped or is running away, and lets the filter follow.

The filter takes both biases to be nearly constant. If one is not, it has to correct the attitude
or the velocity the same way, in body axes, again and again.
"""

from math import inf
from typing import NamedTuple

from kitectl.control.estimation import kalman
from kitectl.control.estimation.estimate import Estimate, Filter
from kitectl.control.estimation.kalman import FORCE_BIAS, GYRO_BIAS, TILT, VELOCITY, Errors
from kitectl.control.estimation.sensor_health import BIT
from kitectl.geometry.rotations import Axes, to_body
from kitectl.geometry.vectors import ZERO, Vector, add, norm, scale

_LAG_S, _SETTLING_S, _OPEN_S = 8.0, 30.0, 30.0
_MOST_TURNING_RADPS, _MOST_SPEEDING_MPS2 = 0.002, 0.06

# Further deviations, per √s.
_GYRO_RUNS = kalman.variances((TILT, 0.003), (GYRO_BIAS, 0.002))
_FORCE_RUNS = kalman.variances((VELOCITY, 0.1), (FORCE_BIAS, 0.05))


class Drift(NamedTuple):
    turning: Vector = ZERO
    speeding: Vector = ZERO
    """The lagged rates of the corrections to attitude and velocity."""
    watched_s: float = 0.0
    gyro_until_s: float = -inf
    force_until_s: float = -inf


def followed(
    known: Filter, last: Drift, now: float, axes: Axes, errors: Errors, surprised: int
) -> Drift:
    """The filter's first corrections are large, and say nothing of the sensors."""
    watched_s = last.watched_s + known.interval_s
    if watched_s < _SETTLING_S:
        return Drift(ZERO, ZERO, watched_s, -inf, -inf)
    kept = 1.0 - known.interval_s / _LAG_S
    turning = add(scale(last.turning, kept), scale(to_body(axes, errors.tilt), 1.0 / _LAG_S))
    speeding = add(scale(last.speeding, kept), scale(to_body(axes, errors.velocity), 1.0 / _LAG_S))
    gyro_runs = norm(turning) > _MOST_TURNING_RADPS
    force_runs = norm(speeding) > _MOST_SPEEDING_MPS2 or bool(surprised & BIT["depth"])
    return Drift(
        turning,
        speeding,
        watched_s,
        now + _OPEN_S if gyro_runs else last.gyro_until_s,
        now + _OPEN_S if force_runs else last.force_until_s,
    )


def widen(known: Filter, drift: Drift, now: float) -> None:
    if now < drift.gyro_until_s:
        kalman.widen(known.work, _GYRO_RUNS, known.interval_s)
    if now < drift.force_until_s:
        kalman.widen(known.work, _FORCE_RUNS, known.interval_s)


def implausible(known: Filter, estimate: Estimate) -> int:
    """A bit for each of the two whose bias is more than any sound one has."""
    gyro = norm(estimate.gyro_bias) > known.sensors.most_gyro_bias_radps
    force = norm(estimate.force_bias) > known.sensors.most_force_bias_mps2
    return gyro * BIT["gyro"] | force * BIT["accelerometer"]
