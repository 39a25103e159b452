"""The tether's length when the encoder cannot be believed.

The drum turns as it is told, so its commands give a second length. Depth and line angles give a
third, and the dock a fourth.
"""

from math import inf
from typing import NamedTuple

from kitectl.control.estimation import slow_drift
from kitectl.control.estimation import winch as counter
from kitectl.control.estimation.slow_drift import Tally
from kitectl.control.module import Late, Module
from kitectl.geometry.scalars import clip, lag_share
from kitectl.messages import (
    AGREED,
    BaseSensors,
    Clock,
    CrossCheck,
    Devices,
    DrumCheck,
    WinchCommand,
    WinchState,
    WinchStatus,
)
from kitectl.settings.known import ControllerSettings

_FOLLOWING_S, _FOLLOWING_AT_REST_S, _BY_GEOMETRY_S = 10.0, 60.0, 10.0
_SPEED_ERROR_SHARE = 0.25
_GEOMETRY_ERROR_SHARE = 0.03
_STILL_SHARE = 0.05
_HELD_MPS = 1e-4
_LONGEST_STEP_S = 0.25
_DOUBT_S = 5.0


class Params(NamedTuple):
    counter: counter.Params
    tolerance_m: float
    silent_after_s: float
    always_changes: bool
    """Whether noise keeps the reading changing while the drum stands."""
    acceleration_mps2: float
    lag_share: float
    link_timeout_s: float
    dock_m: float


class Drum(NamedTuple):
    length_m: float
    speed_mps: float
    travel_m: float
    """How far it has lately been told to turn, either way."""
    doubted_s: float
    """When the encoder came into doubt, or infinity."""


class State(NamedTuple):
    counter: counter.State
    drum: Drum
    tally: Tally
    stepped_s: float
    changed_s: float


def step(
    params: Params,
    state: State | None,
    clock: Clock,
    base: BaseSensors,
    devices: Devices,
    command: WinchCommand,
    status: WinchStatus,
    check: CrossCheck,
) -> tuple[State, WinchState, DrumCheck]:
    """The encoder has the last word while the drum is stopped or not driven, since that is when
    its owner corrects it. One that only creeps then can still be outvoted.
    """
    now = clock.time_s
    if state is None:
        counting, counted = counter.step(params.counter, None, base)
        drum = Drum(counted.length_m, 0.0, 0.0, inf)
        state = State(counting, drum, slow_drift.begun(counted.length_m, False), now, now)
    else:
        counting, counted = counter.step(params.counter, state.counter, base)
    changed_s = now if counted.length_m != state.counter.winch.length_m else state.changed_s
    step_s, is_changing = now - state.stepped_s, now - changed_s < params.silent_after_s
    is_alive = is_changing or not params.always_changes

    is_driven = not (devices.failed or devices.disarmed or status.intent == "stop")
    is_heard = now - status.time_s <= params.link_timeout_s
    distance_m = check.distance_m if is_heard else 0.0
    is_first = state.counter.encoder_time_s < 0.0
    has_jumped = abs(counted.length_m - state.counter.winch.length_m) > params.tolerance_m
    is_jammed = _is_jammed(params, state.drum, counted, is_changing)
    drum = _turned(params, state.drum, command, counted, is_jammed, step_s)
    told_mps = 0.0 if is_jammed else drum.speed_mps
    is_held = abs(drum.speed_mps) < _HELD_MPS
    tally = slow_drift.tallied(state.tally, told_mps, is_held, counted.length_m, step_s)
    is_disputed = drum.doubted_s == inf and check.disagrees
    if is_first or (is_alive and (step_s > _LONGEST_STEP_S or (has_jumped and not is_driven))):
        drum = Drum(counted.length_m, drum.speed_mps, drum.travel_m, inf)
        tally = slow_drift.begun(counted.length_m, False)
    elif is_disputed and slow_drift.outvotes(tally, distance_m, counted.length_m):
        drum = Drum(tally.length_m, drum.speed_mps, drum.travel_m, now)
        tally = slow_drift.begun(tally.length_m, True)
    elif is_changing and not is_driven and not (tally.has_outvoted and is_heard):
        drum = Drum(counted.length_m, drum.speed_mps, drum.travel_m, inf)
    elif drum.doubted_s == inf:
        drum = _beside_encoder(params, drum, now, counted, is_alive, is_changing, step_s)
    else:
        drum = _without_encoder(params, drum, now, counted, is_alive, distance_m, status, step_s)

    is_doubted = drum.doubted_s < inf
    if is_doubted:
        tally = slow_drift.begun(drum.length_m, tally.has_outvoted)
    else:
        tally = Tally(tally.length_m, tally.turned_to_m, False)
    winch = WinchState(drum.length_m, drum.speed_mps, counted.tension_n) if is_doubted else counted
    is_trusted = not (is_doubted or (is_heard and check.disagrees))
    least_m = winch.length_m if is_trusted else min(winch.length_m, distance_m)
    checked = DrumCheck(counted.length_m, is_doubted, is_trusted, least_m)
    return State(counting, drum, tally, now, changed_s), winch, checked


def step_exact(params: None, state: None, winch: WinchState) -> tuple[None, DrumCheck]:
    """Ideal sensors leave nothing to doubt."""
    return state, DrumCheck(winch.length_m, False, True, winch.length_m)


def _is_jammed(params: Params, drum: Drum, counted: WinchState, is_changing: bool) -> bool:
    """An encoder that flickers with noise is alive, so if it stands, the drum is jammed."""
    is_still = abs(counted.speed_mps) < _STILL_SHARE * params.counter.max_speed_mps
    return is_still and is_changing and params.always_changes and drum.doubted_s == inf


def _turned(
    params: Params,
    drum: Drum,
    command: WinchCommand,
    counted: WinchState,
    is_jammed: bool,
    step_s: float,
) -> Drum:
    most = params.acceleration_mps2 * step_s
    speed = drum.speed_mps + clip(
        params.lag_share * (command.speed_mps - drum.speed_mps), -most, most
    )
    moved_m = (counted.speed_mps if is_jammed else speed) * step_s
    travel_m = drum.travel_m * max(1.0 - step_s / _FOLLOWING_S, 0.0) + abs(speed) * step_s
    return Drum(max(drum.length_m + moved_m, 1e-3), speed, travel_m, drum.doubted_s)


def _beside_encoder(
    params: Params,
    drum: Drum,
    now: float,
    counted: WinchState,
    is_alive: bool,
    is_changing: bool,
    step_s: float,
) -> Drum:
    """The reckoning follows the encoder, slowly, since no drive keeps its speed exactly."""
    gap_m = counted.length_m - drum.length_m
    if not is_alive or abs(gap_m) > params.tolerance_m + _SPEED_ERROR_SHARE * drum.travel_m:
        return Drum(drum.length_m, drum.speed_mps, drum.travel_m, now)
    share = step_s / (_FOLLOWING_S if is_changing else _FOLLOWING_AT_REST_S)
    return Drum(drum.length_m + share * gap_m, drum.speed_mps, drum.travel_m, inf)


def _without_encoder(
    params: Params,
    drum: Drum,
    now: float,
    counted: WinchState,
    is_alive: bool,
    distance_m: float,
    status: WinchStatus,
    step_s: float,
) -> Drum:
    """The encoder is believed again once it agrees with the reckoning, or with the geometry."""
    length_m = min(drum.length_m, params.dock_m) if status.docked else drum.length_m
    nearest_m = abs(counted.length_m - length_m)
    if distance_m:
        allowed_m = _GEOMETRY_ERROR_SHARE * distance_m
        wanted_m = clip(length_m, distance_m - allowed_m, distance_m + allowed_m)
        length_m += step_s / _BY_GEOMETRY_S * (wanted_m - length_m)
        nearest_m = min(nearest_m, abs(counted.length_m - distance_m))
    if is_alive and now - drum.doubted_s > _DOUBT_S and nearest_m < 0.5 * params.tolerance_m:
        return Drum(counted.length_m, drum.speed_mps, drum.travel_m, inf)
    return Drum(length_m, drum.speed_mps, drum.travel_m, drum.doubted_s)


def module(settings: ControllerSettings) -> Module:
    if settings.sensors.model != "noisy":
        period = settings.guidance_ticks
        return Module("drum_check", step_exact, None, None, (WinchState,), (DrumCheck,), period)
    counting, encoder = counter.module(settings), settings.sensors.encoder
    interval_s = 1.0 / min(encoder.rate_hz, settings.rate_hz)
    late_m = settings.winch.max_speed_mps * (encoder.delay_s + interval_s)
    params = Params(
        counter=counting.params,
        tolerance_m=settings.supervisor.length_tolerance_m + 3.0 * encoder.error + late_m,
        silent_after_s=0.5 + 3.0 * interval_s,
        always_changes=encoder.noise > 0.0 and not encoder.resolution,
        acceleration_mps2=settings.winch.max_acceleration_mps2,
        lag_share=lag_share(settings.step_s, settings.winch.lag_s),
        link_timeout_s=settings.supervisor.link_timeout_s,
        dock_m=settings.stowed_m,
    )
    late = Late(WinchCommand(0.0)), Late(WinchStatus(0.0, "", False)), Late(AGREED)
    inputs = Clock, BaseSensors, Devices, *late
    return Module(counting.name, step, params, None, inputs, (WinchState, DrumCheck))
