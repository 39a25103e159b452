"""The current that lies under the waves and the turbulence."""

from math import atan2, cos, sin
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.geometry.scalars import lag_share
from kitectl.geometry.vectors import Vector, subtract
from kitectl.messages import KiteState, MeanFlow
from kitectl.settings.known import ControllerSettings

_RATE_HZ = 10.0


class State(NamedTuple):
    once: complex
    twice: complex


def step(share: float, state: State | None, kite: KiteState) -> tuple[State, MeanFlow]:
    """Two lags in series, on the vector: averaging the speed would count the waves as current."""
    measured = complex(kite.current_mps[0], kite.current_mps[1])
    if state is None:
        state = State(measured, measured)
    once = state.once + share * (measured - state.once)
    twice = state.twice + share * (once - state.twice)
    return State(once, twice), MeanFlow(abs(twice), atan2(twice.imag, twice.real))


def gust_of(kite: KiteState, mean: MeanFlow) -> Vector:
    """What the waves and the turbulence add to the mean flow at the kite."""
    speed, downstream = mean.speed_mps, mean.downstream_rad
    return subtract(kite.current_mps, (speed * cos(downstream), speed * sin(downstream), 0.0))


def module(settings: ControllerSettings) -> Module:
    period = settings.period(_RATE_HZ)
    share = lag_share(period * settings.step_s, 0.5 * settings.path.centring_time_s)
    return Module("mean_flow", step, share, None, (KiteState,), (MeanFlow,), period)
