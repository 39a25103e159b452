"""Lap learning: tries a small change to the path or a trim, and keeps it only if it pays.

It is a compass search. A trial flies one lap to settle and one to be measured. A step that gains
power within the margins is kept and repeated; any other is taken back, and the opposite one tried.
"""

from math import inf, radians
from typing import NamedTuple

from kitectl.control.module import Module, Rest, interpreted
from kitectl.geometry.scalars import clip
from kitectl.messages import KiteState, LearntOffset, MeanFlow, PathFix, WinchState
from kitectl.settings.known import ControllerSettings

NO_OFFSET = LearntOffset(0.0, 0.0, 0.0, 0.0, 0.0)

_STEPS = LearntOffset(*map(radians, (3.0, 1.5, 0.5, 1.0, 0.4)))
_TRIMS_FIRST = (3, 4, 0, 1, 2)
_SMALLEST_STEP = 0.25
_WARM_UP_LAPS = 4
_LEAST_GAIN = 0.001
# Laps in flows that differ by more than this cannot be compared.
_SAME_FLOW = 0.02


class Params(NamedTuple):
    step_scale: float
    most_steps: float
    most_error_rad: float
    most_tension_n: float
    lowest_m: float
    highest_m: float


class Lap(NamedTuple):
    """Sums and extremes since the lap began."""

    number: int
    start_length_m: float
    steps: int = 0
    power: float = 0.0
    speed: float = 0.0
    tension: float = 0.0
    flow: float = 0.0
    squared_error: float = 0.0
    highest_tension_n: float = 0.0
    lowest_m: float = inf
    highest_m: float = -inf


class Result(NamedTuple):
    power_w: float
    flow_mps: float
    breach: float
    """How far the worst margin is overdrawn, as a share; 0 if all hold."""


class Search(NamedTuple):
    kept: LearntOffset
    best: Result | None
    """What `kept` gave. While None, `kept` is what is being flown."""
    flown: LearntOffset
    laps_to_go: int
    turn: int
    steps: tuple[float, ...]
    """Signed, as shares of each quantity's full step."""
    reversible: bool


def result(params: Params, lap: Lap) -> Result:
    """Tether left out at the end is charged at the lap's mean tension."""
    power = (lap.power - lap.speed * lap.tension / lap.steps) / lap.steps
    breaches = (
        (lap.squared_error / lap.steps) ** 0.5 / params.most_error_rad - 1.0,
        lap.highest_tension_n / params.most_tension_n - 1.0,
        (params.lowest_m - lap.lowest_m) / lap.start_length_m,
        (lap.highest_m - params.highest_m) / lap.start_length_m,
    )
    return Result(power, lap.flow / lap.steps, max(0.0, *breaches))


def is_better(trial: Result, best: Result) -> bool:
    if trial.breach or best.breach:
        return trial.breach < best.breach
    # Power goes as the cube of the flow, or less at the working load: a gain must hold for both.
    expected = best.power_w * max((trial.flow_mps / best.flow_mps) ** 3, 1.0)
    return trial.power_w > expected + _LEAST_GAIN * abs(expected)


def after_lap(params: Params, search: Search, lap: Result) -> Search:
    on_trial, best = search.flown != search.kept, search.best
    if best and on_trial and lap.breach > best.breach:
        return _propose(params, _rejected(search))
    if search.laps_to_go > 1:
        return search._replace(laps_to_go=search.laps_to_go - 1)
    if best is None or not on_trial:
        return _propose(params, search._replace(best=lap))
    if abs(lap.flow_mps - best.flow_mps) >= _SAME_FLOW * best.flow_mps:
        return search._replace(best=None, flown=search.kept, laps_to_go=2)
    if is_better(lap, best):
        return _propose(params, search._replace(kept=search.flown, best=lap, reversible=False))
    search = _rejected(search)
    if search.reversible and search.turn % len(_TRIMS_FIRST) == 0:
        # Once a round the kept setpoint is flown again, in case its score was luck or is stale.
        return search._replace(best=None, flown=search.kept, laps_to_go=2)
    return _propose(params, search)


def _rejected(search: Search) -> Search:
    """Turns round once. After that it halves the step and goes on to the next quantity."""
    which, steps = _TRIMS_FIRST[search.turn % len(_TRIMS_FIRST)], list(search.steps)
    if search.reversible:
        steps[which] = -steps[which]
        return search._replace(steps=tuple(steps), reversible=False)
    steps[which] *= max(0.5, _SMALLEST_STEP / abs(steps[which]))
    return search._replace(steps=tuple(steps), turn=search.turn + 1, reversible=True)


def _propose(params: Params, search: Search) -> Search:
    for _ in range(3):
        which, offset = _TRIMS_FIRST[search.turn % len(_TRIMS_FIRST)], list(search.kept)
        full = _STEPS[which] * params.step_scale
        limit = params.most_steps * full
        offset[which] = clip(offset[which] + search.steps[which] * full, -limit, limit)
        if offset[which] != search.kept[which]:
            break
        search = _rejected(search)
    return search._replace(flown=LearntOffset(*offset), laps_to_go=2)


class State(NamedTuple):
    search: Search
    lap: Lap
    """It has no steps until the first lap begins."""


def step(
    params: Params, state: State, fix: PathFix, mean: MeanFlow, kite: KiteState, winch: WinchState
) -> tuple[State, LearntOffset]:
    if state.lap.number != fix.lap or not state.lap.steps:
        state = _next_lap(params, state, fix.lap, winch.length_m)
    search, lap, height = state.search, state.lap, kite.position_m[2]
    lap = Lap(
        number=lap.number,
        start_length_m=lap.start_length_m,
        steps=lap.steps + 1,
        power=lap.power + winch.tension_n * winch.speed_mps,
        speed=lap.speed + winch.speed_mps,
        tension=lap.tension + winch.tension_n,
        flow=lap.flow + mean.speed_mps,
        squared_error=lap.squared_error + fix.error_rad * fix.error_rad,
        highest_tension_n=max(lap.highest_tension_n, winch.tension_n),
        lowest_m=min(lap.lowest_m, height),
        highest_m=max(lap.highest_m, height),
    )
    return State(search, lap), search.flown


@interpreted
def _next_lap(params: Params, state: State, number: int, length: float) -> State:
    search = state.search
    if state.lap.steps:
        search = after_lap(params, search, result(params, state.lap))
    return State(search, Lap(number, max(length, 1e-6)))


def module(settings: ControllerSettings) -> Module:
    room = settings.path_clearance_m
    params = Params(
        step_scale=settings.learning.step_scale,
        most_steps=settings.learning.most_steps,
        most_error_rad=radians(settings.margins.path_error_rms_deg),
        most_tension_n=settings.tether.working_load_n,
        lowest_m=room - settings.base_height_m,
        highest_m=settings.flow.ceiling_m - room - settings.base_height_m,
    )
    search = Search(NO_OFFSET, None, NO_OFFSET, _WARM_UP_LAPS, 0, (1.0,) * len(_STEPS), True)
    inputs, period = (PathFix, MeanFlow, KiteState, WinchState), settings.guidance_ticks
    return Module(
        "learning",
        step,
        params,
        State(search, Lap(0, 0.0)),
        inputs,
        (LearntOffset,),
        period,
        Rest.REMEMBER,
    )
