"""The path and trims to fly: scheduled on the flow, moved by learning, and changed smoothly."""

from math import hypot, radians
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.control.winch import learning
from kitectl.geometry.scalars import clip, interpolate, lag_share
from kitectl.messages import KiteState, LearntOffset, Setpoint
from kitectl.settings.schema import Settings

_RATE_HZ = 5.0
_FLOW_FILTER_S = 30.0
_SLEW_RADPS = radians(0.3)


class Params(NamedTuple):
    flows: tuple[float, ...]
    columns: tuple[tuple[float, ...], ...]
    flow_share: float
    slew_per_step: float


class State(NamedTuple):
    flow: float | None
    setpoint: Setpoint


def step(
    params: Params, state: State, kite: KiteState, offset: LearntOffset = learning.NO_OFFSET
) -> tuple[State, Setpoint]:
    flows, columns, flow_share, slew = params
    measured = hypot(*kite.current_mps)
    flow = measured if state.flow is None else state.flow + flow_share * (measured - state.flow)
    setpoint = Setpoint._make(
        clip(interpolate(flow, flows, column) + change, last - slew, last + slew)
        for column, change, last in zip(columns, offset, state.setpoint, strict=True)
    )
    return State(flow, setpoint), setpoint


def modules(settings: Settings) -> list[Module]:
    flows = settings.schedule.flow_mps or (0.0,)
    columns = tuple(zip(*map(settings.setpoint, flows), strict=True))
    # With nothing to follow, once a second is plenty.
    moves = settings.learning.enabled or len(flows) > 1
    period = settings.period(_RATE_HZ if moves else 1.0)
    step_s = period * settings.step_s
    params = Params(flows, columns, lag_share(step_s, _FLOW_FILTER_S), _SLEW_RADPS * step_s)
    state = State(None, settings.setpoint(settings.flow.speed_mps))
    learner = [learning.module(settings)] if settings.learning.enabled else []
    inputs = (KiteState, LearntOffset) if learner else (KiteState,)
    return [*learner, Module("setpoints", step, params, state, inputs, (Setpoint,), period)]
