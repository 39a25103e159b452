"""The attitude at which a kite meets the flow at a given angle of attack and sideslip."""

from math import atan2, copysign, cos, hypot, sin, tan

from kitectl.geometry.vectors import Vector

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
