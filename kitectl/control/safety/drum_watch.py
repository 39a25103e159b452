"""Whether the drum turns as it is told, and whether the dock has the kite."""

from typing import NamedTuple

from kitectl.geometry.scalars import clip
from kitectl.messages import DockState, DrumCheck, WinchCommand, WinchState
from kitectl.settings.known import ControllerSettings

_STALL_ERROR_SHARE = 0.12
_WRONG_WAY_S, _STANDING_MPS = 0.5, 0.02
_SEATED_SHARE = 0.85


class Params(NamedTuple):
    speed_per_step: float
    stall_error_mps: float
    most_per_step_m: float
    most_wrong_way_m: float
    seated_m: float
    """Hauled in this far, the kite is in the dock whatever the switch says."""
    clear_m: float
    """Paid out this far, it is not."""


class Drum(NamedTuple):
    expected_mps: float
    counted_m: float
    wrong_way_m: float
    """How far the length has gone against its command."""


def followed(
    params: Params, last: Drum, command: WinchCommand, check: DrumCheck, is_stopped: bool
) -> Drum:
    """One jump of the encoder counts for no more than the drum can turn in a step.

    Nor does its creep count while the drum is told to stand, or nearly.
    """
    change = clip(
        command.speed_mps - last.expected_mps, -params.speed_per_step, params.speed_per_step
    )
    wrong_way_m = 0.0 if is_stopped else last.wrong_way_m
    if abs(last.expected_mps) > _STANDING_MPS and not is_stopped:
        moved_m = clip(
            check.counted_m - last.counted_m, -params.most_per_step_m, params.most_per_step_m
        )
        wrong_way_m = max(wrong_way_m + (-moved_m if last.expected_mps > 0.0 else moved_m), 0.0)
    return Drum(last.expected_mps + change, check.counted_m, wrong_way_m)


def is_stalled(params: Params, drum: Drum, winch: WinchState) -> bool:
    return abs(winch.speed_mps) < 0.5 * abs(drum.expected_mps) - 0.5 * params.stall_error_mps


class Dock(NamedTuple):
    has_kite: bool = False
    is_faulty: bool = False
    """The switch and a trusted length disagree."""
    is_stuck_closed: bool = False


def docked(
    params: Params, last: Dock, switch: DockState, winch: WinchState, is_trusted: bool
) -> Dock:
    """A switch that was closed with the kite away counts for nothing until it opens."""
    is_away = is_trusted and winch.length_m > params.clear_m
    is_stuck_closed = switch.is_closed and (last.is_stuck_closed or is_away)
    if switch.is_closed and not is_stuck_closed:
        return Dock(True, False, False)
    is_seated = is_trusted and winch.length_m < params.seated_m
    return Dock(is_seated, is_seated or is_stuck_closed, is_stuck_closed)


def params_of(settings: ControllerSettings) -> Params:
    winch, encoder, step_s = settings.winch, settings.sensors.encoder, settings.guidance_step_s
    count_m = encoder.resolution + 3.0 * encoder.noise
    return Params(
        speed_per_step=winch.max_acceleration_mps2 * step_s,
        stall_error_mps=_STALL_ERROR_SHARE * winch.max_speed_mps,
        most_per_step_m=2.0 * winch.max_speed_mps * step_s + count_m,
        most_wrong_way_m=winch.max_speed_mps * (_WRONG_WAY_S + 2.0 * winch.lag_s) + 3.0 * count_m,
        seated_m=_SEATED_SHARE * settings.stowed_m if settings.dock.enabled else 0.0,
        clear_m=(2.0 - _SEATED_SHARE) * settings.stowed_m,
    )
