from math import inf

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from kitectl.control.estimation import kalman
from kitectl.control.estimation.kalman import CALIBRATION, CURRENT, POSITION, TILT, Observation


def started(draw):
    """A filter whose covariance has been carried on by no time at all."""
    root = draw.normal(size=(21, 21))
    work, covariance = kalman.new_work(), root @ root.T
    kalman.grow(work, covariance, kalman.IDENTITY, (0.0, 0.0, 0.0), 0.0)
    return work, covariance


@pytest.mark.parametrize("seed", range(5))
def test_a_correction_is_that_of_the_textbook_gain(seed):
    draw = np.random.default_rng(seed)
    work, covariance = started(draw)
    slopes, residual = np.zeros((9, 21)), draw.normal(size=9)
    deviations, count = draw.uniform(0.1, 2.0, 9), 0
    for rows, errors in zip((0, 3, 6), ((POSITION,), (TILT, CURRENT), (CALIBRATION,)), strict=True):
        three = slice(rows, rows + 3)
        for error in errors:
            slopes[three, error : error + 3] = draw.normal(size=(3, 3))
        given = tuple((error, slopes[three, error : error + 3].tolist()) for error in errors)
        seen = Observation(1, residual[three], deviations[three], given)
        count = kalman.entered(work, count, 0, seen)
    errors, surprised = kalman.correct(work, count)

    spread = slopes @ covariance @ slopes.T + np.diag(deviations**2)
    gain = covariance @ slopes.T @ np.linalg.inv(spread)
    assert not surprised
    assert np.ravel(errors) == pytest.approx(gain @ residual, abs=1e-10)
    assert work.covariance == pytest.approx(covariance - gain @ slopes @ covariance, abs=1e-10)


def test_readings_that_are_unseen_or_of_a_failed_sensor_change_nothing():
    work, covariance = started(np.random.default_rng(0))
    slopes = ((POSITION, kalman.IDENTITY),)
    count = kalman.entered(work, 0, 2, Observation(2, (1.0, 1.0, 1.0), (1.0, 1.0, 1.0), slopes))
    count = kalman.entered(work, count, 2, Observation(1, (1.0, 1.0, 1.0), kalman.UNSEEN, slopes))
    errors, _ = kalman.correct(work, count)
    assert not np.any(errors)
    assert work.covariance == pytest.approx(covariance)


def test_a_surprise_is_named_and_counts_as_four_deviations():
    work, covariance = started(np.random.default_rng(0))
    seen = Observation(8, (1000.0, 0.0, 0.0), (1.0, inf, inf), ((POSITION, kalman.IDENTITY),))
    errors, surprised = kalman.correct(work, kalman.entered(work, 0, 0, seen))
    assert surprised == 8
    assert errors.position[0] == pytest.approx(covariance[0, 0] * 1000.0 / 250.0**2)


def test_errors_grow_as_their_differential_equation_says():
    work, covariance = started(np.random.default_rng(1))
    to_ground, force, interval = Rotation.from_rotvec([1, 2, 3]).as_matrix(), (1.0, -2.0, 9.0), 1e-5
    rates = np.zeros((21, 21))
    rates[0:3, 3:6], rates[3:6, 6:9] = np.eye(3), np.cross(force, np.eye(3))
    rates[3:6, 12:15] = rates[6:9, 9:12] = -to_ground
    kalman.grow(work, covariance, to_ground.T.tolist(), force, interval)
    carried = expm(rates * interval)
    wanted = carried @ covariance @ carried.T - covariance
    assert work.covariance - covariance == pytest.approx(wanted, abs=1e-7)
