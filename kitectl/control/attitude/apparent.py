"""The attitude at which a kite meets the flow at a given angle of attack and sideslip."""

from math import atan2, copysign, cos, hypot, sin, tan

from kitectl.geometry.rotations import Axes, to_ground
from kitectl.geometry.vectors import Vector, add, cross, norm, scale

# With the wings this near to vertical, pitch no longer sets α.
_ON_EDGE = 1e-4


def velocity_angles(motion: Vector) -> tuple[float, float]:
    """γ₁ and γ₂ (7.4, 7.5). With atan2 they hold for every heading, so no sign of u is needed."""
    u, v, w = motion
    return atan2(v, u), atan2(w, hypot(u, v))


def roll_for(attack: float, sideslip: float) -> float:
    """φ = atan(tan β / sin α) (7.8), continued to α = 0."""
    return atan2(copysign(1.0, attack) * tan(sideslip), abs(sin(attack)))


def theorem_8(motion: Vector, attack: float, sideslip: float) -> Vector:
    """Roll, pitch and yaw for `motion` through the fluid, in a frame whose z is down.

    θ = sgn α·acos(cos α·cos β) − γ₂ and ψ = γ₁. Small angles lose digits in acos, so it is atan2.
    """
    heading, descent = velocity_angles(motion)
    off_axis = hypot(sin(attack) * cos(sideslip), sin(sideslip))
    incidence = copysign(atan2(off_axis, cos(attack) * cos(sideslip)), attack)
    return roll_for(attack, sideslip), incidence - descent, heading


def theorem_9(motion: Vector, attack: float, sideslip: float, roll: float) -> Vector:
    """θ = atan(tan α·sec φ) − γ₂ with the present roll φ, so α holds while the roll changes."""
    if abs(cos(roll)) < _ON_EDGE:
        return theorem_8(motion, attack, sideslip)
    heading, descent = velocity_angles(motion)
    return roll_for(attack, sideslip), atan2(tan(attack), abs(cos(roll))) - descent, heading


def wind_axes(motion: Vector, upward: Vector, bank: float) -> Axes:
    """Forward along `motion`, with the lift turned by `bank` to port of `upward`.

    Theorem 8 spends the rotation about the motion on ψ = γ₁. Here it is free, to steer with.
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
