"""The kite as a glider in balance, which it reaches within a second or two under water.

With no force left over across the tether, the apparent flow's tangential part is E = CL/CD times
its radial part a = W_r − u. So the speed along the path is v = W_t + √(E²a² − W_n²), and tension is
T = ½ρ·a²·(1 + E²)·√(CL² + CD²), with coefficients here multiplied by their areas.
"""

from collections.abc import Iterable
from math import cos, degrees, hypot, sin, sqrt
from typing import NamedTuple

from kitectl.geometry.paths import PathPoint
from kitectl.geometry.scalars import clip, interpolate
from kitectl.geometry.sphere import along_course
from kitectl.models.airframe import derive
from kitectl.settings.known import ControllerSettings

_POLAR_POINTS = 48
_SLOWEST_OVER_FLOW = 0.2


class Polar(NamedTuple):
    """From zero lift up to stall, or to the angle that pulls hardest."""

    attacks: tuple[float, ...]
    glide_ratios: tuple[float, ...]
    pulls: tuple[float, ...]
    """T/a²."""


def lift_and_drag(
    settings: ControllerSettings, attack: float, length_m: float
) -> tuple[float, float]:
    """Coefficient times area of the trimmed kite, with a quarter of the tether's drag."""
    if (point := settings.point_mass).enabled:
        angle, (c1, c2), (b1, b2, b3) = degrees(attack), point.lift, point.drag
        return point.area_m2 * (c1 * angle + c2), point.area_m2 * ((b1 * angle + b2) * angle + b3)
    vehicle, tether, airframe = settings.vehicle, settings.tether, derive(settings)
    wing, tail, fin = vehicle.wing, vehicle.horizontal_stabiliser, vehicle.vertical_stabiliser
    wing_lift = wing.lift_at_zero + wing.lift_slope_per_rad * attack
    elevator = -(airframe.pitch_at_zero + airframe.pitch_by_attack * attack)
    tail_lift = tail.lift_at_zero + tail.lift_slope_per_rad * attack
    if vehicle.actuation == "surfaces":
        tail_lift += tail.lift_per_deflection_per_rad * elevator / airframe.pitch_by_elevator
    along, _, normal = vehicle.fuselage_drag_m2
    drag = along + normal * abs(sin(attack)) ** 3 + fin.area_m2 * fin.drag_at(0.0)
    drag += 0.25 * tether.drag_coefficient * tether.diameter_m * length_m
    lift = 0.0
    for foil, count, coefficient in ((wing, 2.0, wing_lift), (tail, 1.0, tail_lift)):
        lift += count * foil.area_m2 * coefficient
        drag += count * foil.area_m2 * foil.drag_at(coefficient)
    return lift, max(drag, 1e-9)


def attacks(settings: ControllerSettings) -> list[float]:
    wing = settings.vehicle.wing
    return [
        wing.attack_for(wing.stall_lift * (i + 1) / _POLAR_POINTS) for i in range(_POLAR_POINTS)
    ]


class Trimmed(NamedTuple):
    """Lift and drag are coefficients times their areas."""

    attack: float
    lift: float
    drag: float


def trims(settings: ControllerSettings, length_m: float) -> tuple[Trimmed, ...]:
    return tuple(
        Trimmed(each, *lift_and_drag(settings, each, length_m)) for each in attacks(settings)
    )


def polar_of(settings: ControllerSettings, trimmed: Iterable[Trimmed]) -> Polar:
    points: list[tuple[float, float, float]] = []
    for attack, lift, own_drag in trimmed:
        drag = own_drag + settings.vehicle.turbine.drag_area_m2
        pull = 0.5 * settings.flow.density_kgpm3 * hypot(lift, drag) ** 3 / drag**2
        if len(points) < 2 or pull > points[-1][2]:
            points.append((attack, max(lift / drag, 0.0), pull))
    return Polar(*zip(*points, strict=True))


def polar(settings: ControllerSettings, length_m: float) -> Polar:
    return polar_of(settings, trims(settings, length_m))


class Glider(NamedTuple):
    polar: Polar
    length_m: float
    least_n: float
    most_n: float


def glider(settings: ControllerSettings, length_m: float | None = None) -> Glider:
    length = length_m or settings.tether.length_m
    return Glider(polar(settings, length), length, settings.flight.min_tension_n, settings.most_n)


class Station(NamedTuple):
    """The flow at a point of the path: outward, along the path and across it."""

    outward: float
    along: float
    across_squared: float
    slowest: float
    metres_per_phase: float


def station(point: PathPoint, flow: float, length_m: float) -> Station:
    azimuth, elevation = point.azimuth_rad, point.elevation_rad
    outward = flow * cos(azimuth) * cos(elevation)
    along = flow * along_course(azimuth, elevation, point.course_rad)[0]
    across_squared = flow * flow - outward * outward - along * along
    slowest = _SLOWEST_OVER_FLOW * flow
    return Station(outward, along, across_squared, slowest, length_m * point.arc_per_phase)


def balance(kite: Glider, where: Station, attack: float, speed: float) -> tuple[float, float]:
    """Tension, and pace in seconds per unit of phase, while spooling at `speed`.

    The angle of attack gives way at either tension limit, as it does in flight.
    """
    angles, pulls = kite.polar.attacks, kite.polar.pulls
    squared = max(where.outward - speed, 1e-6) ** 2
    pull = clip(interpolate(attack, angles, pulls), kite.least_n / squared, kite.most_n / squared)
    ratio = interpolate(pull, pulls, kite.polar.glide_ratios)
    track_speed = where.along + sqrt(max(ratio * ratio * squared - where.across_squared, 0.0))
    return min(pull, pulls[-1]) * squared, where.metres_per_phase / max(track_speed, where.slowest)
