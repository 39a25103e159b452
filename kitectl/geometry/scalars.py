"""Limits, angles and lags."""

import math


def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def wrap(angle: float) -> float:
    """The same angle in [−π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def lag_share(step_s: float, time_constant_s: float) -> float:
    """The share of its error that a first-order lag closes in one step."""
    return -math.expm1(-step_s / time_constant_s)
