"""Stands between every spooling law and the winch."""

from math import hypot, inf, isnan
from typing import NamedTuple

from kitectl.control.flight.mean_flow import gust_of
from kitectl.control.flight.tension import RATE_HZ
from kitectl.control.module import Module
from kitectl.control.motion import through_water
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import dot, norm
from kitectl.messages import (
    KiteState,
    MeanFlow,
    SpoolDemand,
    SpoolRequest,
    WinchCommand,
    WinchState,
)
from kitectl.settings.known import ControllerSettings

_APPROACH_IN_WINCH_LAGS = 4.0
_RUN_DOWN_IN_WINCH_LAGS = 20.0
_STOPPING_S = 2.0
_SLACK_SPEED_MPS = 0.05
_STOPPED = WinchCommand(0.0)


class Params(NamedTuple):
    least_n: float
    most_n: float
    yields_above_n: float
    speed_per_newton_metre: float
    max_speed_mps: float
    gust_share: float
    shortest_m: float
    longest_m: float
    most_per_squared_speed: float


def step(
    params: Params,
    state: None,
    demand: SpoolDemand,
    kite: KiteState,
    winch: WinchState,
    mean: MeanFlow,
) -> tuple[None, WinchCommand]:
    """u_limit = ṙ + (T − T_limit)/(k·τ), since Ṫ = k·(ṙ − u) for a line of stiffness k.

    So the winch pays out no faster than the kite takes the line, and yields before it overloads.
    Within those limits it gives with the waves and gusts that run along the tether.
    """
    if demand.manner == "locked":
        return state, _STOPPED
    per_radius = 1.0 / (hypot(*kite.position_m) + 1e-9)
    receding = dot(kite.position_m, kite.velocity_mps) * per_radius
    speed_per_newton = params.speed_per_newton_metre * winch.length_m
    relief = speed_per_newton * (winch.tension_n - params.most_n)

    if demand.manner == "alone":  # What it knows of the kite is stale, so it goes by the tension.
        speed = demand.speed_mps
        if winch.tension_n > params.yields_above_n:
            speed = max(speed, 0.0)
        if winch.tension_n > params.most_n:
            speed = max(winch.speed_mps + relief, speed)
    elif demand.manner == "handling":
        # A load cell that reads more than the wing could pull must not keep the kite from home.
        passing_mps = norm(through_water(kite))
        fastest = max(passing_mps, norm(kite.velocity_mps) + mean.speed_mps)
        most_n = params.most_per_squared_speed * fastest * fastest
        # A parked kite may pull less than the least tension of flight.
        is_loaded = min(winch.tension_n, most_n) > params.yields_above_n
        slowest = receding + relief if is_loaded else -params.max_speed_mps
        speed = max(min(demand.speed_mps, max(receding + _SLACK_SPEED_MPS, 0.0)), slowest)
    else:
        gust = dot(kite.position_m, gust_of(kite, mean))
        wanted = demand.speed_mps + params.gust_share * gust * per_radius
        # Hauling only to keep the line taut dies away, or a weak flow would bring the kite home.
        running_down = min(winch.speed_mps, 0.0) * (1.0 - 1.0 / _RUN_DOWN_IN_WINCH_LAGS)
        taut = receding + speed_per_newton * (winch.tension_n - params.least_n)
        speed = min(wanted, max(taut, running_down))
        # On a light line, a kite that only seemed to recede would be given slack without end.
        if winch.tension_n > params.yields_above_n:
            speed = max(speed, receding + relief)

    room_in, room_out = params.shortest_m - winch.length_m, params.longest_m - winch.length_m
    speed = clip(speed, -inf if demand.is_blind else room_in / _STOPPING_S, room_out / _STOPPING_S)
    if isnan(speed):
        return state, _STOPPED
    return state, WinchCommand(clip(speed, -params.max_speed_mps, params.max_speed_mps))


def step_unsupervised(
    params: Params,
    state: None,
    request: SpoolRequest,
    kite: KiteState,
    winch: WinchState,
    mean: MeanFlow,
) -> tuple[None, WinchCommand]:
    """With no supervisor, the winch always follows the spooling law."""
    return step(
        params, state, SpoolDemand(request.speed_mps, "following", False), kite, winch, mean
    )


def yielding_speed(params: Params, kite: KiteState, winch: WinchState, mean: MeanFlow) -> float:
    """What `step` gives while it holds the tension down, free of the winch's other limits."""
    free = params._replace(yields_above_n=-inf, max_speed_mps=inf, shortest_m=-inf, longest_m=inf)
    _, command = step(free, None, SpoolDemand(-inf, "following", False), kite, winch, mean)
    return command.speed_mps


def module(settings: ControllerSettings, supervised: bool) -> Module:
    period, wing = settings.period(RATE_HZ), settings.vehicle.wing
    approach_time = _APPROACH_IN_WINCH_LAGS * (
        settings.winch.lag_s + 0.5 * period * settings.step_s
    )
    # Half the margin: the angle of attack acts first.
    most_n = settings.tether.working_load_n * (1.0 - 0.5 * settings.flight.tension_margin)
    leaves_gusts = settings.spooling.law != "fixed" and not settings.spooling.by_tension
    params = Params(
        least_n=settings.flight.min_tension_n,
        most_n=most_n,
        yields_above_n=0.5 * most_n,
        speed_per_newton_metre=1.0 / (settings.tether.axial_stiffness_n * approach_time),
        max_speed_mps=settings.winch.max_speed_mps,
        gust_share=settings.spooling.gust_share if leaves_gusts else 0.0,
        shortest_m=settings.shortest_m,
        longest_m=settings.longest_m,
        most_per_squared_speed=2.0 * wing.stall_lift * settings.flow.density_kgpm3 * wing.area_m2,
    )
    inputs = SpoolDemand if supervised else SpoolRequest, KiteState, WinchState, MeanFlow
    guard = step if supervised else step_unsupervised
    return Module("winch_guard", guard, params, None, inputs, (WinchCommand,), period)
