"""Holds tension between a minimum and the working load, by the angle of attack."""

from math import cos, inf, isnan, nan, radians
from typing import NamedTuple

from kitectl.control.module import Input, Late, Module, Rest
from kitectl.geometry.scalars import clip, lag_share
from kitectl.messages import (
    AGREED,
    AttackCommand,
    CrossCheck,
    FlightCondition,
    SpoolRequest,
    WinchState,
)
from kitectl.models.airframe import derive
from kitectl.settings.known import ControllerSettings

RATE_HZ = 50.0
"""Tension takes about a second to follow the lift or the winch."""

_RATE_FILTER_S, _RATE_FILTER_AT_SEA_S = 0.05, 0.1
_SHARE_OF_STALL = 0.92
_SHARE_OF_STALL_BY_MODEL = 0.8
"""With no flow sensor the angle of attack is only as good as the model of the tail."""
_PER_OVERSHOOT = 2.0
_PER_SIDESLIP = 0.5
_SHARE_OF_STRETCH_TIME = 0.5
_USUAL_OVERSHOOT, _MORE_GAIN_PAST_USUAL = 0.015, 2.0
"""A gain that would ring if it always acted can still cut a gust's rare peak short."""
_UNCHANGED_SHARE = 1e-5
"""Of the working load: a hundredth of a load cell's noise."""
_MOST_MODELLED_LOAD = 1.2
"""Of the working load. The estimated lift of a kite that keeps to that load peaks just under it."""


class Params(NamedTuple):
    least_n: float
    most_n: float
    lowest_attack: float
    highest_attack: float
    lift_per_attack: float
    """At unit speed."""
    axial_stiffness_n: float
    trim_miss_m: float
    filter_share: float
    step_s: float
    gain: float
    peak_gain: float
    slack_gain: float
    lead_n: float
    most_pull_n: float
    unchanged_n: float


class State(NamedTuple):
    lagged_n: float = nan
    read_n: float = nan
    pull_then_n: float = nan
    """The last reading that was new, and the wing's modelled pull at that time."""


def step(
    params: Params,
    state: State,
    condition: FlightCondition,
    winch: WinchState,
    request: SpoolRequest,
    check: CrossCheck = AGREED,
) -> tuple[State, AttackCommand]:
    """α_limit = α + g·(T_limit − T − ½·τ·Ṫ)/L_α, at each of the two limits.

    The tether has to stretch before tension can follow the lift, which takes τ = L_α/(k·V) for a
    line of stiffness k. The rate term looks ahead by that lag, and so damps the loop.

    No one sensor holds the line. T includes what the model and the accelerometer say that the load
    cell misses. A reading that stands still, as when the link fails, is carried on by the rise in
    the wing's lift. And that lift has a limit of its own.
    """
    speed, wanted = condition.apparent_speed_mps, request.attack_rad
    pull_n = condition.lift_n * cos(condition.tangent_roll_rad)
    if not abs(winch.tension_n - state.read_n) < params.unchanged_n:
        state = state._replace(read_n=winch.tension_n, pull_then_n=pull_n)
    carried_n = winch.tension_n + max(pull_n - state.pull_then_n, 0.0)
    tension_n = carried_n + check.shortfall_n
    lagged_n = carried_n if isnan(state.lagged_n) else state.lagged_n
    change = params.filter_share * (carried_n - lagged_n)
    stretch_time = params.lift_per_attack * speed * winch.length_m / params.axial_stiffness_n
    coming = tension_n + _SHARE_OF_STRETCH_TIME * stretch_time * change / params.step_s

    holding = condition.attack_rad + params.trim_miss_m * condition.sphere_rate_radps[1] / speed
    lift_per_attack = params.lift_per_attack * speed * speed
    most_n = min(params.most_n, request.most_n) if request.most_n > 0.0 else params.most_n
    least_n = max(params.least_n, min(request.least_n, most_n))
    floor = holding + params.slack_gain / lift_per_attack * (least_n - coming)
    ceiling = holding + params.gain / lift_per_attack * (most_n - coming)
    excess_n = max(tension_n - (1.0 + _USUAL_OVERSHOOT) * most_n, 0.0)
    ceiling -= params.peak_gain / lift_per_attack * excess_n
    ceiling = min(ceiling, holding + params.lead_n / lift_per_attack)
    # Near stall an overshoot or a skid costs speed and control, and can keep itself going.
    lowest, highest = params.lowest_attack, params.highest_attack
    overshoot = max(condition.attack_rad - highest, 0.0)
    caution = _PER_OVERSHOOT * overshoot + _PER_SIDESLIP * abs(condition.sideslip_rad)
    highest -= min(caution, 0.25 * (highest - lowest))
    by_model = condition.attack_rad + (params.most_pull_n - pull_n) / lift_per_attack
    limited = min(clip(wanted, floor, ceiling), by_model)
    command = AttackCommand(clip(limited, lowest, highest), limited != wanted)
    return state._replace(lagged_n=lagged_n + change), command


def _most_lift(settings: ControllerSettings) -> float:
    is_sensed = settings.sensors.model != "noisy" or settings.sensors.kite_water.fitted
    share = _SHARE_OF_STALL if is_sensed else _SHARE_OF_STALL_BY_MODEL
    return settings.vehicle.wing.stall_lift * share


def highest_attack(settings: ControllerSettings) -> float:
    return settings.vehicle.wing.attack_for(_most_lift(settings))


def module(settings: ControllerSettings, trim_miss_m: float = 0.0) -> Module:
    """`trim_miss_m` is how far the flight law overshoots α, per curvature of the tether sphere."""
    airframe, wing = derive(settings), settings.vehicle.wing
    period, is_at_sea = settings.period(RATE_HZ), settings.is_at_sea
    is_sensed = settings.sensors.model == "noisy"
    filter_s = _RATE_FILTER_AT_SEA_S if is_at_sea else _RATE_FILTER_S
    params = Params(
        least_n=settings.flight.min_tension_n,
        most_n=settings.most_n,
        lowest_attack=wing.attack_for(-_most_lift(settings)),
        highest_attack=highest_attack(settings),
        lift_per_attack=airframe.lift_per_coefficient * airframe.lift_slope,
        axial_stiffness_n=settings.tether.axial_stiffness_n,
        trim_miss_m=trim_miss_m,
        filter_share=lag_share(period * settings.step_s, filter_s),
        step_s=period * settings.step_s,
        gain=settings.flight.tension_gain,
        peak_gain=_MORE_GAIN_PAST_USUAL * settings.flight.tension_gain if is_at_sea else 0.0,
        slack_gain=settings.flight.slack_gain,
        lead_n=settings.flight.lift_lead_n,
        most_pull_n=_MOST_MODELLED_LOAD * settings.tether.working_load_n if is_sensed else inf,
        unchanged_n=_UNCHANGED_SHARE * settings.tether.working_load_n if is_sensed else 0.0,
    )
    request = Late(SpoolRequest(0.0, radians(settings.spooling.in_attack_deg)))
    checked = (CrossCheck,) if is_sensed else ()
    inputs: tuple[Input, ...] = FlightCondition, WinchState, request, *checked
    return Module("tension", step, params, State(), inputs, (AttackCommand,), period, Rest.NEVER)
