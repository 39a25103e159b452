"""Notices within a second that the gyro's bias has jumped, and lets the filter follow.

The compass then parts from the estimate at a steady rate. A fault of the compass itself makes a
step, or creeps too slowly to count.
"""

from math import inf, isnan, nan
from typing import NamedTuple

from kitectl.control.estimation import kalman
from kitectl.control.estimation.estimate import Filter
from kitectl.control.estimation.kalman import GYRO_BIAS, TILT, Work
from kitectl.geometry.vectors import Vector, add, norm, scale, subtract

_LAG_S, _HABIT_S, _OPEN_S = 2.0, 15.0, 0.5
_LEAST_PARTING, _UNUSUAL_SIGMAS = 0.03, 3.3
_STEP_OVER_LIMIT = 1.2
_SURE_AFTER_LOOKS = 3

_HAS_JUMPED = kalman.variances((TILT, 0.05), (GYRO_BIAS, 0.07))
"""Further deviations, per √s."""

_UNREAD: Vector = nan, nan, nan


class Parting(NamedTuple):
    """Of the compass's residual, in body axes."""

    latest: Vector = _UNREAD
    lagged: Vector = _UNREAD
    usual_square: float = 0.001
    """The mean square of their difference. It is large at first, and for a poor compass."""
    looks: int = 0
    open_until_s: float = -inf


def followed(known: Filter, last: Parting, now: float, residual: Vector, is_read: bool) -> Parting:
    if not is_read:
        return Parting(_UNREAD, _UNREAD, last.usual_square, 0, -inf)
    limit = max(_LEAST_PARTING, _UNUSUAL_SIGMAS * last.usual_square**0.5)
    step = norm(subtract(residual, last.latest))
    if isnan(step) or step > _STEP_OVER_LIMIT * limit:
        return Parting(residual, residual, last.usual_square, 0, last.open_until_s)
    parted = subtract(residual, last.lagged)
    looks = last.looks + 1 if norm(parted) > limit else 0
    square = min(norm(parted), limit) ** 2
    return Parting(
        latest=residual,
        lagged=add(last.lagged, scale(parted, known.interval_s / _LAG_S)),
        usual_square=last.usual_square + (square - last.usual_square) * known.interval_s / _HABIT_S,
        looks=looks,
        open_until_s=now + _OPEN_S if looks >= _SURE_AFTER_LOOKS else last.open_until_s,
    )


def widen(known: Filter, work: Work, parting: Parting, now: float) -> None:
    if now < parting.open_until_s:
        kalman.widen(work, _HAS_JUMPED, known.interval_s)
