"""Notices an inertial sensor whose bias has jumped or is running away, and lets the filter follow.

The filter takes both biases to be nearly constant. If one is not, it has to correct the attitude
or the velocity the same way, in body axes, again and again.
"""

from math import inf
from typing import NamedTuple

from kitectl.control.estimation import kalman
from kitectl.control.estimation.estimate import Estimate, Filter
from kitectl.control.estimation.kalman import (
    FORCE_BIAS,
    GYRO_BIAS,
    POSITION,
    TILT,
    VELOCITY,
    Errors,
    Work,
)
from kitectl.control.estimation.sensor_health import BIT
from kitectl.geometry.rotations import Axes, to_body
from kitectl.geometry.vectors import ZERO, Vector, add, norm, scale

_LAG_S, _SETTLING_S, _OPEN_S = 8.0, 30.0, 30.0
_REGAINING_S = 2.0
_MOST_TURNING_RADPS, _MOST_SPEEDING_MPS2 = 0.002, 0.06

# Further deviations, per √s.
_GYRO_RUNS = kalman.variances((TILT, 0.003), (GYRO_BIAS, 0.002))
_FORCE_RUNS = kalman.variances((VELOCITY, 0.1), (FORCE_BIAS, 0.05))
_FORCE_HAS_JUMPED = kalman.variances((POSITION, 1.0), (VELOCITY, 2.0), (FORCE_BIAS, 2.0))


class Drift(NamedTuple):
    turning: Vector = ZERO
    speeding: Vector = ZERO
    """The lagged rates of the corrections to attitude and velocity."""
    watched_s: float = 0.0
    gyro_until_s: float = -inf
    force_until_s: float = -inf
    placed_s: float = 0.0
    """How long a taut tether has been placing the kite."""
    jumped_s: float = -inf
    is_astray: bool = False
    """The estimate has just run away from the sensors that hold it."""


def followed(
    known: Filter,
    last: Drift,
    now: float,
    axes: Axes,
    errors: Errors,
    surprised: int,
    is_placed: bool,
) -> Drift:
    """The filter's first corrections are large, and say nothing of the sensors.

    Nor do those of the horizontal velocity, while a slack tether lets that wander, or just after.
    """
    watched_s = last.watched_s + known.interval_s
    if watched_s < _SETTLING_S:
        return Drift(ZERO, ZERO, watched_s, -inf, -inf, 0.0, -inf, False)
    kept = 1.0 - known.interval_s / _LAG_S
    turning = add(scale(last.turning, kept), scale(to_body(axes, errors.tilt), 1.0 / _LAG_S))
    placed_s = last.placed_s + known.interval_s if is_placed else 0.0
    faster = errors.velocity if placed_s > _REGAINING_S else (0.0, 0.0, errors.velocity[2])
    speeding = add(scale(last.speeding, kept), scale(to_body(axes, faster), 1.0 / _LAG_S))
    gyro_runs = norm(turning) > _MOST_TURNING_RADPS
    # Waves can surprise the flow sensor, so it is a witness only after the depth gauge has been.
    jumped_s = now if surprised & BIT["depth"] else last.jumped_s
    is_astray = now < jumped_s + _LAG_S and bool(surprised & (BIT["depth"] | BIT["kite_water"]))
    force_runs = norm(speeding) > _MOST_SPEEDING_MPS2 or is_astray
    return Drift(
        turning,
        speeding,
        watched_s,
        now + _OPEN_S if gyro_runs else last.gyro_until_s,
        now + _OPEN_S if force_runs else last.force_until_s,
        placed_s,
        jumped_s,
        is_astray,
    )


def widen(known: Filter, work: Work, drift: Drift, now: float) -> None:
    if now < drift.gyro_until_s:
        kalman.widen(work, _GYRO_RUNS, known.interval_s)
    if now < drift.force_until_s and (drift.placed_s > 0.0 or now < drift.jumped_s + _OPEN_S):
        kalman.widen(work, _FORCE_RUNS, known.interval_s)
    if drift.is_astray:
        kalman.widen(work, _FORCE_HAS_JUMPED, known.interval_s)


def implausible(known: Filter, estimate: Estimate) -> int:
    """A bit for each of the two whose bias is more than any sound one has."""
    gyro = norm(estimate.gyro_bias) > known.sensors.most_gyro_bias_radps
    force = norm(estimate.force_bias) > known.sensors.most_force_bias_mps2
    return gyro * BIT["gyro"] | force * BIT["accelerometer"]
