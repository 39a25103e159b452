"""Stands between every spooling law and the winch."""

from math import cos, hypot, inf, isnan, sin
from typing import NamedTuple

from kitectl.control.flight.tension import RATE_HZ
from kitectl.control.module import Module
from kitectl.geometry.scalars import clip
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
    speed_per_newton_metre: float
    max_speed_mps: float
    gust_share: float
    shortest_m: float
    longest_m: float


def step(
    params: Params,
    state: None,
    request: SpoolRequest | SpoolDemand,
    kite: KiteState,
    winch: WinchState,
    mean: MeanFlow,
) -> tuple[None, WinchCommand]:
    """u_limit = ṙ + (T − T_limit)/(k·τ), since Ṫ = k·(ṙ − u) for a line of stiffness k.

    So the winch pays out no faster than the kite takes the line, and yields before it overloads.
    Within those limits it gives with the waves and gusts that run along the tether.
    """
    least, most, speed_per_newton_metre, max_speed, gust_share, shortest, longest = params
    length, speed, tension = winch
    (x, y, z), (vx, vy, vz), _, _, (east, north, up) = kite
    flow, downstream = mean
    per_radius = 1.0 / (hypot(x, y, z) + 1e-9)
    receding = (x * vx + y * vy + z * vz) * per_radius
    gust = x * (east - flow * cos(downstream)) + y * (north - flow * sin(downstream)) + z * up
    speed_per_newton = speed_per_newton_metre * length
    slowest = receding + speed_per_newton * (tension - most)
    # Hauling only to keep the line taut dies away, or a weak flow would bring the kite home.
    running_down = min(speed, 0.0) * (1.0 - 1.0 / _RUN_DOWN_IN_WINCH_LAGS)
    fastest = max(receding + speed_per_newton * (tension - least), running_down)
    wanted, manner = request
    if manner == "locked":
        return state, _STOPPED
    if manner == "alone":  # What it knows of the kite is stale, so only tension moves it.
        guarded = max(speed + speed_per_newton * (tension - most), 0.0) if tension > most else 0.0
    elif manner == "handling":  # A parked kite may pull less than the least tension of flight.
        guarded = max(
            min(wanted, max(receding + _SLACK_SPEED_MPS, 0.0)),
            slowest if tension > 0.5 * most else -max_speed,
        )
    else:
        guarded = max(min(wanted + gust_share * gust * per_radius, fastest), slowest)
    guarded = clip(guarded, (shortest - length) / _STOPPING_S, (longest - length) / _STOPPING_S)
    if isnan(guarded):
        return state, _STOPPED
    return state, WinchCommand(clip(guarded, -max_speed, max_speed))


def yielding_speed(params: Params, kite: KiteState, winch: WinchState, mean: MeanFlow) -> float:
    """What `step` gives while it holds the tension down, free of the winch's other limits."""
    free = params._replace(max_speed_mps=inf, shortest_m=-inf, longest_m=inf)
    return step(free, None, SpoolRequest(-inf, 0.0), kite, winch, mean)[1].speed_mps


def module(settings: ControllerSettings, supervised: bool) -> Module:
    period = settings.period(RATE_HZ)
    approach_time = _APPROACH_IN_WINCH_LAGS * (
        settings.winch.lag_s + 0.5 * period * settings.step_s
    )
    params = Params(
        least_n=settings.flight.min_tension_n,
        # Half the margin: the angle of attack acts first.
        most_n=settings.tether.working_load_n * (1.0 - 0.5 * settings.flight.tension_margin),
        speed_per_newton_metre=1.0 / (settings.tether.axial_stiffness_n * approach_time),
        max_speed_mps=settings.winch.max_speed_mps,
        gust_share=0.0 if settings.spooling.law == "fixed" else settings.spooling.gust_share,
        shortest_m=settings.shortest_m,
        longest_m=settings.longest_m,
    )
    inputs = SpoolDemand if supervised else SpoolRequest, KiteState, WinchState, MeanFlow
    return Module("winch_guard", step, params, None, inputs, (WinchCommand,), period)
