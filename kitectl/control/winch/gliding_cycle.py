"""Multi-cycle spooling for a kite that glides towards its base while it is hauled in."""

from math import copysign, inf, radians, sin, sqrt
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.control.motion import through_water
from kitectl.control.winch import multi_cycle
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import dot, norm, scale
from kitectl.messages import KiteState, MeanFlow, PumpingCycle, Setpoint, SpoolRequest, WinchState
from kitectl.models.airframe import Airframe, attack_for, derive, lift_coefficient
from kitectl.models.glider import polar
from kitectl.models.statics import net_weight_n
from kitectl.settings.known import ControllerSettings

_EARLY_SHARE_OF_STROKE = 0.2
_HIGHEST_SINE = sin(radians(68.0))
_PER_SLACK_M, _PER_CLOSING_MPS = 0.1, 0.8
"""Outward accelerations."""
_LEAST_LEVER, _MOST_SLACK_SHARE = 0.3, 0.03
_TURNING_SHARE_OF_LOAD = 0.4
_PER_EXCESS_SPEED, _SHARE_OF_GLIDE, _OVER_BEARING = 1.3, 0.7, 1.9
_SLOW, _PER_LACKING_SPEED = 0.2, 4.0
"""This far below its airspeed, the winch hauls hard to give the kite more."""


class Params(NamedTuple):
    cycle: multi_cycle.Params
    airframe: Airframe
    weight_n: float
    hauling_n: float
    most_n: float
    glide_ratio: float
    """It is 0 under water, where a kite has no momentum to look after."""


def step(
    params: Params,
    last: PumpingCycle,
    kite: KiteState,
    mean: MeanFlow,
    winch: WinchState,
    setpoint: Setpoint,
) -> tuple[PumpingCycle, SpoolRequest, PumpingCycle]:
    """A kite that was unloaded in a dive could not pull out, so a haul waits for a climb.

    It ends early if the kite would pass over the base.
    """
    law, upward = params.cycle, copysign(1.0, setpoint.elevation_rad)
    outward = scale(kite.position_m, 1.0 / max(norm(kite.position_m), 1e-6))
    rising_mps = kite.velocity_mps[2] - dot(outward, kite.velocity_mps) * outward[2]
    leeway_m = _EARLY_SHARE_OF_STROKE * (law.longest_m - law.shortest_m)
    longest_m = law.longest_m - leeway_m if upward * rising_mps > 0.0 else inf
    shortest_m = law.longest_m if upward * outward[2] > _HIGHEST_SINE else law.shortest_m
    cycle = multi_cycle.next_cycle(shortest_m, longest_m, law.acceleration_mps2, last, winch)
    speed = multi_cycle.speed_of(law, cycle, kite, mean)
    if cycle.hauling:
        # Were the wing unloaded at once, the tether would snap slack.
        paying = clip(2.0 * (1.0 + winch.speed_mps / max(-speed, 1e-3)) - 1.0, 0.0, 1.0)
        tension_n = params.hauling_n + paying * _TURNING_SHARE_OF_LOAD * params.most_n
        attack = _gliding_attack(params, kite, winch, tension_n)
        return cycle, SpoolRequest(speed, min(attack, setpoint.out_attack_rad), 0.0, 0.0), cycle
    if params.glide_ratio:
        speed = _keeping_airspeed(params, speed, kite, setpoint.out_attack_rad)
    # The tension rises again as the winch turns round, and no faster.
    share = winch.speed_mps / max(law.in_speed_ratio * mean.speed_mps, 1e-3)
    loading = clip(1.0 + share, 0.0, 1.0)
    attack = setpoint.out_attack_rad
    if loading < 1.0:
        tension_n = params.hauling_n + loading * params.most_n
        attack = min(_gliding_attack(params, kite, winch, tension_n), attack)
    return cycle, SpoolRequest(speed, attack, 0.0, 0.0), cycle


def _gliding_attack(params: Params, kite: KiteState, winch: WinchState, tension_n: float) -> float:
    """L·sin θ = T + W·sin φ + m·a, where θ is the angle from the tether to the kite's heading.

    The acceleration a keeps the kite from outrunning the winch, which the tension could not show.
    """
    airframe, radius_m = params.airframe, max(norm(kite.position_m), 1e-6)
    through = through_water(kite)
    speed = max(norm(through), 1e-3)
    along = dot(kite.position_m, through) / (radius_m * speed)
    slack_m = clip(winch.length_m - radius_m, 0.0, _MOST_SLACK_SHARE * winch.length_m)
    closing_mps = winch.speed_mps - dot(kite.position_m, kite.velocity_mps) / radius_m
    pull_n = tension_n + params.weight_n * kite.position_m[2] / radius_m
    pull_n += airframe.turning_mass * (_PER_SLACK_M * slack_m + _PER_CLOSING_MPS * closing_mps)
    lift_n = pull_n / max(sqrt(max(1.0 - along * along, 0.0)), _LEAST_LEVER)
    lift = lift_n / (airframe.lift_per_coefficient * speed * speed)
    return attack_for(airframe, lift)


def _keeping_airspeed(params: Params, usual_mps: float, kite: KiteState, attack: float) -> float:
    """An aircraft slows as it climbs, and a winch that went on paying out would stall it.

    So the winch goes by the airspeed, about that at which full lift makes the most tension.
    """
    airframe, ratio = params.airframe, params.cycle.out_speed_ratio
    lifting = airframe.lift_per_coefficient * lift_coefficient(airframe, attack)
    flow_mps = usual_mps / ratio
    reachable_mps = _SHARE_OF_GLIDE * params.glide_ratio * (flow_mps - usual_mps)
    loaded_mps = sqrt(params.most_n / max(lifting, 1e-9))
    bearing_mps = sqrt(max(params.weight_n, 0.0) / max(lifting, 1e-9))
    wanted_mps = max(min(loaded_mps, max(reachable_mps, _OVER_BEARING * bearing_mps)), 1e-3)
    excess = norm(through_water(kite)) / wanted_mps - 1.0
    lacking = max(-excess - _SLOW, 0.0)
    share = ratio + _PER_EXCESS_SPEED * excess - _PER_LACKING_SPEED * lacking
    return flow_mps * clip(share, -1.0, 1.0)


def modules(settings: ControllerSettings) -> list[Module]:
    (plain,) = multi_cycle.modules(settings)
    if not settings.spooling.glides:
        return [plain]
    best_glide = max(polar(settings, settings.tether.length_m).glide_ratios)
    params = Params(
        cycle=plain.params,
        airframe=derive(settings),
        weight_n=net_weight_n(settings),
        hauling_n=settings.gliding_n,
        most_n=settings.most_n,
        glide_ratio=best_glide if settings.flow.is_air else 0.0,
    )
    return [plain._replace(step=step, params=params)]
