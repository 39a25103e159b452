"""One control tick of the plant: as many steps as its fastest motions need."""

from math import ceil, inf, isfinite, sqrt
from typing import NamedTuple

from kitectl.geometry.rotations import body_axes
from kitectl.geometry.vectors import Vector, dot, norm, subtract
from sim_bridge.plant import dock, runge_kutta
from sim_bridge.plant.dynamics import Commands, Model, line_ends, stored_energy
from sim_bridge.plant.kite import locate
from sim_bridge.plant.layout import (
    CLEARANCE,
    FLUID_WORK,
    IS_DOCKED,
    LENGTH,
    VELOCITY,
    Array,
    attitude_in,
    line_offset,
    vector_at,
)
from sim_bridge.plant.platform import base_node
from sim_bridge.plant.runge_kutta import Work
from sim_bridge.plant.tether import fastest_node_rate
from sim_bridge.plant.water import CENTRE, Flows, elevation_at, flow_at, flows_after

FLYING, SURFACE_STRIKE, SEABED_STRIKE, WALL_STRIKE, TETHER_BREAK, TETHER_END, DIVERGED = range(7)
DOCK_STRIKE = 7

LONGEST_STEP_S = 0.01
MOST_LINK_STEPS = 5_000_000
"""Links times steps in one tick. More would leave the program deaf to Ctrl-C."""

_BOUNCE_PHASE_RAD = 0.5
"""Of the kite's bounce on its line, in one step. A snatch's peak is then within 1 %."""
_STABLE_PHASE_RAD = 1.2
"""Of its rocking on its bridles. The explicit stages are stable up to 1.4."""
_DECAY_PER_STEP = 1.5
"""The most of a decay's rate times the step. The explicit stages are stable up to 2.7."""
_RESOLVED_PHASE_RAD = 2.0
"""Of the links' own vibration. A shorter step is taken even if Newton's method fails."""


def shortest_line(model: Model, state: Array) -> float:
    shortest: float = state[LENGTH]
    for line in range(1, len(model.anchors)):
        shortest = min(shortest, state[line_offset(model.tether.links, line) + LENGTH])
    return shortest


def steps_needed(model: Model, flows: Flows, state: Array, interval: float) -> float:
    """How many steps resolve the kite, the servos and the stretch of the whole line."""
    stiffness = model.tether.axial_stiffness / shortest_line(model, state)
    bounce_mass = min(model.kite.mass / len(model.anchors), model.drum_mass or inf)
    in_flight = max(
        sqrt(stiffness / bounce_mass) / _BOUNCE_PHASE_RAD,
        sqrt(stiffness / model.bridle_mass) / _STABLE_PHASE_RAD,
        model.kite_rate_per_speed * _speed(flows, state) / _DECAY_PER_STEP,
    )
    per_second = max(
        0.0 if state[IS_DOCKED] else in_flight,
        1.0 / (min(model.surface_servo.lag, model.winch_servo.lag) * _DECAY_PER_STEP),
        1.0 / LONGEST_STEP_S,
    )
    return ceil(min(interval * per_second - 1e-9, 1e15)) / model.step_scale


def _speed(flows: Flows, state: Array) -> float:
    """A bound on the kite's speed through the water."""
    return norm(vector_at(state, VELOCITY)) + norm(flow_at(flows, CENTRE))


def condition(model: Model, flows: Flows, state: Array) -> int:
    for index in range(len(state)):
        if not isfinite(state[index]):
            return DIVERGED
    if shortest_line(model, state) < model.shortest_length:
        return TETHER_END
    axes = body_axes(attitude_in(state))
    surface = model.surface + elevation_at(flows, CENTRE)
    for point in model.kite.extremities:
        place = locate(state, axes, point)
        z, to_wall = place[2], model.half_width - abs(dot(place, model.across))
        state[CLEARANCE] = min(state[CLEARANCE], z - model.seabed, surface - z, to_wall)
        if to_wall < 0.0:
            return WALL_STRIKE
        if z < model.seabed:
            return SEABED_STRIKE
        if z > surface:
            return SURFACE_STRIKE
    return FLYING


def integrate(
    model: Model, flows: Flows, commands: Commands, state: Array, work: Work, interval: float
) -> int:
    """Advance `state` by `interval`, and return how the kite then is.

    Where a link goes slack or taut Newton's method may fail. The rest is then taken in half steps.
    """
    needed = steps_needed(model, flows, state, interval)
    if not needed * model.tether.links <= MOST_LINK_STEPS:
        return DIVERGED
    taken, steps = 0, ceil(needed)
    while taken < steps:
        step = interval / steps
        now = flows_after(flows, taken * step)
        tension, has_converged = runge_kutta.take_stages(model, now, commands, state, work, step)
        if tension > model.tether.breaking_load:
            return TETHER_BREAK
        if has_converged or not _can_refine(model, now, state, step, steps):
            runge_kutta.accept(state, work, step)
            taken += 1
        else:
            taken, steps = 2 * taken, 2 * steps
    return condition(model, flows_after(flows, interval), state)


def _can_refine(model: Model, flows: Flows, state: Array, step: float, steps: int) -> bool:
    rate = fastest_node_rate(model.tether, shortest_line(model, state), _speed(flows, state))
    return rate * step > _RESOLVED_PHASE_RAD and 2 * steps * model.tether.links <= MOST_LINK_STEPS


def _dock_kite(model: Model, flows: Flows, state: Array, energy_before: float) -> int:
    """After a tick with a dock. Its work on the kite counts as the base's."""
    ends = line_ends(model, state, body_axes(attitude_in(state)), 0)
    if state[IS_DOCKED]:
        dock.straighten(model.tether.links, ends, state)
        state[FLUID_WORK] += stored_energy(model, flows, state) - energy_before
        if state[LENGTH] > dock.RELEASE_IN_REACHES * model.dock.reach:
            state[IS_DOCKED] = 0.0
    elif state[LENGTH] < model.dock.reach:
        if dock.is_too_fast(model.dock, ends):
            return DOCK_STRIKE
        state[IS_DOCKED] = 1.0
    return FLYING


class Params(NamedTuple):
    """The arrays are the plant itself, and are changed in place."""

    model: Model
    table: Array
    state: Array
    interval: float
    sampling_ticks: int


class Advanced(NamedTuple):
    ending: int
    elapsed: float
    """Since the water was last sampled."""
    flow_mps: float
    """At the kite, as seen from the base."""


def step(
    params: Params, _: None, work: Work, tick: int, steering: Vector, spooling: tuple[float, ...]
) -> tuple[None, Advanced]:
    """Holds the commands for one tick."""
    model, state, interval = params.model, params.state, params.interval
    flows = Flows(params.table, tick % params.sampling_ticks * interval)
    energy = stored_energy(model, flows, state) if state[IS_DOCKED] else 0.0
    ending = integrate(model, flows, steering + spooling, state, work, interval)
    flows = flows_after(flows, interval)
    if model.dock.reach and ending == FLYING:
        ending = _dock_kite(model, flows, state, energy)
    flow = subtract(flow_at(flows, CENTRE), base_node(model.platform, state)[1])
    return None, Advanced(ending, flows.elapsed, norm(flow))
