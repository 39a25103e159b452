"""A lap as the glider of `glider.py` would fly it, with the kite's weight: its time and power."""

from collections.abc import Sequence
from functools import lru_cache
from math import cos, hypot, sin, sqrt, tau
from typing import NamedTuple

from kitectl.geometry.paths import Path, PathPoint, point_at
from kitectl.geometry.scalars import clip, interpolate
from kitectl.models.airframe import Airframe, derive, lift_coefficient
from kitectl.models.drive_losses import winch_losses
from kitectl.models.glider import Glider, Station, balance, glider, station
from kitectl.models.statics import net_weight_n
from kitectl.settings.known import ControllerSettings

_POINTS = 32
"""Of one half of the lap, which the other mirrors."""
_PATHS_KEPT = 32
"""A search tries several trims on each path, and comes back to the same few."""
_TRIM_CHANGE_IN_TAIL_ARMS = 3.0
_LOST_WHILE_SWITCHING, _LOST_IF_BY_TENSION = 0.2, 0.1


class Kite(NamedTuple):
    settings: ControllerSettings
    airframe: Airframe
    glider: Glider
    weight_n: float


def kite_of(settings: ControllerSettings) -> Kite:
    shortest = glider(settings, settings.length_range()[0])
    return Kite(settings, derive(settings), shortest, net_weight_n(settings))


class Trim(NamedTuple):
    """One way to fly: paying out, or hauling in at a negative speed."""

    attack_rad: float
    spool_mps: float


class Place(NamedTuple):
    """The kite in balance at one point of its path."""

    tension_n: float
    duration_s: float
    track_mps: float
    apparent_mps: float
    lift_coefficient: float
    curvature_per_m: float
    sink: float
    """The sine of the glide's slope."""
    labour: float
    """Its weight or buoyancy along the path, as a share of the most that it can fly against."""
    spool_mps: float

    @property
    def turn_per_m(self) -> float:
        """The rate of yaw over the apparent speed."""
        return self.curvature_per_m * (self.track_mps / self.apparent_mps) ** 2

    @property
    def spooled_m(self) -> float:
        return self.spool_mps * self.duration_s


class Lap(NamedTuple):
    power_w: float
    electrical_power_w: float
    duration_s: float
    paying_out: list[Place]
    hauling_in: list[Place]
    """Both cover the whole half lap. With a fixed tether this one is empty."""
    flown: list[Place]
    """Those of either at which the kite spends any time."""


@lru_cache(maxsize=_PATHS_KEPT)
def half_lap(path: Path, count: int = _POINTS) -> tuple[PathPoint, ...]:
    """From the crossing, round one tip, and back to it."""
    return tuple(point_at(path, 0.5 * (index + 0.5) / count) for index in range(count))


def farthest_aside_m(path: Path, length_m: float) -> float:
    """Across the flow, where the path is widest."""
    return length_m * sin(min(0.5 * path.width_rad, 0.25 * tau)) * cos(path.elevation_rad)


def places(
    kite: Kite, points: Sequence[PathPoint], stations: Sequence[Station], trims: Sequence[Trim]
) -> list[Place]:
    """Balance the kite at each point, in the flow of its station and at its trim."""
    lap_m = kite.glider.length_m * sum(point.arc_per_phase for point in points) / len(points)
    each = zip(points, stations, trims, strict=True)
    return [_place(kite, point, where, trim, lap_m, len(points)) for point, where, trim in each]


def _place(
    kite: Kite, point: PathPoint, where: Station, trim: Trim, lap_m: float, count: int
) -> Place:
    """A force W against the path slows the glider by x, where x² − x + E·W/T = 0.

    So it cannot climb once 4·E·W/T passes 1. A kite that coasts far is carried over the top.
    """
    length, polar = kite.glider.length_m, kite.glider.polar
    tension, pace = balance(kite.glider, where, trim.attack_rad, trim.spool_mps)
    track, radial = where.metres_per_phase / pace, max(where.outward - trim.spool_mps, 1e-6)
    across = sqrt(max(where.across_squared, 0.0))
    apparent = hypot(track - where.along, radial, across)
    attack = interpolate(tension / radial**2, polar.pulls, polar.attacks)

    drag = max(tension * radial / apparent, 1e-9)
    coasting_m = 0.5 * kite.airframe.turning_mass * apparent**2 / drag
    against = kite.weight_n * cos(point.elevation_rad) * sin(point.course_rad)
    labour = 4.0 * against / (drag * hypot(1.0, 2.0 * tau * coasting_m / lap_m))
    slowing = min(0.5 + 0.5 * sqrt(max(1.0 - labour, 0.0)), 1.5)
    track = max(where.along + slowing * (track - where.along), where.slowest)
    if tension < kite.glider.most_n:
        pull = slowing**2 * tension - kite.weight_n * sin(point.elevation_rad)
        tension = clip(pull, min(tension, kite.glider.least_n), kite.glider.most_n)
    apparent = hypot(track - where.along, radial, across)
    return Place(
        tension_n=tension,
        duration_s=0.5 * where.metres_per_phase / (track * count),
        track_mps=track,
        apparent_mps=apparent,
        lift_coefficient=lift_coefficient(kite.airframe, attack),
        curvature_per_m=point.curvature / length,
        sink=radial / apparent,
        labour=labour,
        spool_mps=trim.spool_mps,
    )


def lap(kite: Kite, paying_out: list[Place], hauling_in: list[Place], centre: float = 0.5) -> Lap:
    """The winch hauls in all that it pays out, around that share of the half lap."""
    settings = kite.settings
    shares = _hauled_shares(settings, paying_out, hauling_in, centre)
    spent = [(p, (1.0 - share) * p.duration_s) for p, share in zip(paying_out, shares, strict=True)]
    spent += [(p, share * p.duration_s) for p, share in zip(hauling_in, shares, strict=False)]

    turbine, losses = settings.vehicle.turbine, winch_losses(settings)
    per_cube = 0.5 * settings.flow.density_kgpm3 * turbine.drag_area_m2 * (1.0 - turbine.induction)
    mechanical_j = electrical_j = 0.0
    if hauling_in and not settings.pumps:
        mechanical_j = electrical_j = -_lost_in_switching_j(settings, paying_out, hauling_in)
    for place, time in spent:
        tension, speed = place.tension_n, place.spool_mps
        by_turbine = per_cube * place.apparent_mps**3
        mechanical_j += time * (by_turbine + tension * speed)
        electrical_j += time * (
            by_turbine + losses.delivered(tension * speed, tension**2, speed**2)
        )
    half_s = sum(time for _, time in spent)
    return Lap(
        power_w=mechanical_j / half_s,
        electrical_power_w=electrical_j / half_s,
        duration_s=2.0 * half_s,
        paying_out=paying_out,
        hauling_in=hauling_in,
        flown=[place for place, time in spent if time],
    )


def _hauled_shares(
    settings: ControllerSettings, paying_out: list[Place], hauling_in: list[Place], centre: float
) -> list[float]:
    """Of each place. Within a lap it hauls from the tip outward, until nothing is left over."""
    count = len(paying_out)
    surplus, shares = sum(place.spooled_m for place in paying_out), [0.0] * count
    if not hauling_in:
        return shares
    if settings.pumps:
        return [surplus / (surplus - sum(place.spooled_m for place in hauling_in))] * count
    for index in sorted(range(count), key=lambda each: abs(each + 0.5 - centre * count)):
        taken = paying_out[index].spooled_m - hauling_in[index].spooled_m
        shares[index] = clip(surplus / taken, 0.0, 1.0)
        surplus -= taken
    return shares


def _lost_in_switching_j(
    settings: ControllerSettings, paying_out: list[Place], hauling_in: list[Place]
) -> float:
    """Twice in a half lap the winch turns round and the wing changes its trim."""
    winch, swing_mps = settings.winch, paying_out[0].spool_mps - hauling_in[0].spool_mps
    reversing_s = swing_mps / winch.max_acceleration_mps2 + 2.0 * winch.lag_s
    speed = sum(place.apparent_mps for place in paying_out) / len(paying_out)
    trimming_s = _TRIM_CHANGE_IN_TAIL_ARMS * settings.vehicle.tail_arm_m / speed
    drop_n = sum(o.tension_n - i.tension_n for o, i in zip(paying_out, hauling_in, strict=True))
    drop_n = max(drop_n / len(paying_out), 0.0)
    lost = _LOST_IF_BY_TENSION if settings.spooling.by_tension else _LOST_WHILE_SWITCHING
    return 2.0 * lost * (reversing_s + trimming_s) * drop_n * swing_mps


def lap_on(kite: Kite, path: Path, flow: float, paying_out: Trim, hauling_in: Trim) -> Lap:
    """Each trim's speed is held within the winch's, and is nothing on a fixed tether."""
    settings, points = kite.settings, half_lap(path)
    most = 0.0 if settings.spooling.law == "fixed" else settings.winch.max_speed_mps
    stations = [station(point, flow, kite.glider.length_m) for point in points]

    def at(trim: Trim) -> list[Place]:
        held = Trim(trim.attack_rad, clip(trim.spool_mps, -most, most))
        return places(kite, points, stations, [held] * len(points))

    if settings.spooling.glides:  # Off its path, the kite only keeps the tether taut.
        loaded, speed = at(paying_out), max(hauling_in.spool_mps, -most)
        light = [p._replace(tension_n=settings.gliding_n, spool_mps=speed) for p in loaded]
        return lap(kite, loaded, light)
    return lap(kite, at(paying_out), at(hauling_in) if most else [])
