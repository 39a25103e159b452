"""The winch's state from its encoder and load cell. It runs on the ground, and needs no link."""

from math import isfinite
from typing import NamedTuple

from kitectl.control.health.sensors import largest_readings
from kitectl.control.module import Module
from kitectl.geometry.scalars import clip, lag_share
from kitectl.messages import BaseSensors, WinchState
from kitectl.settings.known import ControllerSettings

_SPEED_FILTER_S = 0.1
"""As quick as the drive's own lag."""
_TENSION_FILTER_S = 0.02
"""One step of the laws that hold the tension."""
_RIPPLE_SHARE = 0.08
"""Of the top speed, which one count may add to the measured speed (chosen)."""


class Params(NamedTuple):
    longest_m: float
    most_n: float
    max_speed_mps: float
    count_m: float
    speed_share: float
    tension_share: float
    length_m: float


class State(NamedTuple):
    encoder_time_s: float
    winch: WinchState


def step(params: Params, state: State | None, base: BaseSensors) -> tuple[State, WinchState]:
    """Filter the readings. One that is not finite or not in range leaves the last value standing.

    Any new stamp marks a new reading. Were only later ones taken, one from the future would
    freeze the length.
    """
    last = State(-1.0, WinchState(params.length_m, 0.0, 0.0)) if state is None else state
    time, length = last.encoder_time_s, last.winch.length_m
    stamp, speed, tension = base.encoder_time_s, last.winch.speed_mps, last.winch.tension_n
    if abs(base.length_m) < params.longest_m and isfinite(stamp) and stamp != time:
        if state is not None and stamp > time:
            moved = (base.length_m - length) / (stamp - time)
            fastest = 2.0 * params.max_speed_mps + params.count_m / (stamp - time)
            speed += params.speed_share * (clip(moved, -fastest, fastest) - speed)
        time, length = stamp, max(base.length_m, 1e-3)
    if abs(base.tension_n) < params.most_n:
        share = 1.0 if state is None else params.tension_share
        tension += share * (base.tension_n - tension)
    winch = WinchState(length, speed, tension)
    return State(time, winch), winch


def module(settings: ControllerSettings) -> Module:
    largest, step_s = largest_readings(settings), settings.step_s
    count_m = settings.sensors.encoder.resolution
    # One count moves the speed by its length over the filter's time.
    filter_s = max(_SPEED_FILTER_S, count_m / (_RIPPLE_SHARE * settings.winch.max_speed_mps))
    params = Params(
        longest_m=largest["encoder"],
        most_n=largest["load_cell"],
        max_speed_mps=settings.winch.max_speed_mps,
        count_m=count_m,
        speed_share=lag_share(step_s, filter_s),
        tension_share=lag_share(step_s, _TENSION_FILTER_S),
        length_m=settings.tether.length_m,
    )
    return Module("winch_estimator", step, params, None, (BaseSensors,), (WinchState,))
