"""The error-state Kalman filter's covariance: how errors grow, and what a reading corrects."""

from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kitectl.geometry.rotations import Axes
from kitectl.geometry.vectors import Vector

Array = NDArray[np.float64]

POSITION, VELOCITY, TILT, GYRO_BIAS, FORCE_BIAS, CURRENT = (
    slice(i, i + 3) for i in range(0, 18, 3)
)
"""The errors. Tilt is a small rotation in ground axes."""

DEPTH_OFFSET, LIFT_SCALE, DECLINATION = slice(18, 19), slice(19, 20), slice(20, 21)
"""A covariance may leave these last three out."""

IDENTITY = np.eye(3)

_SIZE = 21
_UNCHANGED = np.eye(_SIZE)
_SURPRISING_SIGMAS = 4.0


def skew(vector: Vector) -> Array:
    x, y, z = vector
    return np.array((0.0, -z, y, z, 0.0, -x, -y, x, 0.0)).reshape(3, 3)


def diagonal(*deviations: tuple[slice, float]) -> Array:
    """A covariance, from the deviation of each error that has any."""
    variances = np.zeros(_SIZE)
    for error, deviation in deviations:
        variances[error] = deviation * deviation
    return np.diag(variances)


def grow(covariance: Array, axes: Axes, force: Vector, noise: Array, interval: float) -> Array:
    """δṗ = δv, δv̇ = −f × δθ − R·δb_f and δθ̇ = −R·δb_g, with the specific force f in ground axes."""
    size = len(covariance)
    to_ground, transition = np.array(axes).T * interval, _UNCHANGED[:size, :size].copy()
    transition[POSITION, VELOCITY] = IDENTITY * interval
    transition[VELOCITY, TILT] = skew(force) * -interval
    transition[VELOCITY, FORCE_BIAS] = transition[TILT, GYRO_BIAS] = -to_ground
    return np.asarray(transition @ covariance @ transition.T + noise[:size, :size] * interval)


class Observation(NamedTuple):
    sensor: int
    residual: tuple[float, ...]
    deviations: tuple[float, ...]
    slopes: tuple[tuple[slice, ArrayLike], ...]
    """Of the reading, by each error that it depends on."""


def correct(covariance: Array, observations: list[Observation]) -> tuple[Array, Array, int]:
    """The errors, their new covariance, and the sensors whose readings were a surprise.

    A surprise is given less weight but never none, since the fault may lie in the estimate.
    """
    if not observations:
        return np.zeros(_SIZE), covariance, 0
    variances = np.array([each * each for seen in observations for each in seen.deviations])
    slopes, row, sensors = np.zeros((len(variances), _SIZE)), 0, []
    for seen in observations:
        count = len(seen.deviations)
        for columns, slope in seen.slopes:
            slopes[row : row + count, columns] = slope
        row += count
        sensors += [seen.sensor] * count
    slopes = np.ascontiguousarray(slopes[:, : len(covariance)])
    residual = np.array([each for seen in observations for each in seen.residual])
    shared = covariance @ slopes.T
    expected = slopes @ shared
    spread = expected.diagonal() + variances
    excess = np.maximum(residual * residual / _SURPRISING_SIGMAS**2 - spread, 0.0)
    gain = np.linalg.solve(expected + np.diag(variances + excess), shared.T).T
    reduced = covariance - gain @ shared.T
    surprised = sum(set(compress(sensors, excess.tolist())))
    errors = np.zeros(_SIZE)
    errors[: len(covariance)] = gain @ residual
    return errors, 0.5 * (reduced + reduced.T), surprised
