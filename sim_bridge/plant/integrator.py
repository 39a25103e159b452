"""One control tick of the plant: classical Runge-Kutta at a step that stays stable."""

from math import ceil, isfinite, sqrt
from typing import NamedTuple

from kitectl.geometry.rotations import body_axes
from kitectl.geometry.vectors import Vector, dot, norm, subtract
from sim_bridge.plant import dock
from sim_bridge.plant.dynamics import Commands, Model, line_ends, stored_energy, write_rates
from sim_bridge.plant.kite import locate
from sim_bridge.plant.layout import (
    ATTITUDE,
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
from sim_bridge.plant.tether import fastest_tether_rate
from sim_bridge.plant.water import CENTRE, Flows, elevation_at, flow_at, flows_after

FLYING, SURFACE_STRIKE, SEABED_STRIKE, WALL_STRIKE, TETHER_BREAK, TETHER_END, DIVERGED = range(7)
DOCK_STRIKE = 7

LONGEST_STEP_S = 0.01
MOST_LINK_STEPS = 5_000_000
"""Links times steps in one tick. More would leave the program deaf to Ctrl-C."""

# The method is stable while |eigenvalue|·step is below 2.6, anywhere in the left half-plane.
_STABLE_PRODUCT = 2.0
_STAGE_TIMES = (0.0, 0.5, 0.5, 1.0)
_STAGE_WEIGHTS = (1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0)
SCRATCH_ROWS = 3


def shortest_line(model: Model, state: Array) -> float:
    shortest: float = state[LENGTH]
    for line in range(1, len(model.anchors)):
        shortest = min(shortest, state[line_offset(model.tether.links, line) + LENGTH])
    return shortest


def steps_needed(model: Model, flows: Flows, state: Array, interval: float) -> float:
    flow = flow_at(flows, CENTRE)
    speed = norm(vector_at(state, VELOCITY)) + norm(flow)
    end_mass = min(model.bridle_mass, model.drum_mass or model.bridle_mass)
    in_flight = max(
        fastest_tether_rate(model.tether, shortest_line(model, state), end_mass, speed),
        model.kite_rate_per_speed * speed,
    )
    fastest = max(
        0.0 if state[IS_DOCKED] else in_flight,
        1.0 / model.surface_servo.lag,
        1.0 / model.winch_servo.lag,
        _STABLE_PRODUCT / LONGEST_STEP_S,
    )
    return ceil(min(interval * fastest / _STABLE_PRODUCT - 1e-9, 1e15)) / model.step_scale


def runge_kutta(
    model: Model, flows: Flows, commands: Commands, state: Array, scratch: Array, step: float
) -> float:
    """Advances `state` in place. Returns the highest tension at the start of the step."""
    trial, rates, total = scratch[0], scratch[1], scratch[2]
    size = len(state)
    for index in range(size):
        trial[index] = total[index] = state[index]
    peak_tension = 0.0
    for stage in range(4):
        now = flows_after(flows, step * _STAGE_TIMES[stage])
        tension = write_rates(model, now, commands, trial, rates)
        if stage == 0:
            peak_tension = tension
        weight, ahead = step * _STAGE_WEIGHTS[stage], step * _STAGE_TIMES[(stage + 1) % 4]
        for index in range(size):
            total[index] += weight * rates[index]
            trial[index] = state[index] + ahead * rates[index]
    for index in range(size):
        state[index] = total[index]
    w, x, y, z = attitude_in(state)
    length = sqrt(w * w + x * x + y * y + z * z)
    for index in range(ATTITUDE, ATTITUDE + 4):
        state[index] /= length
    return peak_tension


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
    model: Model,
    flows: Flows,
    commands: Commands,
    state: Array,
    scratch: Array,
    interval: float,
) -> int:
    needed = steps_needed(model, flows, state, interval)
    if not needed * model.tether.links <= MOST_LINK_STEPS:
        return DIVERGED
    steps = ceil(needed)
    step = interval / steps
    for number in range(steps):
        now = flows_after(flows, number * step)
        if runge_kutta(model, now, commands, state, scratch, step) > model.tether.breaking_load:
            return TETHER_BREAK
    return condition(model, flows_after(flows, interval), state)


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
    scratch: Array
    interval: float
    sampling_ticks: int


class Advanced(NamedTuple):
    ending: int
    elapsed: float
    """Since the water was last sampled."""
    flow_mps: float
    """At the kite, as seen from the base."""


def step(
    params: Params, _: None, tick: int, steering: Vector, spooling: tuple[float, ...]
) -> tuple[None, Advanced]:
    """Holds the commands for one tick."""
    model, state, interval = params.model, params.state, params.interval
    flows = Flows(params.table, tick % params.sampling_ticks * interval)
    energy = stored_energy(model, flows, state) if state[IS_DOCKED] else 0.0
    ending = integrate(model, flows, steering + spooling, state, params.scratch, interval)
    flows = flows_after(flows, interval)
    if model.dock.reach and ending == FLYING:
        ending = _dock_kite(model, flows, state, energy)
    flow = subtract(flow_at(flows, CENTRE), base_node(model.platform, state)[1])
    return None, Advanced(ending, flows.elapsed, norm(flow))
