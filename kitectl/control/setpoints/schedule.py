"""The path and trims to fly: scheduled, moved by a plan or by learning, and changed smoothly."""

from math import radians
from typing import NamedTuple

from kitectl.control.module import Module, Rest
from kitectl.control.planning import planner
from kitectl.control.setpoints import learner
from kitectl.geometry.scalars import clip, interpolate
from kitectl.messages import LearntOffset, MeanFlow, Setpoint
from kitectl.settings.known import ControllerSettings

_RATE_HZ, _RATE_IF_PLANNED_HZ = 5.0, 2.0
_SLEW_RADPS = radians(0.3)
_PLANNED_SLEW_PER_LAP_RAD = radians(15.0)
"""A kite trails a moving path by a share of its lap, so its error goes as the slew in a lap."""


class Params(NamedTuple):
    flows: tuple[float, ...]
    columns: tuple[tuple[float, ...], ...]
    slew_per_step: float


def step(
    params: Params, flown: Setpoint, mean: MeanFlow, offset: LearntOffset = learner.NO_OFFSET
) -> tuple[Setpoint, Setpoint]:
    flows, slew = params.flows, params.slew_per_step
    setpoint = Setpoint._make(
        clip(interpolate(mean.speed_mps, flows, column) + change, last - slew, last + slew)
        for column, change, last in zip(params.columns, offset, flown, strict=True)
    )
    return setpoint, setpoint


def modules(settings: ControllerSettings) -> list[Module]:
    flows = settings.schedule.flow_mps or (0.0,)
    columns = tuple(zip(*map(settings.setpoint, flows), strict=True))
    # With nothing to follow, once a second is plenty.
    moves = settings.learning.enabled or len(flows) > 1
    period = settings.period(_RATE_HZ if moves else _RATE_IF_PLANNED_HZ if settings.plans else 1.0)
    slew_radps = _SLEW_RADPS
    state = settings.setpoint(settings.expected_flow_mps)
    learners = [learner.module(settings)] if settings.learning.enabled else []
    if settings.plans:
        learners = planner.modules(settings)
        slew_radps = min(slew_radps, _PLANNED_SLEW_PER_LAP_RAD / planner.design_lap_s(settings))
    params = Params(flows, columns, slew_radps * period * settings.step_s)
    inputs = (MeanFlow, LearntOffset) if learners else (MeanFlow,)
    return [
        *learners,
        Module("setpoints", step, params, state, inputs, (Setpoint,), period, Rest.NEVER),
    ]
