"""Limits, angles and lags."""

import math
from bisect import bisect_left
from collections.abc import Sequence


def clip(value: float, low: float, high: float) -> float:
    if value < low:
        return low
    return high if value > high else value


def length(x: float, y: float) -> float:
    """Unlike `math.hypot`, it rounds alike in Python and when compiled."""
    return math.sqrt(x * x + y * y)


def wrap(angle: float) -> float:
    """The same angle in [−π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Holds the end values. `xs` must not fall."""
    after = bisect_left(xs, x)
    if after in (0, len(xs)):
        return ys[min(after, len(xs) - 1)]
    share = (x - xs[after - 1]) / (xs[after] - xs[after - 1])
    return ys[after - 1] + share * (ys[after] - ys[after - 1])


def lag_share(step_s: float, time_constant_s: float) -> float:
    """The share of its error that a first-order lag closes in one step."""
    return -math.expm1(-step_s / time_constant_s)
