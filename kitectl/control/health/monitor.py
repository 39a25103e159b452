"""The one kind of monitor, which watches every residual."""

from math import inf, isfinite, nan
from typing import NamedTuple

from kitectl.geometry.scalars import lag_share
from kitectl.geometry.vectors import ZERO, Vector, add, norm, scale, subtract

CLEARS_AT = 0.6
"""A check that has failed passes again at this share of its limit, so that it does not chatter."""


class Residual(NamedTuple):
    """The difference between two ways of knowing one thing, and the most that it may be."""

    value: Vector
    limit: float


NO_EVIDENCE = Residual(ZERO, nan)
"""It cannot be judged now, and the verdict stands."""
NOT_APPLICABLE = Residual(ZERO, inf)
"""It means nothing now, and the check passes."""


class Timing(NamedTuple):
    share: float
    hold_s: float
    clears_at: float


class Monitor(NamedTuple):
    mean: Vector = ZERO
    exceeded_s: float = -inf
    has_failed: bool = False


def scalar(value: float, limit: float) -> Residual:
    return Residual((value, 0.0, 0.0), limit)


def update(timing: Timing, last: Monitor, residual: Residual, now: float) -> Monitor:
    """Lag the residual, and fail while |mean| exceeds its limit and for `hold_s` after."""
    x, y, z = residual.value
    if not (residual.limit > 0.0 and isfinite(x + y + z)):
        return last
    mean = add(last.mean, scale(subtract(residual.value, last.mean), timing.share))
    limit = residual.limit * (timing.clears_at if last.has_failed else 1.0)
    exceeded_s = now if norm(mean) > limit else last.exceeded_s
    return Monitor(mean, exceeded_s, now <= exceeded_s + timing.hold_s)


def timing_of(lag_s: float, hold_s: float, step_s: float) -> Timing:
    """A check that is held needs no hysteresis beside that."""
    share = lag_share(step_s, lag_s) if lag_s else 1.0
    return Timing(share, hold_s, 1.0 if hold_s else CLEARS_AT)
