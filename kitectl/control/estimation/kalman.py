"""The error-state Kalman filter's covariance: how errors grow, and what a reading corrects."""

from math import inf
from typing import NamedTuple

import numpy as np

from kitectl.control import matrices
from kitectl.control.matrices import Array, put, vector_at
from kitectl.geometry.rotations import Axes
from kitectl.geometry.vectors import Vector, cross, scale

POSITION, VELOCITY, TILT, GYRO_BIAS, FORCE_BIAS, CURRENT, CALIBRATION = range(0, 21, 3)
"""Where each three of the errors begin. Tilt is a small rotation in ground axes."""

Rows = tuple[Vector, Vector, Vector]
IDENTITY: Rows = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)

Variances = tuple[float, ...]

_SIZE = 21
_MOST_READINGS = 30
_SURPRISING_SIGMAS = 4.0


class Errors(NamedTuple):
    position: Vector
    velocity: Vector
    tilt: Vector
    gyro_bias: Vector
    force_bias: Vector
    current: Vector
    calibration: Vector
    """The depth gauge's offset, the scale of the lift, and the compass's declination."""


class Observation(NamedTuple):
    """Up to three readings. One with an infinite deviation is left out."""

    sensor: int
    residual: Vector
    deviations: Vector
    slopes: tuple[tuple[int, Rows], ...]
    """Of the readings, by each three errors that they depend on."""


UNSEEN: Vector = inf, inf, inf


class Work(NamedTuple):
    """The arrays in which a step of the filter is worked out."""

    covariance: Array
    transition: Array
    slopes: Array
    readings: Array
    """A row for each: its residual, its variance and its sensor."""
    joint: Array
    instants: Array
    """Where the recent past is brought up to date."""


def new_work(instants: tuple[int, int] = (0, 0)) -> Work:
    most = _MOST_READINGS + _SIZE
    shapes = (_SIZE, _SIZE), (_SIZE, _SIZE), (_MOST_READINGS, _SIZE), (_MOST_READINGS, 3)
    return Work(*(np.zeros(shape) for shape in (*shapes, (most, most + 1), instants)))


def variances(*deviations: tuple[int, float | Vector]) -> Variances:
    """From the deviations of the errors that have any."""
    each = np.zeros(_SIZE)
    for error, deviation in deviations:
        each[error : error + 3] = deviation
    return tuple((each * each).tolist())


def scaled(rows: Rows, factor: float) -> Rows:
    return scale(rows[0], factor), scale(rows[1], factor), scale(rows[2], factor)


def by_tilt(axes: Axes, vector: Vector) -> Rows:
    """Rᵀ·[v]×, the slope of a ground vector as it is seen in body axes."""
    return cross(axes[0], vector), cross(axes[1], vector), cross(axes[2], vector)


def grow(work: Work, covariance: Array, axes: Axes, force: Vector, interval: float) -> None:
    """δṗ = δv, δv̇ = −f × δθ − R·δb_f and δθ̇ = −R·δb_g, with the specific force f in ground axes."""
    transition, halfway = work.transition, work.joint[:_SIZE, :_SIZE]
    matrices.clear(transition)
    for error in range(_SIZE):
        transition[error, error] = 1.0
    for axis in range(3):
        to_ground = scale((axes[0][axis], axes[1][axis], axes[2][axis]), -interval)
        transition[POSITION + axis, VELOCITY + axis] = interval
        put(transition, VELOCITY + axis, TILT, scale(cross(IDENTITY[axis], force), -interval))
        put(transition, VELOCITY + axis, FORCE_BIAS, to_ground)
        put(transition, TILT + axis, GYRO_BIAS, to_ground)
    matrices.multiply(halfway, transition, covariance)
    matrices.multiply(work.covariance, transition, halfway.T)
    matrices.clear(work.slopes)


def widen(work: Work, growth: Variances, interval: float) -> None:
    for error in range(_SIZE):
        work.covariance[error, error] += growth[error] * interval


def entered(work: Work, count: int, failed: int, seen: Observation) -> int:
    """Adds to the `count` readings that there are, unless its sensor has failed."""
    for axis in range(3):
        deviation = seen.deviations[axis]
        if deviation < inf and not seen.sensor & failed:
            reading = seen.residual[axis], deviation * deviation, float(seen.sensor)
            put(work.readings, count, 0, reading)
            for error, rows in seen.slopes:
                put(work.slopes, count, error, rows[axis])
            count += 1
    return count


def correct(work: Work, count: int) -> tuple[Errors, int]:
    """The errors, and the sensors whose readings were a surprise. It narrows the covariance.

    With S = H·P·Hᵀ + R, eliminating the readings from [[S, H·P, −y], [·, P, 0]] leaves
    P − P·Hᵀ·S⁻¹·H·P and P·Hᵀ·S⁻¹·y. A surprise is given less weight but never none, since the
    fault may lie in the estimate.
    """
    size = count + _SIZE
    joint, slopes = work.joint[:size, : size + 1], work.slopes[:count]
    shared, covariance = joint[:count, count:size], joint[count:, count:size]
    matrices.clear(joint[:, size:])
    matrices.multiply(shared, slopes, work.covariance)
    matrices.multiply(joint[:count, :count], slopes, shared.T)
    matrices.assign(covariance, work.covariance)
    surprised = 0
    for row in range(count):
        residual, variance, sensor = vector_at(work.readings, row, 0)
        spread = float(joint[row, row]) + variance
        least = residual * residual / (_SURPRISING_SIGMAS * _SURPRISING_SIGMAS)
        if least > spread:
            spread, surprised = least, surprised | int(sensor)
        joint[row, row], joint[row, size] = spread, -residual
    for row in range(count):
        matrices.eliminate(joint, row)
    matrices.mirror(work.covariance, covariance)
    found = joint[count:, size:].T
    errors = Errors(
        position=vector_at(found, 0, POSITION),
        velocity=vector_at(found, 0, VELOCITY),
        tilt=vector_at(found, 0, TILT),
        gyro_bias=vector_at(found, 0, GYRO_BIAS),
        force_bias=vector_at(found, 0, FORCE_BIAS),
        current=vector_at(found, 0, CURRENT),
        calibration=vector_at(found, 0, CALIBRATION),
    )
    return errors, surprised
