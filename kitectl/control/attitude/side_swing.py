"""Swings the kite from side to side, for the laws that follow no path (Li, 5.91, 7.2)."""

from math import atan2, cos, hypot, pi, radians
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.geometry.euler import to_upstream_frame
from kitectl.geometry.scalars import clip
from kitectl.messages import KiteState, MeanFlow, Swing
from kitectl.settings.known import ControllerSettings


class Params(NamedTuple):
    limit: float
    progress_per_step: float


class State(NamedTuple):
    lap: int
    side: float
    progress: float
    """Through the switch: 0 is fully to port and 1 fully to starboard."""


def step(params: Params, state: State, kite: KiteState, flow: MeanFlow) -> tuple[State, Swing]:
    """Steers back once the cross-flow angle q₁ passes its limit, along −cos(π·t/ΔT)."""
    lap, side, downstream = state.lap, state.side, flow.downstream_rad
    x, y, z = to_upstream_frame(kite.position_m, downstream)
    crosswind = atan2(y, hypot(x, z))
    if side * crosswind > params.limit:
        side = -side
        if side > 0.0:
            lap += 1
    progress = clip(state.progress + side * params.progress_per_step, 0.0, 1.0)
    swing = Swing(lap, -cos(pi * progress), crosswind, downstream)
    return State(lap, side, progress), swing


def module(settings: ControllerSettings) -> Module:
    law, step_s = settings.flight.switching, settings.step_s
    params = Params(
        limit=radians(law.limit_deg),
        progress_per_step=step_s / max(law.smoothing_s, step_s),
    )
    return Module("switching", step, params, State(0, 1.0, 1.0), (KiteState, MeanFlow), (Swing,))
