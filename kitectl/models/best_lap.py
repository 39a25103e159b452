"""A lap in a sheared flow, with the winch under Pontryagin spooling or at rest."""

from math import copysign, sin, sqrt
from typing import NamedTuple

from kitectl.geometry.paths import Path
from kitectl.geometry.scalars import clip, interpolate
from kitectl.models import lap
from kitectl.models.best_speed import HAUL_OFFSET, best_speed, costate_at_switch, counted_losses
from kitectl.models.drive_losses import Losses
from kitectl.models.glider import Glider, Station, station
from kitectl.models.lap import Kite, Lap, Trim
from kitectl.settings.known import ControllerSettings

_POINTS = 24
_SWITCH_AT = 0.3
"""About where, in a half lap, hauling begins."""
_ROUNDS, _BISECTIONS = 5, 9
_SLOWEST_OVER_FLOW = 0.02
_LOWEST_HEIGHT_SHARE = 0.01


class Water(NamedTuple):
    """The flow at one height above the seabed, and how it grows with height."""

    speed_mps: float
    height_m: float = 1.0
    shear_exponent: float = 0.0

    def at(self, height_m: float) -> float:
        share = max(height_m / self.height_m, _LOWEST_HEIGHT_SHARE)
        return float(self.speed_mps * share**self.shear_exponent)


class Trims(NamedTuple):
    out_attack_rad: float
    in_attack_rad: float
    hauling_n: float
    """It takes the place of `in_attack_rad`, unless it is 0."""


def height_m(settings: ControllerSettings, elevation_rad: float) -> float:
    return settings.base_height_m + settings.tether.length_m * sin(elevation_rad)


def best_lap(kite: Kite, path: Path, water: Water, trims: Trims) -> Lap:
    settings, points = kite.settings, lap.half_lap(path, _POINTS)
    base_m, length_m = settings.base_height_m, kite.glider.length_m
    flows = [water.at(base_m + length_m * sin(point.elevation_rad)) for point in points]
    stations = [station(point, flow, length_m) for point, flow in zip(points, flows, strict=True)]
    if settings.spooling.law == "fixed":
        held = [Trim(trims.out_attack_rad, 0.0)] * _POINTS
        return lap.lap(kite, lap.places(kite, points, stations, held), [])

    light, in_attack = kite, trims.in_attack_rad
    if trims.hauling_n:
        least_n = clip(trims.hauling_n, kite.glider.least_n, kite.glider.most_n)
        light = kite._replace(glider=kite.glider._replace(least_n=least_n))
        in_attack = kite.glider.polar.attacks[0]
    out_speeds, in_mps = _speeds(
        kite, light.glider, stations, flows[0], trims.out_attack_rad, in_attack
    )
    paying_out = [Trim(trims.out_attack_rad, speed) for speed in out_speeds]
    return lap.lap(
        kite,
        lap.places(kite, points, stations, paying_out),
        lap.places(light, points, stations, [Trim(in_attack, in_mps)] * _POINTS),
        0.5 - copysign(HAUL_OFFSET, path.elevation_rad),
    )


def _speeds(
    kite: Kite,
    light: Glider,
    stations: list[Station],
    flow: float,
    out_attack: float,
    in_attack: float,
) -> tuple[list[float], float]:
    """Those of paying out at each point, and that of hauling in."""
    settings, glider, polar = kite.settings, kite.glider, kite.glider.polar
    losses, fastest = counted_losses(settings), settings.winch.max_speed_mps
    out_pull, in_pull = (
        interpolate(a, polar.attacks, polar.pulls) for a in (out_attack, in_attack)
    )
    slowest = min(_SLOWEST_OVER_FLOW * flow, fastest)
    outward = [max(each.outward, slowest) for each in stations]

    def paying_out(outward_mps: float, costate_n: float) -> float:
        speed = outward_mps / 3.0
        for _ in range(3):
            tension_n = max(out_pull * (outward_mps - speed) ** 2, costate_n)
            speed = 0.5 * (speed + best_speed(losses, tension_n, outward_mps, costate_n))
        yielding = outward_mps - sqrt(glider.most_n / out_pull)
        return clip(max(speed, yielding), slowest, fastest)

    at_switch, at_tip = outward[int(_SWITCH_AT * _POINTS)], outward[_POINTS // 2]
    costate_n = 0.25 * min(out_pull * (at_switch / 1.5) ** 2, glider.most_n)
    for _ in range(_ROUNDS):
        out_mps = paying_out(at_switch, costate_n)
        in_mps = min(_hauling_in(losses, light, in_pull, at_tip, costate_n, fastest), -slowest)
        out_n = _tension(glider, out_pull, at_switch - out_mps)
        in_n = _tension(light, in_pull, at_tip - in_mps)
        costate_n += 0.6 * (costate_at_switch(losses, out_n, out_mps, in_n, in_mps) - costate_n)
    return [paying_out(each, costate_n) for each in outward], in_mps


def _tension(glider: Glider, pull: float, radial_mps: float) -> float:
    return clip(pull * radial_mps * radial_mps, glider.least_n, glider.most_n)


def _hauling_in(
    losses: Losses, light: Glider, pull: float, outward_mps: float, costate_n: float, most: float
) -> float:
    """The speed that is the best for the tension that it makes."""
    fast, slow = -most, 0.0
    for _ in range(_BISECTIONS):
        middle = 0.5 * (fast + slow)
        tension_n = _tension(light, pull, outward_mps - middle)
        if best_speed(losses, tension_n, outward_mps, costate_n) < middle:
            slow = middle
        else:
            fast = middle
    return fast


def planned_lap(kite: Kite, flow: float) -> Lap:
    """As the settings give it for this flow. Spooling on a map is taken for intra-cycle."""
    settings = kite.settings
    setpoint, spooling = settings.setpoint(flow), settings.spooling
    path = settings.path_of(setpoint)
    if spooling.by_tension:
        trims = Trims(setpoint.out_attack_rad, setpoint.in_attack_rad, spooling.pmp.hauling_n)
        return best_lap(kite, path, Water(flow), trims)
    law = spooling.multi_cycle if settings.pumps else spooling.intra_cycle
    paying_out = Trim(setpoint.out_attack_rad, law.out_speed_ratio * flow)
    hauling_in = Trim(setpoint.in_attack_rad, -law.in_speed_ratio * flow)
    return lap.lap_on(kite, path, flow, paying_out, hauling_in)
