"""The one estimator of the tether's length. It runs at the winch, and needs no link.

The encoder gives one length. The drum turns as it is told, so its commands give a second. Depth and
line angles give a third, the geometry, while the kite is heard.

| State | The length is | It is entered when |
|---|---|---|
| `trusted` | The encoder's | The encoder agrees with the rest, or its owner corrects it |
| `disputed` | The encoder's | Depth and tether disagree, and nothing shows which is wrong |
| `reckoned` | The commands', near the geometry | The encoder is silent, or leaves the commands |
| `outvoted` | The same | In a dispute, the commands of many minutes side with the geometry |
"""

from typing import Literal, NamedTuple

from kitectl.control.health import drum, encoder
from kitectl.control.health.drum import Drum
from kitectl.control.module import Late, Module
from kitectl.geometry.scalars import clip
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

Source = Literal["trusted", "disputed", "reckoned", "outvoted"]

_FOLLOWING_S = 10.0
"""The reckoning follows the better length with this lag, since no drive keeps its speed exactly."""
_FOLLOWING_AT_REST_S = 60.0
"""And with this while the encoder stands, which may be because it has frozen."""
_SPEED_ERROR_SHARE = 0.25
"""The most by which a loaded drive misses its speed over that lag (chosen)."""
_MEMORY_S = 200.0
"""The long sum forgets over the tether that the drum turns in this time at full speed."""
_GEOMETRY_ERROR_SHARE = 0.03
"""Of the length: a degree of line angle, at an elevation of 30°."""
_LONGEST_STEP_S = 0.25
"""A node that was held up for longer does not know what the drum did meanwhile."""


class Params(NamedTuple):
    encoder: encoder.Params
    drum: drum.Params
    tolerance_m: float
    silent_after_s: float
    always_changes: bool
    """Whether noise keeps the reading changing while the drum stands."""
    memory_m: float
    link_timeout_s: float
    dock_m: float


class Length(NamedTuple):
    source: Source
    since_s: float
    reckoned_m: float
    long_sum_m: float
    """By the commands of the last few hundred metres of travel, and by the encoder before that."""
    recent_m: float
    """How far the drum has lately turned, either way."""


class State(NamedTuple):
    encoder: encoder.State
    drum: Drum
    length: Length
    stepped_s: float
    changed_s: float


class Evidence(NamedTuple):
    now: float
    counted_m: float
    is_changing: bool
    is_driven: bool
    """If it is not, the encoder has the last word, since that is when its owner corrects it."""
    is_heard: bool
    is_disputed: bool
    geometry_m: float
    """0 if it cannot tell."""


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
    """Update the drum and both sums, and then choose which length to go by."""
    now = clock.time_s
    if state is None:
        counting, counted = encoder.step(params.encoder, None, base)
        state = State(counting, Drum(), _from_encoder(now, counted.length_m), now, now)
    else:
        counting, counted = encoder.step(params.encoder, state.encoder, base)
    moved_m, step_s = counted.length_m - state.encoder.winch.length_m, now - state.stepped_s
    changed_s = now if moved_m else state.changed_s
    is_stopped, is_heard = status.intent == "stop", now - status.time_s <= params.link_timeout_s
    seen = Evidence(
        now=now,
        counted_m=counted.length_m,
        is_changing=now - changed_s < params.silent_after_s,
        is_driven=not (devices.failed or devices.disarmed or is_stopped),
        is_heard=is_heard,
        is_disputed=is_heard and check.disagrees,
        geometry_m=check.distance_m if is_heard else 0.0,
    )
    model = drum.update(
        params.drum, state.drum, command.speed_mps, counted.speed_mps, is_stopped, step_s
    )

    length = state.length
    is_corrected = abs(moved_m) > params.tolerance_m and not seen.is_driven
    is_interrupted = step_s > _LONGEST_STEP_S and _is_alive(params, seen)
    if state.encoder.encoder_time_s < 0.0 or is_corrected or is_interrupted:
        length = _from_encoder(now, counted.length_m)
    elif _is_counted(length):
        # An encoder that flickers with noise is alive, so if it stands, the drum is jammed.
        is_still = abs(counted.speed_mps) < params.drum.speed_error_mps
        is_jammed = params.always_changes and seen.is_changing and is_still
        is_jammed = is_jammed and drum.is_stalled(params.drum, model, counted.speed_mps)
        length = _integrate(length, counted.speed_mps if is_jammed else model.speed_mps, step_s)
        length = _with_encoder(params, length, seen, abs(model.speed_mps) * step_s, step_s)
    else:
        length = _integrate(length, model.speed_mps, step_s)
        length = _without_encoder(params, length, seen, status.docked, step_s)

    winch = counted
    if not _is_counted(length):
        winch = WinchState(length.reckoned_m, model.speed_mps, counted.tension_n)
    is_trusted = length.source == "trusted"
    checked = _report(params.drum, model, winch)._replace(
        counted_m=counted.length_m,
        is_doubted=not _is_counted(length),
        is_trusted=is_trusted,
        least_m=winch.length_m if is_trusted else min(winch.length_m, seen.geometry_m),
        source=length.source,
    )
    return State(counting, model, length, now, changed_s), winch, checked


def _from_encoder(now: float, counted_m: float) -> Length:
    return Length("trusted", now, counted_m, counted_m, 0.0)


def _is_counted(length: Length) -> bool:
    return length.source == "trusted" or length.source == "disputed"


def _is_alive(params: Params, seen: Evidence) -> bool:
    return seen.is_changing or not params.always_changes


def _integrate(length: Length, speed_mps: float, step_s: float) -> Length:
    kept = max(1.0 - step_s / _FOLLOWING_S, 0.0)
    return length._replace(
        reckoned_m=max(length.reckoned_m + speed_mps * step_s, 1e-3),
        long_sum_m=max(length.long_sum_m + speed_mps * step_s, 1e-3),
        recent_m=kept * length.recent_m + abs(speed_mps) * step_s,
    )


def _with_encoder(
    params: Params, length: Length, seen: Evidence, turned_m: float, step_s: float
) -> Length:
    """Leave `trusted` or `disputed` if the encoder has failed, and else draw both sums to it.

    A drive errs only as it turns, so the long sum forgets by distance and not by time.
    """
    if seen.is_disputed and seen.geometry_m:
        by_sum_m, by_count_m = length.long_sum_m - seen.geometry_m, seen.counted_m - seen.geometry_m
        if abs(by_sum_m) < 0.5 * abs(by_count_m):
            return length._replace(
                source="outvoted", since_s=seen.now, reckoned_m=length.long_sum_m
            )
    gap_m, share = seen.counted_m - length.reckoned_m, step_s / _FOLLOWING_AT_REST_S
    has_strayed = abs(gap_m) > params.tolerance_m + _SPEED_ERROR_SHARE * length.recent_m
    if seen.is_changing:
        share = step_s / _FOLLOWING_S if seen.is_driven else 1.0
    if share < 1.0 and (has_strayed or not _is_alive(params, seen)):
        return length._replace(source="reckoned", since_s=seen.now)
    forgotten = min(turned_m / params.memory_m, 1.0)
    return length._replace(
        source="disputed" if seen.is_disputed else "trusted",
        reckoned_m=length.reckoned_m + share * gap_m,
        long_sum_m=length.long_sum_m + forgotten * (seen.counted_m - length.long_sum_m),
    )


def _without_encoder(
    params: Params, length: Length, seen: Evidence, is_docked: bool, step_s: float
) -> Length:
    """Trust the encoder again once it agrees with the reckoning, or with the geometry."""
    reckoned_m = min(length.reckoned_m, params.dock_m) if is_docked else length.reckoned_m
    nearest_m = abs(seen.counted_m - reckoned_m)
    if seen.geometry_m:
        allowed_m = _GEOMETRY_ERROR_SHARE * seen.geometry_m
        wanted_m = clip(reckoned_m, seen.geometry_m - allowed_m, seen.geometry_m + allowed_m)
        reckoned_m += step_s / _FOLLOWING_S * (wanted_m - reckoned_m)
        if nearest_m < allowed_m + params.tolerance_m:  # One sample of the geometry may be wild.
            nearest_m = min(nearest_m, abs(seen.counted_m - seen.geometry_m))
    has_waited = seen.now - length.since_s > 0.5 * _FOLLOWING_S
    if _is_alive(params, seen) and has_waited and nearest_m < 0.5 * params.tolerance_m:
        return _from_encoder(seen.now, seen.counted_m)
    is_outvoted = length.source == "outvoted" and seen.is_heard
    if seen.is_changing and not (seen.is_driven or is_outvoted):
        # The long sum is kept, so that it can outvote an encoder that is still wrong.
        return Length("trusted", seen.now, seen.counted_m, reckoned_m, length.recent_m)
    return length._replace(reckoned_m=reckoned_m)


def _report(params: drum.Params, model: Drum, winch: WinchState) -> DrumCheck:
    """Return the drum's status, beside a length that is trusted."""
    return DrumCheck(
        counted_m=winch.length_m,
        is_doubted=False,
        is_trusted=True,
        least_m=winch.length_m,
        source="trusted",
        expected_mps=model.speed_mps,
        travel_m=model.travel_m,
        is_stalled=drum.is_stalled(params, model, winch.speed_mps),
        is_reversed=drum.is_reversed(params, model),
    )


class ExactParams(NamedTuple):
    drum: drum.Params
    step_s: float


def step_exact(
    params: ExactParams, model: Drum, winch: WinchState, command: WinchCommand, status: WinchStatus
) -> tuple[Drum, DrumCheck]:
    """Watch only the drum, since ideal sensors leave no doubt of the length."""
    is_stopped = status.intent == "stop"
    model = drum.update(
        params.drum, model, command.speed_mps, winch.speed_mps, is_stopped, params.step_s
    )
    return model, _report(params.drum, model, winch)


def module(settings: ControllerSettings) -> Module:
    late = Late(WinchCommand(0.0)), Late(WinchStatus(0.0, "", False))
    if settings.sensors.model != "noisy":
        period, step_s = settings.guidance_ticks, settings.guidance_step_s
        exact = ExactParams(drum.params_of(settings, step_s, 1.0), step_s)
        return Module(
            "drum_check", step_exact, exact, Drum(), (WinchState, *late), (DrumCheck,), period
        )
    counting, sensor = encoder.module(settings), settings.sensors.encoder
    interval_s = 1.0 / min(sensor.rate_hz, settings.rate_hz)
    late_m = settings.winch.max_speed_mps * (sensor.delay_s + interval_s)
    # The speed is filtered once for each reading, and the model once for each tick.
    filter_share = counting.params.speed_share * settings.step_s / interval_s
    params = Params(
        encoder=counting.params,
        drum=drum.params_of(settings, settings.step_s, filter_share),
        tolerance_m=settings.supervisor.length_tolerance_m + 3.0 * sensor.error + late_m,
        silent_after_s=0.5 + 3.0 * interval_s,
        always_changes=sensor.always_changes,
        memory_m=_MEMORY_S * settings.winch.max_speed_mps,
        link_timeout_s=settings.supervisor.link_timeout_s,
        dock_m=settings.stowed_m,
    )
    inputs = Clock, BaseSensors, Devices, *late, Late(AGREED)
    return Module(counting.name, step, params, None, inputs, (WinchState, DrumCheck))
