"""The kite's state from motion capture. Nothing measures the flow, so it is as expected."""

from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.geometry.rotations import rotation_between
from kitectl.geometry.scalars import lag_share
from kitectl.geometry.vectors import ZERO, Vector, add, scale, subtract
from kitectl.messages import KiteState, Pose
from kitectl.settings.known import ControllerSettings

_LAG_IN_TICKS = 4.0


class Params(NamedTuple):
    rate_hz: float
    share: float


class State(NamedTuple):
    kite: KiteState
    was_found: bool


def _lagged_rate(params: Params, rate: Vector, change: Vector) -> Vector:
    return add(rate, scale(subtract(scale(change, params.rate_hz), rate), params.share))


def step(params: Params, state: State, pose: Pose) -> tuple[State, KiteState]:
    """Rates are lagged differences between poses in a row. Without a pose the state is held."""
    kite = state.kite
    if pose.found:
        velocity = rate = ZERO
        if state.was_found:
            moved = subtract(pose.position_m, kite.position_m)
            turned = rotation_between(kite.attitude, pose.attitude)
            velocity = _lagged_rate(params, kite.velocity_mps, moved)
            rate = _lagged_rate(params, kite.body_rate_radps, turned)
        kite = KiteState(pose.position_m, velocity, pose.attitude, rate, kite.current_mps)
    return State(kite, pose.found), kite


def module(settings: ControllerSettings) -> Module:
    current = settings.flow.expected.velocity_mps
    unseen = KiteState(
        (0.0, 0.0, settings.tether.length_m), ZERO, (1.0, 0.0, 0.0, 0.0), ZERO, current
    )
    params = Params(settings.rate_hz, lag_share(1.0, _LAG_IN_TICKS))
    return Module("pose_rates", step, params, State(unseen, False), (Pose,), (KiteState,))
