"""The residuals of the depth gauge, against the tether and against what the water allows."""

from math import radians
from typing import NamedTuple

from kitectl.control.health.inertial import BIAS_SIGMAS
from kitectl.control.health.monitor import NO_EVIDENCE, Residual, scalar
from kitectl.geometry.scalars import clip, lag_share
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import norm
from kitectl.messages import BaseSensors, KiteState, WinchState
from kitectl.models import bow
from kitectl.settings.known import ControllerSettings

_STRAIGHTENING_S = 8.0
"""What a tether that has hung slack takes to straighten (chosen)."""
_MOST_BOW_RAD = 0.2
"""Past this the model of a shallow string errs by more than the limit allows for."""
_SLACK_BOW_RAD = 0.5
"""The most that a slack tether keeps of its bow as it comes taut (chosen)."""
_LEAST_SINE = 0.2
"""Of the elevation. Below it an error of height is five times as much in length."""
_MOST_STRETCH = 1.1
"""No tether is longer under load than this times its length."""


class Params(NamedTuple):
    line: bow.Line
    error_m: float
    angle_error_rad: float
    offset_m: float
    """The most that the filter may take the tide and a sound gauge's drift to add."""
    base_depth_m: float
    lowest_m: float
    straightening_share: float


class Geometry(NamedTuple):
    bow_rad: float = 0.0
    """The most of late."""
    gap_m: float = 0.0
    """The height by the tether less that estimated, when the tether was last taut."""
    distance_m: float = 0.0
    """The length that depth and line angles imply, or 0 if they cannot tell."""


def is_straight(geometry: Geometry) -> bool:
    """Return whether the tether has been taut for long enough that its angles place the kite."""
    return geometry.bow_rad < _MOST_BOW_RAD


def reach(params: Params, depth_m: float, length_m: float) -> Residual:
    """Return how far that depth is outside the water, or beyond the tether's reach."""
    height_m, reach_m = params.base_depth_m - depth_m, _MOST_STRETCH * length_m
    possible_m = clip(height_m, max(params.lowest_m, -reach_m), min(params.base_depth_m, reach_m))
    return scalar(height_m - possible_m, params.error_m)


def against_tether(
    params: Params, last: Geometry, base: BaseSensors, kite: KiteState, winch: WinchState
) -> tuple[Geometry, Residual]:
    """Compare the height by a taut tether, L·sin φ, with the estimate, which follows the gauge.

    A tether that has just come taut can be far out, so no one sample counts for over three limits.
    """
    length_m, leaving = winch.length_m, outward(*base.line_angles_rad)
    place, _, most_rad = bow.kite_position(
        params.line, leaving, length_m, winch.tension_n, kite.velocity_mps, kite.current_mps
    )
    if not winch.tension_n > params.line.taut_n:
        most_rad = _SLACK_BOW_RAD
    bow_rad = max(min(_SLACK_BOW_RAD, most_rad), (1.0 - params.straightening_share) * last.bow_rad)
    if not most_rad < _MOST_BOW_RAD:
        return last._replace(bow_rad=bow_rad, distance_m=0.0), NO_EVIDENCE
    limit_m = params.error_m + length_m * (params.angle_error_rad + bow.UNSURE_SHARE * bow_rad)
    is_steep = abs(place[2]) > _LEAST_SINE * length_m
    distance_m = max(length_m * kite.position_m[2] / place[2], 0.0) if is_steep else 0.0
    gap_m = place[2] - kite.position_m[2]
    return Geometry(bow_rad, gap_m, distance_m), scalar(clip(gap_m / limit_m, -3.0, 3.0), 1.0)


def params_of(settings: ControllerSettings, step_s: float) -> Params:
    given, depth, angles = settings.health, settings.sensors.depth, settings.sensors.line_angles
    tide_m = settings.flow.tide_amplitude_m
    error_m = 4.0 * (depth.offset + depth.error) + norm(depth.position_m)
    error_m += tide_m + norm(settings.vehicle.bridle_m)
    return Params(
        line=bow.line_of(settings),
        error_m=error_m + (bow.BASE_HEAVE_M if settings.platform.floats else 0.0),
        angle_error_rad=radians(given.line_error_deg) + 3.0 * (angles.offset + angles.error),
        offset_m=given.depth_offset_m + 2.0 * tide_m + BIAS_SIGMAS * depth.offset,
        base_depth_m=settings.base_depth_m,
        lowest_m=-settings.base_height_m,
        straightening_share=lag_share(step_s, _STRAIGHTENING_S),
    )
