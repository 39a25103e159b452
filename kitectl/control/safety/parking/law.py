"""Flies the kite in every mode but cross-current: wings level, hanging on the current.

It needs only a rough idea of which way is up and of the speed. That is why it is the answer to most
faults.
"""

from math import hypot, inf, radians
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.control.safety.parking import attitude, gain_sets, situation, targets
from kitectl.control.safety.parking.gain_sets import GainSets
from kitectl.geometry.scalars import lag_share
from kitectl.messages import (
    AGREED,
    CrossCheck,
    FlightCondition,
    KiteState,
    MeanFlow,
    ModeCommand,
    ParkRequest,
    WinchState,
)
from kitectl.models.airframe import LOWEST_SPEED_MPS, derive, lift_coefficient
from kitectl.settings.known import ControllerSettings

_ENTRY_SHARE = 0.85
"""Of the working length. From there the winch catches up while the kite gathers speed."""
_LEAST_GLIDE_SHARE = 1.5
"""Of the length at which it is near its dock. A kite with a fault levels off there, 1.5 reaches up,
since its estimate may be poor and its winch dead.
"""
_LIFT_LAG_S = 3.0
"""On the reference kite. It outlasts a gust, and so shows the lift that a stuck elevator gives."""

_CENTRED = ParkRequest(0.0, 0.0, 0.0)


class Params(NamedTuple):
    attitude: attitude.Params
    targets: targets.Params
    gain_sets: GainSets
    half_span_m: float
    entry_m: float
    lift_share: float
    recover_after_s: float
    haul_ratio: float
    step_s: float


class State(NamedTuple):
    lagged_lift: float
    flow_mps: float
    """The mean flow, when it was last known."""
    alone_s: float


def step(
    params: Params,
    state: State,
    kite: KiteState,
    condition: FlightCondition,
    mode: ModeCommand,
    mean: MeanFlow,
    winch: WinchState,
    check: CrossCheck = AGREED,
) -> tuple[State, ParkRequest]:
    """Choose the target for this mode, and track it.

    If depth and tether disagree on the height, it is taken to be half way between.
    """
    aims, is_known = params.targets, mode.sensors_trusted and not mode.alone
    flow_mps = max(mean.speed_mps, LOWEST_SPEED_MPS) if is_known else state.flow_mps
    has_dock = aims.near_dock_m > 0.0
    if mode.path_share == 1.0 or (has_dock and mode.mode == "idle"):
        return State(aims.parked_lift, flow_mps, 0.0), _CENTRED
    is_entering = mode.mode == "cross_current" and hypot(*kite.position_m) >= params.entry_m
    gains = gain_sets.choose(params.gain_sets, mode.stuck, is_entering)
    uses_flow = gains.uses_flow and is_known
    now = situation.assess(
        aims.upward, params.half_span_m, kite, condition, flow_mps, winch.length_m, uses_flow
    )
    lift = lift_coefficient(params.attitude.airframe, condition.attack_rad)
    lagged_lift = state.lagged_lift + params.lift_share * (lift - state.lagged_lift)

    alone_s = state.alone_s + params.step_s if mode.alone else 0.0
    is_coming_home = mode.mode == "retrieve" or alone_s > params.recover_after_s
    # A winch that is alone hauls in by a rule that the kite knows too.
    hauled_m = params.haul_ratio * flow_mps * max(alone_s - params.recover_after_s, 0.0)
    length_m = winch.length_m - hauled_m

    height_m = aims.upward * (kite.position_m[2] + 0.5 * check.height_gap_m)
    reach_m = inf if mode.alone else winch.length_m
    share = targets.depth_share(aims, height_m, kite, now.speed_mps, reach_m)
    if is_entering:
        target = targets.entering(aims, gains, now, share)
    else:
        homing = 1.0
        if is_known and not mode.stuck:
            homing = _homing_share(aims, height_m, kite, now, mode, mean, length_m)
        elif has_dock and is_coming_home and not (mode.stuck or check.disagrees):
            least_m = _LEAST_GLIDE_SHARE * aims.near_dock_m
            gliding = targets.gliding_share(aims, height_m, max(length_m, least_m))
            homing = gliding + now.flying * (1.0 - gliding)  # A fast kite needs its lift to steer.
        target = targets.upright(aims, gains, now, share * homing)
        if mode.stuck == "elevator" and lagged_lift < 0.0 and uses_flow and not now.flying:
            target = targets.inverted(target)
        target = targets.holding(gains, target, now, share)
    request = attitude.track(params.attitude, target, now, condition, mode.sensors_trusted)
    return State(lagged_lift, flow_mps, alone_s), request


def _homing_share(
    aims: targets.Params,
    height_m: float,
    kite: KiteState,
    now: situation.Situation,
    mode: ModeCommand,
    mean: MeanFlow,
    length_m: float,
) -> float:
    """Return the share of its lift that suits a moving winch, while every sensor is trusted."""
    if mode.mode == "retrieve" and now.flow_mps < aims.glides_below_mps:
        share = targets.gliding_share(aims, height_m, length_m)
    elif mode.mode == "retrieve" or (aims.near_dock_m > 0.0 and mode.mode == "launch"):
        share = targets.overhead_share(height_m, kite, mean)
    else:
        return 1.0
    return share * targets.docking_share(aims, kite, now, length_m)


def entry_m(settings: ControllerSettings) -> float:
    """Return how far out the kite has to be before it joins its path."""
    return _ENTRY_SHARE * settings.tether.length_m


def module(settings: ControllerSettings) -> Module:
    given = settings.supervisor
    parked_lift = lift_coefficient(derive(settings), radians(given.park_attack_deg))
    params = Params(
        attitude=attitude.params_of(settings, parked_lift),
        targets=targets.params_of(settings, parked_lift),
        gain_sets=gain_sets.all_sets(),
        half_span_m=settings.vehicle.half_span_m,
        entry_m=entry_m(settings),
        lift_share=lag_share(settings.guidance_step_s, given.pace * _LIFT_LAG_S),
        # A swell would snatch the light line of a kite that glided on, above a dead winch.
        recover_after_s=inf if settings.is_in_swell else given.recover_after_s,
        haul_ratio=given.handling_speed_ratio,
        step_s=settings.guidance_step_s,
    )
    checked = (CrossCheck,) if settings.sensors.model == "noisy" else ()
    inputs = KiteState, FlightCondition, ModeCommand, MeanFlow, WinchState, *checked
    first = State(parked_lift, max(settings.expected_flow_mps, LOWEST_SPEED_MPS), 0.0)
    return Module("parking", step, params, first, inputs, (ParkRequest,), settings.guidance_ticks)
