"""One control tick of the plant: classical Runge-Kutta at a step that stays stable."""

from math import ceil, isfinite, sqrt
from typing import Any

from kitectl.geometry.rotations import body_axes, to_ground
from kitectl.geometry.vectors import ZERO, norm
from kitectl.messages import KiteState, WinchState
from sim_bridge.plant.compiling import kernel
from sim_bridge.plant.dynamics import Commands, Model, bridle_node, write_rates
from sim_bridge.plant.kite import locate, turbine_power
from sim_bridge.plant.layout import (
    ATTITUDE,
    BODY_RATE,
    CLEARANCE,
    LENGTH,
    POSITION,
    SPOOL_SPEED,
    VELOCITY,
    Array,
    attitude_in,
    vector_at,
)
from sim_bridge.plant.tether import fastest_tether_rate, link_load, node_at
from sim_bridge.plant.water import Current, current_after, current_at, flow_at

FLYING, SURFACE_STRIKE, SEABED_STRIKE, TETHER_BREAK, TETHER_END, DIVERGED = range(6)

LONGEST_STEP_S = 0.01
MOST_LINK_STEPS = 5_000_000
"""Links times steps in one tick. More would leave the program deaf to Ctrl-C."""

# The method is stable while |eigenvalue|·step is below 2.6, anywhere in the left half-plane.
_STABLE_PRODUCT = 2.0
_STAGE_TIMES = (0.0, 0.5, 0.5, 1.0)
_STAGE_WEIGHTS = (1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0)
SCRATCH_ROWS = 3


@kernel
def steps_needed(model: Model, current: Current, state: Array, interval: float) -> float:
    flow = flow_at(model.site, current, vector_at(state, POSITION))
    speed = norm(vector_at(state, VELOCITY)) + norm(flow)
    end_mass = min(model.kite.mass, model.drum_mass or model.kite.mass)
    fastest = max(
        fastest_tether_rate(model.tether, state[LENGTH], end_mass, speed),
        model.kite_rate_per_speed * speed,
        1.0 / model.surface_servo.lag,
        1.0 / model.winch_servo.lag,
        _STABLE_PRODUCT / LONGEST_STEP_S,
    )
    return ceil(min(interval * fastest / _STABLE_PRODUCT - 1e-9, 1e15)) / model.step_scale


@kernel
def runge_kutta(
    model: Model, current: Current, commands: Commands, state: Array, scratch: Array, step: float
) -> float:
    """Advances `state` in place. Returns the highest tension at the start of the step."""
    trial, rates, total = scratch[0], scratch[1], scratch[2]
    size = len(state)
    for index in range(size):
        trial[index] = total[index] = state[index]
    peak_tension = 0.0
    for stage in range(4):
        now = current_after(current, step * _STAGE_TIMES[stage])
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


@kernel
def condition(model: Model, state: Array) -> int:
    for index in range(len(state)):
        if not isfinite(state[index]):
            return DIVERGED
    if state[LENGTH] < model.shortest_length:
        return TETHER_END
    axes = body_axes(attitude_in(state))
    for point in model.kite.extremities:
        height = locate(state, axes, point)[2] + model.site.base_height
        state[CLEARANCE] = min(state[CLEARANCE], height, model.site.depth - height)
        if height < 0.0:
            return SEABED_STRIKE
        if height > model.site.depth:
            return SURFACE_STRIKE
    return FLYING


@kernel
def integrate(
    model: Model,
    current: Current,
    commands: Commands,
    state: Array,
    scratch: Array,
    interval: float,
) -> int:
    needed = steps_needed(model, current, state, interval)
    if not needed * model.tether.links <= MOST_LINK_STEPS:
        return DIVERGED
    steps = ceil(needed)
    step = interval / steps
    for number in range(steps):
        now = current_after(current, number * step)
        if runge_kutta(model, now, commands, state, scratch, step) > model.tether.breaking_load:
            return TETHER_BREAK
    return condition(model, state)


@kernel
def measure(model: Model, current: Current, state: Array) -> tuple[KiteState, WinchState, float]:
    position, attitude = vector_at(state, POSITION), attitude_in(state)
    axes = body_axes(attitude)
    first_node = node_at(model.tether, state, bridle_node(model.kite, state, axes), 1)
    first_link = link_load(model.tether, model.site, current, state, (ZERO, ZERO), first_node)
    kite = KiteState(
        position,
        to_ground(axes, vector_at(state, VELOCITY)),
        attitude,
        vector_at(state, BODY_RATE),
        flow_at(model.site, current, position),
    )
    winch = WinchState(state[LENGTH], state[SPOOL_SPEED], first_link.tension)
    return kite, winch, turbine_power(model.kite, model.site, current, state, axes)


@kernel
def advance(
    model: Model,
    record: Array,
    commands: Commands,
    state: Array,
    scratch: Array,
    time: float,
    interval: float,
) -> tuple[int, tuple[Any, ...], tuple[Any, ...], float]:
    """Holds `commands` from `time` for `interval`. Returns the condition and the measurements.

    They go as plain tuples, which reach Python several times faster than named ones.
    """
    current = current_at(record, time)
    ending = integrate(model, current, commands, state, scratch, interval)
    kite, winch, turbine = measure(model, current_after(current, interval), state)
    return ending, kite[:], winch[:], turbine
