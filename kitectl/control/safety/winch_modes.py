"""What the winch does in each mode, and when the kite falls silent."""

from typing import NamedTuple

from kitectl.control.module import Late, Module
from kitectl.geometry.scalars import clip
from kitectl.messages import (
    Clock,
    Devices,
    MeanFlow,
    ModeCommand,
    SpoolDemand,
    SpoolRequest,
    StandingOrder,
    WinchCommand,
    WinchState,
    WinchStatus,
)
from kitectl.settings.known import ControllerSettings

_APPROACH_S = 5.0
_SLOWEST_HAUL_MPS = 0.1
_STALL_ERROR_SHARE = 0.12
_LEAVING_PATH_S = 10.0
_WRONG_WAY_S = 0.5


class Params(NamedTuple):
    stowed_m: float
    park_m: float
    working_m: float
    speed_ratio: float
    link_timeout_s: float
    recover_after_s: float
    speed_per_step: float
    stall_error_mps: float
    most_per_step_m: float
    most_wrong_way_m: float
    most_shortfall_m: float
    approach_s: float
    step_s: float


class State(NamedTuple):
    expected_mps: float
    length_m: float
    shortfall_m: float
    """While alone: how far the length has failed to follow even half of what was hauled."""
    wrong_way_m: float = 0.0
    """How far the length has gone against its command."""


def step(
    params: Params,
    state: State,
    clock: Clock,
    devices: Devices,
    order: StandingOrder,
    mode: ModeCommand,
    request: SpoolRequest,
    mean: MeanFlow,
    winch: WinchState,
    command: WinchCommand,
) -> tuple[State, SpoolDemand, WinchStatus]:
    """It holds still after a stop, while the sensors are in doubt, and when the kite falls silent.

    If the silence lasts it brings the kite home.
    """
    expected = state.expected_mps
    expected += clip(command.speed_mps - expected, -params.speed_per_step, params.speed_per_step)
    stalled = abs(winch.speed_mps) < 0.5 * abs(expected) - 0.5 * params.stall_error_mps
    silence_s = clock.time_s - mode.time_s
    heard = silence_s <= params.link_timeout_s
    shortfall = 0.0 if heard else _shortfall(params, state, winch)
    patience_s = _LEAVING_PATH_S if order.intent == "retrieve" else params.recover_after_s
    if order.intent == "stop" or devices.failed or devices.disarmed:
        demand = SpoolDemand(0.0, "locked")
    elif not heard:
        recovers = silence_s > patience_s and shortfall < params.most_shortfall_m
        speed = _speed_to(params, params.stowed_m, mean, winch) if recovers else 0.0
        demand = SpoolDemand(min(speed, 0.0), "alone")
    elif mode.on_path:
        demand = SpoolDemand(request.speed_mps, "following")
    elif _may_handle(mode):
        target = _wanted_length(params, mode, winch)
        demand = SpoolDemand(_speed_to(params, target, mean, winch), "handling")
    else:
        demand = SpoolDemand(0.0, "locked")
    # A heartbeat that stands still tells the kite that it is not being heard.
    beat = clock.time_s if heard else mode.time_s
    wrong_way = 0.0 if order.intent == "stop" else _wrong_way(params, state, winch)
    is_reversed = wrong_way > params.most_wrong_way_m
    status = WinchStatus(
        beat, order.intent, stalled, devices.failed, expected, devices.disarmed, is_reversed
    )
    return State(expected, winch.length_m, shortfall, wrong_way), demand, status


def _wrong_way(params: Params, state: State, winch: WinchState) -> float:
    """One jump of the encoder counts for no more than the drum can turn in a step."""
    if not state.expected_mps:
        return state.wrong_way_m
    moved_m = clip(winch.length_m - state.length_m, -params.most_per_step_m, params.most_per_step_m)
    return max(state.wrong_way_m + (-moved_m if state.expected_mps > 0.0 else moved_m), 0.0)


def _shortfall(params: Params, state: State, winch: WinchState) -> float:
    """With the kite silent nothing else vouches for the encoder. A shortfall ends the haul."""
    if state.shortfall_m >= params.most_shortfall_m or state.expected_mps >= 0.0:
        return state.shortfall_m
    wanted_m = 0.5 * state.expected_mps * params.step_s
    return max(state.shortfall_m + winch.length_m - state.length_m - wanted_m, 0.0)


def _may_handle(mode: ModeCommand) -> bool:
    if mode.mode == "idle" or mode.mode == "emergency_stop":
        return False
    return mode.sensors_trusted or mode.mode == "retrieve"


def _speed_to(params: Params, target_m: float, mean: MeanFlow, winch: WinchState) -> float:
    fastest = params.speed_ratio * mean.speed_mps
    wanted = (target_m - winch.length_m) / params.approach_s
    return clip(wanted, -max(fastest, _SLOWEST_HAUL_MPS), fastest)


def _wanted_length(params: Params, mode: ModeCommand, winch: WinchState) -> float:
    if mode.mode == "retrieve":
        return params.stowed_m
    if mode.mode == "cross_current":
        return params.working_m
    if mode.mode == "park":  # A parked kite is only ever brought nearer.
        return min(params.park_m, winch.length_m)
    return params.park_m


def module(settings: ControllerSettings) -> Module:
    given, winch = settings.supervisor, settings.winch
    count_m = settings.sensors.encoder.resolution + 3.0 * settings.sensors.encoder.noise
    params = Params(
        stowed_m=given.stowed_length_m,
        park_m=settings.park_length_m,
        working_m=settings.tether.length_m,
        speed_ratio=given.handling_speed_ratio,
        link_timeout_s=given.link_timeout_s,
        recover_after_s=given.recover_after_s,
        speed_per_step=winch.max_acceleration_mps2 * settings.guidance_step_s,
        stall_error_mps=_STALL_ERROR_SHARE * winch.max_speed_mps,
        most_per_step_m=2.0 * winch.max_speed_mps * settings.guidance_step_s + count_m,
        most_wrong_way_m=winch.max_speed_mps * (_WRONG_WAY_S + 2.0 * winch.lag_s) + 3.0 * count_m,
        most_shortfall_m=given.length_tolerance_m,
        approach_s=given.pace * _APPROACH_S,
        step_s=settings.guidance_step_s,
    )
    inputs = (
        *(Clock, Devices, StandingOrder, ModeCommand, SpoolRequest, MeanFlow, WinchState),
        Late(WinchCommand(0.0)),
    )
    outputs, first = (SpoolDemand, WinchStatus), State(0.0, settings.start_length_m, 0.0)
    return Module("handling", step, params, first, inputs, outputs, settings.guidance_ticks)
