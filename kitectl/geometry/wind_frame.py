"""Axes that follow the motion through the fluid, and the body's axes from them (Li)."""

from math import cos, hypot, sin

from kitectl.geometry.rotations import Axes, to_ground
from kitectl.geometry.vectors import Vector, add, cross, norm, scale


def wind_axes(motion: Vector, upward: Vector, bank: float) -> Axes:
    """Forward along `motion`, with the lift turned by `bank` to port of `upward`.

    Li's theorem 8 spends the rotation about the motion on ψ = γ₁. Here it is free, to steer with.
    """
    speed = hypot(*motion)
    forward = scale(motion, 1.0 / speed) if speed > 1e-12 else (1.0, 0.0, 0.0)
    level = cross(forward, upward)
    if norm(level) <= 1e-6 * norm(upward):
        level = cross(forward, (1.0, 0.0, 0.0) if abs(forward[0]) < 0.5 else (0.0, 1.0, 0.0))
    below = cross(forward, level)
    below = scale(below, 1.0 / norm(below))
    starboard = add(scale(cross(below, forward), cos(bank)), scale(below, -sin(bank)))
    return forward, starboard, cross(forward, starboard)


def body_axes_for(wind: Axes, attack: float, sideslip: float) -> Axes:
    """The axes in which the wind's forward axis is (cos α·cos β, sin β, sin α·cos β) (6.3)."""
    ca, sa, cb, sb = cos(attack), sin(attack), cos(sideslip), sin(sideslip)
    return (
        to_ground(wind, (ca * cb, -ca * sb, -sa)),
        to_ground(wind, (sb, cb, 0.0)),
        to_ground(wind, (sa * cb, -sa * sb, ca)),
    )
