"""The one model of the drum, and whether the real one turns as it is told."""

from typing import NamedTuple

from kitectl.geometry.scalars import clip, lag_share
from kitectl.settings.known import ControllerSettings

_SPEED_ERROR_SHARE = 0.06
"""Of the top speed: about the ripple that an encoder's counts leave in the measured speed."""
_STANDING_MPS = 0.02
"""Below this the drum is told to stand, or nearly, and has no right way to turn."""


class Params(NamedTuple):
    acceleration_mps2: float
    drive_share: float
    filter_share: float
    speed_error_mps: float
    most_wrong_way_m: float


class Drum(NamedTuple):
    speed_mps: float = 0.0
    filtered_mps: float = 0.0
    """As the measured speed would show it."""
    travel_m: float = 0.0
    """All that it has been told to pay out."""
    wrong_way_m: float = 0.0
    """How far it has been seen to turn against its command."""


def update(
    params: Params,
    drum: Drum,
    command_mps: float,
    measured_mps: float,
    is_stopped: bool,
    step_s: float,
) -> Drum:
    """Follow the command with the drive's lag, within its acceleration."""
    most = params.acceleration_mps2 * step_s
    speed = drum.speed_mps + clip(params.drive_share * (command_mps - drum.speed_mps), -most, most)
    filtered = drum.filtered_mps + params.filter_share * (speed - drum.filtered_mps)
    wrong_way_m = 0.0 if is_stopped else drum.wrong_way_m
    if abs(filtered) > _STANDING_MPS and not is_stopped:
        against_mps = -measured_mps if filtered > 0.0 else measured_mps
        wrong_way_m = max(wrong_way_m + against_mps * step_s, 0.0)
    return Drum(speed, filtered, drum.travel_m + speed * step_s, wrong_way_m)


def is_stalled(params: Params, drum: Drum, measured_mps: float) -> bool:
    """Return whether it turns at under half the speed that it should."""
    return abs(measured_mps) < 0.5 * abs(drum.filtered_mps) - params.speed_error_mps


def is_reversed(params: Params, drum: Drum) -> bool:
    return drum.wrong_way_m > params.most_wrong_way_m


def params_of(settings: ControllerSettings, step_s: float, filter_share: float) -> Params:
    winch, encoder = settings.winch, settings.sensors.encoder
    return Params(
        acceleration_mps2=winch.max_acceleration_mps2,
        drive_share=lag_share(step_s, winch.lag_s),
        filter_share=filter_share,
        speed_error_mps=_SPEED_ERROR_SHARE * winch.max_speed_mps,
        most_wrong_way_m=winch.overrun_m + 3.0 * (encoder.resolution + 3.0 * encoder.noise),
    )
