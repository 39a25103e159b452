"""Checks the depth gauge against the tether, and against what the water allows."""

from typing import NamedTuple

from kitectl.control.estimation.sensor_health import AGREES_AGAIN, BIT
from kitectl.geometry.scalars import clip, lag_share
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import norm
from kitectl.messages import BaseSensors, KiteState, WinchState
from kitectl.models import bow
from kitectl.settings.known import ControllerSettings

_LAG_S, _STRAIGHTENING_S = 2.0, 8.0
_MOST_BOW_RAD = 0.2
_LEAST_SINE = 0.2


class Params(NamedTuple):
    line: bow.Line
    error_m: float
    angle_error_rad: float
    base_depth_m: float
    lowest_m: float
    share: float
    straightening_share: float


class Height(NamedTuple):
    excess: float
    """The lagged gap, over what the sensors' errors allow."""
    gap_m: float
    disagrees: bool
    bow_rad: float
    """The most of late. A tether that has hung slack takes a while to straighten."""


UNCHECKED = Height(0.0, 0.0, False, 0.0)


def checked(
    params: Params, last: Height, faulty: int, base: BaseSensors, kite: KiteState, winch: WinchState
) -> tuple[Height, float]:
    """The estimated height follows the depth gauge. A taut tether gives another, L·sin φ.

    One that is slack says nothing, and then the verdict stands. It also gives the length that
    depth and line angles imply, or 0.
    """
    if faulty & (BIT["depth"] | BIT["line_angles"]):
        return UNCHECKED, 0.0
    if faulty & BIT["load_cell"]:
        return last, 0.0
    length_m, leaving = winch.length_m, outward(*base.line_angles_rad)
    place, _, bow_rad = bow.kite_position(
        params.line, leaving, length_m, winch.tension_n, kite.velocity_mps, kite.current_mps
    )
    lately_rad = max(min(_MOST_BOW_RAD, bow_rad), (1.0 - params.straightening_share) * last.bow_rad)
    if not (bow_rad < _MOST_BOW_RAD and winch.tension_n > params.line.taut_n):
        return Height(last.excess, last.gap_m, last.disagrees, lately_rad), 0.0
    gap_m = place[2] - kite.position_m[2]
    allowed_m = params.error_m + length_m * (params.angle_error_rad + bow.UNSURE_SHARE * lately_rad)
    excess = last.excess + params.share * (clip(gap_m / allowed_m, -3.0, 3.0) - last.excess)
    disagrees = abs(excess) > (AGREES_AGAIN if last.disagrees else 1.0)
    is_steep = abs(place[2]) > _LEAST_SINE * length_m
    distance_m = max(length_m * kite.position_m[2] / place[2], 0.0) if is_steep else 0.0
    return Height(excess, gap_m, disagrees, lately_rad), distance_m


def is_possible(params: Params, depth_m: float, length_m: float) -> bool:
    """Whether that depth is in the water, and within the tether's reach."""
    height_m, reach_m = params.base_depth_m - depth_m, 1.1 * length_m
    lowest_m, highest_m = max(params.lowest_m, -reach_m), min(params.base_depth_m, reach_m)
    return lowest_m - params.error_m < height_m < highest_m + params.error_m


def params_of(settings: ControllerSettings, step_s: float) -> Params:
    depth, angles = settings.sensors.depth, settings.sensors.line_angles
    error_m = 4.0 * (depth.bias + depth.drift + depth.error) + norm(depth.position_m)
    error_m += settings.flow.tide_amplitude_m + norm(settings.vehicle.bridle_m)
    return Params(
        line=bow.line_of(settings),
        error_m=error_m + (bow.BASE_HEAVE_M if settings.platform.floats else 0.0),
        angle_error_rad=0.01 + 3.0 * (angles.bias + angles.drift + angles.error),
        base_depth_m=settings.base_depth_m,
        lowest_m=-settings.base_height_m,
        share=lag_share(step_s, _LAG_S),
        straightening_share=lag_share(step_s, _STRAIGHTENING_S),
    )
