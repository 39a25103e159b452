"""Keeps the path centred downstream and finds the kite on it."""

from math import atan2, cos, floor, hypot, sin
from typing import NamedTuple

from kitectl.control.module import Late, Module
from kitectl.geometry.paths import Path, offset_from, point_at
from kitectl.geometry.scalars import clip, wrap
from kitectl.geometry.sphere import track
from kitectl.messages import KiteState, MeanFlow, PathFix, Setpoint
from kitectl.settings.schema import Settings

_SEARCH_POINTS = 128
_REFINEMENTS = 8
# In the first search, flying the opposite way counts as this far from the path.
_WRONG_WAY_RAD = 0.1
_FASTEST_LAP_S = 1.0


class Params(NamedTuple):
    figure_eight: bool
    step_s: float


class State(NamedTuple):
    progress: float
    """Laps from the start of the first, as predicted for this step."""
    lap: int


def step(
    params: Params, state: State | None, kite: KiteState, flow: MeanFlow, setpoint: Setpoint
) -> tuple[State, PathFix]:
    """s* = argmin of the central angle to the path (Reed et al., 53), by one Newton step a call.

    Searching near the last value keeps the fix on its own branch through the crossing.
    """
    figure_eight, step_s = params
    path = Path(figure_eight, *setpoint[:3])
    position, velocity, downstream = kite.position_m, kite.velocity_mps, flow.downstream_rad
    azimuth, elevation, course, speed = track(position, velocity)
    if state is None:
        state = State(_search(path, azimuth - downstream, elevation, course), 0)
    progress, lap = state

    point = point_at(path, progress)
    _, _, path_course, curvature, arc_per_phase = point
    ahead, to_port, outward = offset_from(point, azimuth - downstream, elevation)
    radius = max(hypot(*position), 1e-6)
    course_offset = wrap(course - path_course)
    # On the inside of a bend the nearest point moves faster than the kite.
    phase_per_arc = 1.0 / (arc_per_phase * max(1.0 - curvature * to_port, 0.5))
    most = step_s / _FASTEST_LAP_S
    progress += clip(ahead * phase_per_arc, -most, most)
    lap = max(lap, floor(progress))
    fix = PathFix(
        lap,
        max(progress - lap, 0.0),
        atan2(hypot(ahead, to_port), outward),
        atan2(to_port, outward),
        course_offset,
        curvature / radius,
        radius,
        speed,
    )
    progress += clip(speed * cos(course_offset) * step_s / radius * phase_per_arc, -most, most)
    return State(progress, lap), fix


def _search(path: Path, azimuth: float, elevation: float, course: float) -> float:
    """The nearest phase anywhere on the path. The course tells the two branches apart."""

    def distance(phase: float) -> float:
        point = point_at(path, phase)
        ahead, to_port, outward = offset_from(point, azimuth, elevation)
        turned = abs(sin(0.5 * (course - point.course_rad)))
        return atan2(hypot(ahead, to_port), outward) + _WRONG_WAY_RAD * turned

    spacing = 1.0 / _SEARCH_POINTS
    phase = min((index * spacing for index in range(_SEARCH_POINTS)), key=distance)
    for _ in range(_REFINEMENTS):
        spacing *= 0.5
        phase = min(phase, phase - spacing, phase + spacing, key=distance)
    return phase


def module(settings: Settings) -> Module:
    step_s, period = settings.guidance_step_s, settings.guidance_ticks
    params = Params(settings.path.shape == "lemniscate", step_s)
    inputs = KiteState, MeanFlow, Late(settings.setpoint(settings.flow.speed_mps))
    return Module("navigation", step, params, None, inputs, (PathFix,), period)
