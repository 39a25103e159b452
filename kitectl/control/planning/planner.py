"""Keeps the plan up to date with the flow and with what the laps have taught."""

from math import exp, log
from typing import NamedTuple

from kitectl.control.module import Module, Rest
from kitectl.control.planning import cost, lap_fit, search
from kitectl.control.planning.search import Model, Outcome, Search, Task
from kitectl.geometry.scalars import clip, lag_share
from kitectl.messages import FlightPlan, KiteState, LapFit, LearntOffset, MeanFlow
from kitectl.models.best_lap import Water, height_m, planned_lap
from kitectl.models.lap import kite_of
from kitectl.settings.known import ControllerSettings

_SLOWEST_HZ, _FASTEST_HZ, _TRIES_PER_LAP = 1.0, 5.0, 80.0
"""A search has to keep up with the laps that it learns from."""
_USUAL_BOLDNESS = 1.25
_FLOW_LAG_IN_CENTRINGS = 5.0
_REPLAN_AT_CHANGE, _REPLAN_AT_SHEAR_CHANGE, _SMALL_CHANGE = 0.05, 0.025, 3.0


class Params(NamedTuple):
    model: Model
    weakest_mps: float
    base_height_m: float
    lowest_m: float
    share: float


class State(NamedTuple):
    flow_mps: float
    log_height: float
    """The lagged flow, and the logarithm of the height at which it was met."""
    task: Task | None
    outcome: Outcome
    """The plan in use, and what it was made for."""
    search: Search | None


def step(
    params: Params, state: State, mean: MeanFlow, kite: KiteState, fit: LapFit
) -> tuple[State, LearntOffset, FlightPlan]:
    """It does one piece of the search in hand, or begins one if the plan is out of date."""
    flow_mps, log_height, task, outcome, job = state
    flow_mps += params.share * (mean.speed_mps - flow_mps)
    height = max(params.base_height_m + kite.position_m[2], params.lowest_m)
    log_height += params.share * (log(height) - log_height)
    if job:
        job = search.advanced(params.model, job)
        if job.is_done:
            task, outcome, job = job.task, job.best, None
    else:
        water = Water(max(flow_mps, params.weakest_mps), exp(log_height), fit.shear_exponent)
        change = _change(task, water, fit) if task else _SMALL_CHANGE
        if change >= 1.0:
            share = 1.0 if change > _SMALL_CHANGE else 0.5
            job = search.begun(params.model, outcome, water, fit, share)
    plan = FlightPlan(
        flow_mps=task.water.speed_mps if task else 0.0,
        hauling_n=0.0 if "spooling.pmp.hauling_n" in params.model.held else outcome.plan.hauling_n,
        power_w=outcome.power_w,
        lap_s=outcome.lap_s,
    )
    offset = _offset(params.model, outcome, mean.speed_mps)
    return State(flow_mps, log_height, task, outcome, job), offset, plan


def _change(task: Task, water: Water, fit: LapFit) -> float:
    """Since the last plan, as a share of what calls for a new one."""
    ratios = (
        water.speed_mps / task.water.at(water.height_m),
        fit.lift_scale / task.fit.lift_scale,
        fit.drag_scale / task.fit.drag_scale,
        fit.lift_share / task.fit.lift_share,
        fit.boldness / task.fit.boldness,
    )
    by_shear = abs(fit.shear_exponent - task.fit.shear_exponent) / _REPLAN_AT_SHEAR_CHANGE
    return max(by_shear, *(abs(log(ratio)) / _REPLAN_AT_CHANGE for ratio in ratios))


def _offset(model: Model, outcome: Outcome, flow_mps: float) -> LearntOffset:
    """A key that an operator has just set is held at once, and not only by the next plan."""
    given = model.kite.settings.setpoint(flow_mps)
    planned = search.setpoint_of(model, outcome.plan, given, outcome.stroke_m)
    return LearntOffset._make(new - old for new, old in zip(planned, given, strict=True))


def settled_outcome(settings: ControllerSettings, flow: float) -> Outcome:
    """The plan that it comes to in a steady flow, if the model is right and the kite flies well."""
    model, proven = (
        search.model_of(settings),
        lap_fit.UNFITTED._replace(lift_share=1.0, boldness=_USUAL_BOLDNESS),
    )
    first = search.first_outcome(settings)
    return search.finished(model, search.begun(model, first, Water(flow), proven, 1.0))


def design_lap_s(settings: ControllerSettings) -> float:
    """Return the time of a lap of the settings' own path, in the flow that they are made for."""
    return planned_lap(kite_of(settings), cost.design_flow_mps(settings)).duration_s


def modules(settings: ControllerSettings) -> list[Module]:
    model, first = search.model_of(settings), search.first_outcome(settings)
    lap_s = design_lap_s(settings)
    period = settings.period(clip(_TRIES_PER_LAP / lap_s, _SLOWEST_HZ, _FASTEST_HZ))
    lag_s = _FLOW_LAG_IN_CENTRINGS * settings.path.centring_time_s
    params = Params(
        model=model,
        weakest_mps=max(settings.supervisor.weakest_flow_mps, 0.01),
        base_height_m=settings.base_height_m,
        lowest_m=settings.vehicle.half_span_m,
        share=lag_share(period * settings.step_s, lag_s),
    )
    centre_m = max(height_m(settings, first.setpoint.elevation_rad), params.lowest_m)
    state = State(cost.design_flow_mps(settings), log(centre_m), None, first, None)
    inputs, outputs = (MeanFlow, KiteState, LapFit), (LearntOffset, FlightPlan)
    planner = Module("planner", step, params, state, inputs, outputs, period, Rest.NEVER)
    return [lap_fit.module(settings), planner]
