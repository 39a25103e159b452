"""Keeps the path centred downstream and finds the kite on it."""

from math import asin, atan2, copysign, cos, floor, inf, isnan, nan, radians, sin
from typing import NamedTuple

from kitectl.control.module import Late, Module, interpreted
from kitectl.geometry.paths import Path, offset_from, path_for, point_at
from kitectl.geometry.scalars import clip, length, wrap
from kitectl.geometry.sphere import track
from kitectl.geometry.vectors import norm
from kitectl.messages import KiteState, MeanFlow, PathFix, Setpoint
from kitectl.settings.known import ControllerSettings

SPOOLING_SWING = 0.1
"""How far the tether's length strays within a lap, as a share of it."""
ON_PATH_RAD = radians(2.0)
"""A kite that is nearer than this to its path is on it."""

_SEARCH_POINTS = 128
_REFINEMENTS = 8
# In the first search, flying the opposite way counts as this far from the path.
_WRONG_WAY_RAD = 0.1
_FASTEST_LAP_S = 1.0
_MOST_HAULED_SHARE = 0.8
"""Of the shortest planned length. A kite on less tether than this is not on its path."""


class Params(NamedTuple):
    figure_eight: bool
    step_s: float
    preview_s: float = 0.0
    room_m: float = inf
    """How far from the base's level the path may go."""
    planned_m: float = inf
    """The longest tether on which the path is flown just as it is given."""
    shortest_m: float = 0.0
    """The shortest."""
    floor_m: float = 0.0
    """How far from the base's level the path has to stay."""


class State(NamedTuple):
    progress: float
    """Laps from the start of the first, as predicted for this step. NaN until it is found."""
    lap: int


def fitted(params: Params, path: Path, radius_m: float) -> Path:
    """Moves the path so that it keeps its clearance on a longer or shorter tether than planned.

    On a longer one it keeps the heights that it had, and so comes nearer the horizontal. On a
    shorter one it keeps the height of its edge nearest the horizontal.
    """
    near = abs(path.elevation_rad) - 0.5 * path.height_rad
    if radius_m < params.shortest_m and near > 0.0:
        floor_m = min(params.floor_m, params.shortest_m * sin(near))
        hauled_m = max(radius_m, _MOST_HAULED_SHARE * params.shortest_m)
        rise = max(asin(clip(floor_m / hauled_m, 0.0, 1.0)) - near, 0.0)
        elevation = path.elevation_rad + copysign(rise, path.elevation_rad)
        return Path(path.figure_eight, path.width_rad, path.height_rad, elevation)
    edge = abs(path.elevation_rad) + 0.5 * path.height_rad
    if radius_m <= params.planned_m or radius_m * sin(edge) <= params.room_m:
        return path
    share = asin(max(params.room_m, params.planned_m * sin(edge)) / radius_m) / edge
    return Path(
        path.figure_eight, path.width_rad, share * path.height_rad, share * path.elevation_rad
    )


def step(
    params: Params, state: State, kite: KiteState, flow: MeanFlow, setpoint: Setpoint
) -> tuple[State, PathFix]:
    """s* = argmin of the central angle to the path (Reed et al., 53), by one Newton step a call.

    Searching near the last value keeps the fix on its own branch through the crossing.
    """
    radius, flown = max(norm(kite.position_m), 1e-6), track(kite.position_m, kite.velocity_mps)
    path = fitted(params, path_for(params.figure_eight, setpoint), radius)
    azimuth, progress = flown.azimuth_rad - flow.downstream_rad, state.progress
    if isnan(progress):
        progress = _search(path, azimuth, flown.elevation_rad, flown.course_rad)

    point = point_at(path, progress)
    ahead, to_port, outward = offset_from(point, azimuth, flown.elevation_rad)
    course_offset = wrap(flown.course_rad - point.course_rad)
    # On the inside of a bend the nearest point moves faster than the kite.
    phase_per_arc = 1.0 / (point.arc_per_phase * max(1.0 - point.curvature * to_port, 0.5))
    most = params.step_s / _FASTEST_LAP_S
    progress += clip(ahead * phase_per_arc, -most, most)
    lap = max(state.lap, floor(progress))
    soon = flown.speed_mps * params.preview_s / (radius * point.arc_per_phase)
    curvature = point_at(path, progress + soon).curvature
    fix = PathFix(
        lap=lap,
        phase=max(progress - lap, 0.0),
        error_rad=atan2(length(ahead, to_port), outward),
        offset_rad=atan2(to_port, outward),
        course_offset_rad=course_offset,
        curvature_per_m=curvature / radius,
        radius_m=radius,
        track_speed_mps=flown.speed_mps,
    )
    arc = flown.speed_mps * cos(course_offset) * params.step_s / radius
    return State(progress + clip(arc * phase_per_arc, -most, most), lap), fix


@interpreted
def _search(path: Path, azimuth: float, elevation: float, course: float) -> float:
    """The nearest phase anywhere on the path. The course tells the two branches apart."""
    best, least, spacing = 0.0, inf, 1.0 / _SEARCH_POINTS
    first, stride, count = 0.0, spacing, _SEARCH_POINTS
    for _ in range(1 + _REFINEMENTS):
        for index in range(count):
            phase = first + index * stride
            point = point_at(path, phase)
            ahead, to_port, outward = offset_from(point, azimuth, elevation)
            turned = abs(sin(0.5 * (course - point.course_rad)))
            distance = atan2(length(ahead, to_port), outward) + _WRONG_WAY_RAD * turned
            if distance < least:
                best, least = phase, distance
        spacing *= 0.5
        first, stride, count = best - spacing, 2.0 * spacing, 2
    return best


def module(settings: ControllerSettings) -> Module:
    step_s, period = settings.guidance_step_s, settings.guidance_ticks
    behind_m = settings.base_height_m if settings.flies_above else settings.base_depth_m
    params = Params(
        figure_eight=settings.path.shape == "lemniscate",
        step_s=step_s,
        preview_s=settings.flight.scheduled.preview_s,
        room_m=settings.headroom_m - settings.path_clearance_m,
        planned_m=(1.0 + SPOOLING_SWING) * settings.length_range()[1],
        shortest_m=(1.0 - SPOOLING_SWING) * settings.length_range()[0],
        floor_m=settings.path_clearance_m - behind_m,
    )
    inputs = KiteState, MeanFlow, Late(settings.setpoint(settings.expected_flow_mps))
    return Module("navigation", step, params, State(nan, 0), inputs, (PathFix,), period)
