"""The loads on a vehicle that is given by its stability derivatives."""

from collections.abc import Mapping
from math import atan2, copysign, cos, radians, sin, sqrt
from typing import NamedTuple

from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector, dot
from kitectl.models.rigid_body import Spatial
from kitectl.settings.derivatives import COEFFICIENTS, STALL

_FADE_RAD, _MOST_SIDESLIP_RAD = radians(5.0), radians(20.0)


class Coefficient(NamedTuple):
    by_attack: Vector
    """Its value at no angle, and its terms in α and α²."""
    by_sideslip: float
    by_squared_sideslip: float
    by_rates: Vector
    by_surfaces: Vector


class Derivatives(NamedTuple):
    area_m2: float
    """It is 0 for a vehicle that has none."""
    span_m: float
    chord_m: float
    least_attack_rad: float
    most_attack_rad: float
    coefficients: tuple[Coefficient, ...]
    """In the order of `COEFFICIENTS`."""


def derivatives_of(given: Mapping[str, float]) -> Derivatives:
    """Sources differ in which way a surface is positive, so each is turned to our way."""

    def term(name: str) -> float:
        return float(given.get(name, 0.0))

    aileron, rudder = copysign(1.0, term("Clda")), copysign(1.0, term("Cndr"))
    elevator = -copysign(1.0, term("Cmde"))
    coefficients = tuple(
        Coefficient(
            by_attack=(term(f"{c}0"), term(f"{c}a"), term(f"{c}a2")),
            by_sideslip=term(f"{c}b"),
            by_squared_sideslip=term(f"{c}b2"),
            by_rates=(term(f"{c}p"), term(f"{c}q"), term(f"{c}r")),
            by_surfaces=(
                aileron * term(f"{c}da"),
                elevator * term(f"{c}de"),
                rudder * term(f"{c}dr"),
            ),
        )
        for c in COEFFICIENTS
    )
    stall_rad = radians(term(STALL))
    return Derivatives(
        term("Sref"), term("bref"), term("cref"), -stall_rad, stall_rad, coefficients
    )


def _value(of: Coefficient, attack: float, sideslip: float, rates: Vector, moved: Vector) -> float:
    value = dot(of.by_attack, (1.0, attack, attack * attack))
    value += sideslip * (of.by_sideslip + sideslip * of.by_squared_sideslip)
    return value + dot(of.by_rates, rates) + dot(of.by_surfaces, moved)


def _angles(motion: Vector) -> tuple[float, float]:
    ahead, aside, down = motion
    return atan2(down, ahead), atan2(aside, sqrt(ahead * ahead + down * down))


def load(
    given: Derivatives, density: float, motion: Vector, rate: Vector, deflections: Vector
) -> Spatial:
    """F = ½ρV²S·C and M = ½ρV²S·(b·Cl, c·Cm, b·Cn), in body axes about the centre of mass.

    The rates are p·b/2V, q·c/2V and r·b/2V. Lift and drag lie in the plane of symmetry.
    """
    squared = max(dot(motion, motion), 1e-12)
    attack, sideslip = _angles(motion)
    span, chord, half_per_speed = given.span_m, given.chord_m, 0.5 / sqrt(squared)
    rates = (
        rate[0] * span * half_per_speed,
        rate[1] * chord * half_per_speed,
        rate[2] * span * half_per_speed,
    )
    of_lift, of_drag, of_x, of_y, of_z, of_roll, of_pitch, of_yaw = given.coefficients
    lift = _value(of_lift, attack, sideslip, rates, deflections)
    drag = _value(of_drag, attack, sideslip, rates, deflections)
    x = _value(of_x, attack, sideslip, rates, deflections) + lift * sin(attack) - drag * cos(attack)
    z = _value(of_z, attack, sideslip, rates, deflections) - lift * cos(attack) - drag * sin(attack)
    size = 0.5 * density * squared * given.area_m2
    force = size * x, size * _value(of_y, attack, sideslip, rates, deflections), size * z
    moment = (
        size * span * _value(of_roll, attack, sideslip, rates, deflections),
        size * chord * _value(of_pitch, attack, sideslip, rates, deflections),
        size * span * _value(of_yaw, attack, sideslip, rates, deflections),
    )
    return force, moment


def validity(given: Derivatives, motion: Vector) -> float:
    """1 where the derivatives hold. It falls to 0 over 5° past stall, or past 20° of sideslip."""
    attack, sideslip = _angles(motion)
    beyond = max(attack - given.most_attack_rad, given.least_attack_rad - attack)
    return clip(1.0 - max(beyond, abs(sideslip) - _MOST_SIDESLIP_RAD) / _FADE_RAD, 0.0, 1.0)
