"""What the winch does in each mode, and when the kite falls silent."""

from typing import NamedTuple

from kitectl.control.module import Late, Module
from kitectl.geometry.scalars import clip
from kitectl.messages import (
    Clock,
    MeanFlow,
    ModeCommand,
    SpoolDemand,
    SpoolRequest,
    WinchCommand,
    WinchState,
    WinchStatus,
)
from kitectl.settings.known import ControllerSettings

_APPROACH_S = 5.0
_SLOWEST_HAUL_MPS = 0.1
_STALL_ERROR_SHARE = 0.12


class Params(NamedTuple):
    stowed_m: float
    park_m: float
    working_m: float
    speed_ratio: float
    link_timeout_s: float
    speed_per_step: float
    stall_error_mps: float


class State(NamedTuple):
    expected_mps: float
    intent: str


def step(
    params: Params,
    state: State,
    clock: Clock,
    mode: ModeCommand,
    request: SpoolRequest,
    mean: MeanFlow,
    winch: WinchState,
    command: WinchCommand,
) -> tuple[State, SpoolDemand, WinchStatus]:
    """It holds still while the kite is silent or its sensors are in doubt, and after a stop."""
    expected = state.expected_mps
    expected += clip(command.speed_mps - expected, -params.speed_per_step, params.speed_per_step)
    stalled = abs(winch.speed_mps) < 0.5 * abs(expected) - 0.5 * params.stall_error_mps
    heard = clock.time_s - mode.time_s <= params.link_timeout_s
    intent = mode.intent if heard and mode.intent else state.intent
    if intent == "stop":
        demand = SpoolDemand(0.0, "locked")
    elif heard and mode.on_path:
        demand = SpoolDemand(request.speed_mps, "following")
    elif not heard:
        demand = SpoolDemand(0.0, "alone")
    elif mode.mode == "idle" or not (mode.sensors_trusted or mode.mode == "retrieve"):
        demand = SpoolDemand(0.0, "locked")
    else:
        target = _wanted_length(params, mode, winch)
        fastest = params.speed_ratio * mean.speed_mps
        speed = clip(
            (target - winch.length_m) / _APPROACH_S, -max(fastest, _SLOWEST_HAUL_MPS), fastest
        )
        demand = SpoolDemand(speed, "handling")
    # A heartbeat that stands still tells the kite that it is not being heard.
    beat = clock.time_s if heard else mode.time_s
    return State(expected, intent), demand, WinchStatus(beat, intent, stalled)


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
    params = Params(
        stowed_m=given.stowed_length_m,
        park_m=settings.park_length_m,
        working_m=settings.tether.length_m,
        speed_ratio=given.handling_speed_ratio,
        link_timeout_s=given.link_timeout_s,
        speed_per_step=winch.max_acceleration_mps2 * settings.guidance_step_s,
        stall_error_mps=_STALL_ERROR_SHARE * winch.max_speed_mps,
    )
    inputs = Clock, ModeCommand, SpoolRequest, MeanFlow, WinchState, Late(WinchCommand(0.0))
    outputs = SpoolDemand, WinchStatus
    return Module(
        "handling", step, params, State(0.0, ""), inputs, outputs, settings.guidance_ticks
    )
