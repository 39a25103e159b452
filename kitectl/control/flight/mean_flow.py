"""The current that lies under the waves and the turbulence."""

from math import atan2
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.geometry.scalars import lag_share
from kitectl.messages import KiteState, MeanFlow
from kitectl.settings.known import ControllerSettings

_RATE_HZ = 10.0


class State(NamedTuple):
    once: complex
    twice: complex


def step(share: float, state: State | None, kite: KiteState) -> tuple[State, MeanFlow]:
    """Two lags in series, on the vector: averaging the speed would count the waves as current."""
    measured = complex(*kite.current_mps[:2])
    once, twice = state or (measured, measured)
    once += share * (measured - once)
    twice += share * (once - twice)
    return State(once, twice), MeanFlow(abs(twice), atan2(twice.imag, twice.real))


def module(settings: ControllerSettings) -> Module:
    period = settings.period(_RATE_HZ)
    share = lag_share(period * settings.step_s, 0.5 * settings.path.centring_time_s)
    return Module("mean_flow", step, share, None, (KiteState,), (MeanFlow,), period)
