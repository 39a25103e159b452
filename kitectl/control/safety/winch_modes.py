"""What the winch does in each mode, and when the kite falls silent."""

from math import inf
from typing import NamedTuple

from kitectl.control.health import dock_switch
from kitectl.control.health.dock_switch import Dock
from kitectl.control.module import Input, Module
from kitectl.control.motion import through_water
from kitectl.control.safety import weather
from kitectl.control.safety.alarms import ALARMS
from kitectl.control.safety.parking import gain_sets
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import norm
from kitectl.messages import (
    Clock,
    Devices,
    DockState,
    DrumCheck,
    KiteState,
    MeanFlow,
    ModeCommand,
    SpoolDemand,
    SpoolRequest,
    StandingOrder,
    WinchState,
    WinchStatus,
)
from kitectl.settings.known import ControllerSettings

_APPROACH_S = 5.0
"""The lag with which the reference kite's winch closes on a length (chosen)."""
_SLOWEST_HAUL_MPS = 0.1
"""Even in slack water the kite has to come home."""
_SHARE_OF_SPARE_FLOW = 0.6
"""Paying out takes flow from the kite. It may take this share of what the kite can spare."""
_CEILING_SHARE = 0.75
"""Of `park_clearance_m`. The wing levels the kite off before the winch has to."""
_LEAVING_PATH_S = 10.0
"""What a kite takes to slow down once it has left its path, alive or dead (chosen)."""
_CLIMBING_OVER_FLOW = 0.3
"""A dead kite that rises faster than this will not meet the seabed before it slows."""
_LIMP_PULL = 0.5
"""The tension of a kite that makes no lift, as a lift coefficient in the mean flow."""
_LINK_ALARM_CLEARS_S = ALARMS["lost_link"].clear_s
_CREEP_SHARE = 0.5
"""Of the dock's capture speed."""
_CREEP_IN_REACHES = 1.25
"""It creeps from this far out, which covers the errors of the length."""
_LONGEST_WAY_HOME_S = 300.0
"""A tide goes on falling meanwhile."""

_NO_SWITCH = DockState(False)


class Params(NamedTuple):
    dock: dock_switch.Params
    gain_sets: gain_sets.GainSets
    ceiling_m: float
    """A kite that is further than this from the base's level gets no more tether, but less."""
    stowed_m: float
    tolerance_m: float
    park_m: float
    working_m: float
    speed_ratio: float
    holding_mps: float
    """The flow that has to be left to the kite as it leaves its dock."""
    creep_mps: float
    """0 if there is no dock."""
    link_timeout_s: float
    recover_after_s: float
    approach_s: float
    fastest_mps: float
    upward: float
    slack_s: float
    """It is 0 unless the servos go neutral."""
    lift_per_coefficient: float
    limp_n: float
    """A kite that pulls more than this is in the current, whatever its depth gauge says."""


class State(NamedTuple):
    dock: Dock
    flow_mps: float
    """The mean flow, when it was last known."""
    heard_s: float
    obeyed_s: float
    """When the kite last said that it heard the winch."""
    retrievals: int
    """How many had been ordered when the kite was last heard in the water. It is −1 at first."""


class Facts(NamedTuple):
    """What the winch has to go by."""

    flow_mps: float
    length_m: float
    """The least that it may be. It is 0 if nothing vouches for it."""
    tension_n: float
    is_trusted: bool
    is_docked: bool


def step(
    params: Params,
    state: State,
    clock: Clock,
    devices: Devices,
    order: StandingOrder,
    mode: ModeCommand,
    request: SpoolRequest,
    mean: MeanFlow,
    kite: KiteState,
    winch: WinchState,
    counted: DrumCheck,
    switch: DockState = _NO_SWITCH,
) -> tuple[State, SpoolDemand, WinchStatus]:
    """It holds still after a stop, and when the kite falls silent.

    If the silence lasts, either way, it brings the kite home. People may be handling a kite that
    was last heard out of the water, so it hauls on that one only at a new order.
    """
    now, is_stopped = clock.time_s, order.intent == "stop"
    dock = dock_switch.update(params.dock, state.dock, switch, counted)
    heard = now - mode.time_s <= params.link_timeout_s
    heard_s = mode.time_s if heard else min(state.heard_s, mode.time_s)  # Late is as bad as lost.
    silence_s = now - heard_s
    obeyed_s = min(state.obeyed_s, now) if heard and mode.alone else now
    flow_mps = (
        mean.speed_mps if heard and mode.sensors_trusted and not mode.alone else state.flow_mps
    )
    facts = Facts(flow_mps, counted.least_m, winch.tension_n, counted.is_trusted, dock.has_kite)
    is_blind = params.creep_mps > 0.0 and not counted.is_trusted

    if is_stopped or devices.failed or devices.disarmed:
        demand = SpoolDemand(0.0, "locked", False)
    elif not heard:
        demand = SpoolDemand(_alone(params, facts, order, mode, kite, silence_s), "alone", is_blind)
    elif now - obeyed_s > params.recover_after_s + _LINK_ALARM_CLEARS_S:
        demand = SpoolDemand(min(_home(params, facts, 1.0), 0.0), "alone", is_blind)
    elif mode.on_path:
        demand = SpoolDemand(request.speed_mps, "following", False)
    elif mode.mode == "idle" or mode.mode == "emergency_stop":
        demand = SpoolDemand(0.0, "locked", False)
    else:
        demand = SpoolDemand(_handling_speed(params, facts, mode, kite), "handling", is_blind)
    retrievals = state.retrievals
    if retrievals < 0 or not mode.out_of_water or order.intent != "retrieve":
        retrievals = order.retrievals
    is_dry = mode.out_of_water and not (heard and winch.tension_n > params.limp_n)
    if is_dry and demand.speed_mps < 0.0 and order.retrievals <= retrievals:
        demand = SpoolDemand(0.0, "locked", False)
    is_short = 0.0 < counted.least_m < params.stowed_m + params.tolerance_m
    # A heartbeat that stands still tells the kite that it is not being heard.
    status = WinchStatus(
        time_s=now if heard else mode.time_s,
        intent=order.intent,
        stalled=counted.is_stalled,
        failed=devices.failed,
        expected_mps=counted.expected_mps,
        disarmed=devices.disarmed,
        reversed=counted.is_reversed,
        length_doubted=counted.is_doubted,
        docked=dock.has_kite,
        dock_fault=dock.is_faulty,
        travel_m=counted.travel_m,
        stowed=dock.has_kite if params.creep_mps else is_short,
    )
    return (
        State(
            dock=dock, flow_mps=flow_mps, heard_s=heard_s, obeyed_s=obeyed_s, retrievals=retrievals
        ),
        demand,
        status,
    )


def _alone(
    params: Params,
    facts: Facts,
    order: StandingOrder,
    mode: ModeCommand,
    kite: KiteState,
    silence_s: float,
) -> float:
    """A silent kite may be dead. With neutral servos it then flies straight on, so unless it was
    last heard climbing, it is given slack to stop it short of the seabed.

    A dead kite also pulls little and sinks, so it is hauled faster than one that is parked.
    """
    is_climbing = params.upward * kite.velocity_mps[2] > _CLIMBING_OVER_FLOW * facts.flow_mps
    pull = facts.tension_n / (
        params.lift_per_coefficient * max(facts.flow_mps, _SLOWEST_HAUL_MPS) ** 2
    )
    if silence_s < params.slack_s and mode.path_share and not is_climbing:
        return params.fastest_mps * clip(pull - _LIMP_PULL, 0.0, 1.0)
    is_ordered = (
        order.intent == "retrieve" or mode.mode == "retrieve"
    ) and silence_s > _LEAVING_PATH_S
    if not (is_ordered or silence_s > params.recover_after_s):
        return 0.0
    limpness = clip((1.0 - pull) / _LIMP_PULL, 0.0, 1.0) if params.slack_s else 0.0
    return min(_home(params, facts, 1.0 + limpness), 0.0)


def _handling_speed(params: Params, facts: Facts, mode: ModeCommand, kite: KiteState) -> float:
    """In a weak flow a launched kite surges and falls back, so it gets tether only as it surges."""
    if mode.mode == "retrieve":
        return _home(
            params, facts, gain_sets.choose(params.gain_sets, mode.stuck, False).haul_share
        )
    if mode.mode == "park":  # A parked kite is only ever brought nearer.
        return min(_speed_to(params, facts, params.park_m), 0.0)
    target_m = params.working_m if mode.mode == "cross_current" else params.park_m
    # In a weak flow a buoyant kite hangs over its base, where only the tether can hold it down.
    room_m = params.ceiling_m - params.upward * kite.position_m[2]
    target_m = min(target_m, max(facts.length_m + room_m, params.park_m))
    passing_mps = norm(through_water(kite))
    spare_mps = max(_SHARE_OF_SPARE_FLOW * (passing_mps - params.holding_mps), 0.0)
    return min(_speed_to(params, facts, target_m), spare_mps)


def _speed_to(params: Params, facts: Facts, target_m: float, haste: float = 1.0) -> float:
    """On a length that is not trusted it never pays out, and hauls only what is surely there."""
    fastest = haste * params.speed_ratio * facts.flow_mps
    wanted = (target_m - facts.length_m) / params.approach_s
    return clip(wanted, -max(fastest, _SLOWEST_HAUL_MPS), fastest if facts.is_trusted else 0.0)


def _home(params: Params, facts: Facts, haste: float) -> float:
    """At a creep the dock can take the kite whenever it comes, so that needs no length at all.

    In a weak flow even that would drive the kite past its base, so it is slower if there is time.
    """
    if not params.creep_mps:
        return _speed_to(params, facts, params.stowed_m, haste)
    if facts.is_docked:
        return 0.0
    in_time_mps = params.working_m / _LONGEST_WAY_HOME_S
    creep_mps = min(max(haste * params.speed_ratio * facts.flow_mps, in_time_mps), params.creep_mps)
    return min(_speed_to(params, facts, _CREEP_IN_REACHES * params.stowed_m, haste), -creep_mps)


def module(settings: ControllerSettings) -> Module:
    given, dock = settings.supervisor, settings.dock
    goes_neutral = settings.vehicle.actuators.on_silence == "neutral"
    lift_per_coefficient = settings.flow.density_kgpm3 * settings.vehicle.wing.area_m2
    params = Params(
        dock=dock_switch.params_of(settings),
        tolerance_m=given.length_tolerance_m,
        gain_sets=gain_sets.all_sets(),
        ceiling_m=settings.headroom_m - _CEILING_SHARE * given.park_clearance_m,
        stowed_m=settings.stowed_m,
        park_m=settings.park_length_m,
        working_m=settings.tether.length_m,
        speed_ratio=given.handling_speed_ratio,
        holding_mps=weather.weakest_flow_mps(settings) if dock.enabled else -inf,
        creep_mps=_CREEP_SHARE * dock.capture_speed_mps if dock.enabled else 0.0,
        link_timeout_s=given.link_timeout_s,
        recover_after_s=given.recover_after_s,
        approach_s=given.pace * _APPROACH_S,
        fastest_mps=settings.winch.max_speed_mps,
        upward=settings.upward,
        slack_s=given.link_timeout_s + given.pace * _LEAVING_PATH_S if goes_neutral else 0.0,
        lift_per_coefficient=lift_per_coefficient,
        limp_n=_LIMP_PULL
        * lift_per_coefficient
        * max(settings.expected_flow_mps, given.weakest_flow_mps) ** 2,
    )
    inputs: tuple[Input, ...] = (
        *(Clock, Devices, StandingOrder, ModeCommand, SpoolRequest, MeanFlow, KiteState),
        *(WinchState, DrumCheck),
        *((DockState,) if dock.enabled else ()),
    )
    first = State(Dock(), settings.expected_flow_mps, inf, inf, -1)
    outputs = SpoolDemand, WinchStatus
    return Module("handling", step, params, first, inputs, outputs, settings.guidance_ticks)
