"""The kite's motion through the water."""

from kitectl.geometry.vectors import Vector, subtract
from kitectl.messages import KiteState


def through_water(kite: KiteState) -> Vector:
    """In ground axes."""
    return subtract(kite.velocity_mps, kite.current_mps)
