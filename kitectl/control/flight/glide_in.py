"""Takes the kite off its path while it is hauled in, and points it at the base.

It then flies with its wings level and just enough lift to keep the tether taut. On the sphere
about the base that is a climb along a meridian, so the path laws can fly it unchanged.
"""

from math import copysign, floor, nan, pi
from typing import NamedTuple

from kitectl.control.flight import navigation
from kitectl.control.module import Late, Module
from kitectl.control.motion import through_water
from kitectl.geometry.scalars import clip, wrap
from kitectl.geometry.sphere import track
from kitectl.geometry.vectors import norm
from kitectl.messages import KiteState, MeanFlow, PathFix, PumpingCycle, Setpoint
from kitectl.settings.known import ControllerSettings

_MOST_TURN_RAD = 0.6
_SINK_OVER_SPEED = 0.3


class State(NamedTuple):
    is_gliding: bool
    raised_rad: float
    """How far the path is above its place."""
    found: navigation.State


def step(
    params: navigation.Params,
    state: State,
    kite: KiteState,
    flow: MeanFlow,
    setpoint: Setpoint,
    cycle: PumpingCycle,
) -> tuple[State, PathFix]:
    """A glide ends far above the path. That is raised to meet the kite, and sinks as it flies."""
    found, raised_rad, upward = state.found, state.raised_rad, copysign(1.0, setpoint.elevation_rad)
    # Through the water, since over the ground the kite may be all but still.
    through = track(kite.position_m, through_water(kite))
    radius_m = norm(kite.position_m)
    if cycle.hauling:
        aside = clip(wrap(through.course_rad - upward * 0.5 * pi), -_MOST_TURN_RAD, _MOST_TURN_RAD)
        fix = PathFix(found.lap, 0.0, 0.0, 0.0, aside, 0.0, radius_m, through.speed_mps)
        return State(True, 0.0, found), fix
    if state.is_gliding:
        raised_rad = upward * (through.elevation_rad - setpoint.elevation_rad)
        raised_rad -= 0.25 * setpoint.height_rad
    sinking_rad = _SINK_OVER_SPEED * through.speed_mps * params.step_s / max(radius_m, 1e-6)
    raised_rad = max(raised_rad - sinking_rad, 0.0)
    width, height, elevation, out_attack, in_attack = setpoint
    moved = Setpoint(width, height, elevation + upward * raised_rad, out_attack, in_attack)
    if state.is_gliding:
        nearest, _ = navigation.step(params, navigation.State(nan, 0), kite, flow, moved)
        found = navigation.State(found.lap + nearest.progress - floor(nearest.progress), found.lap)
    found, fix = navigation.step(params, found, kite, flow, moved)
    return State(False, raised_rad, found), fix


def module(settings: ControllerSettings) -> Module:
    """Plain navigation, unless the spooling law glides."""
    plain = navigation.module(settings)
    if not settings.spooling.glides:
        return plain
    inputs = (*plain.inputs, Late(PumpingCycle(0, False)))
    return plain._replace(
        step=step, initial_state=State(False, 0.0, plain.initial_state), inputs=inputs
    )
