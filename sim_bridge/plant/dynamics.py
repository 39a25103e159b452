"""The whole plant as one differential equation, and its energy."""

from typing import NamedTuple

from kitectl.geometry.rotations import Axes, body_axes, to_ground
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import ZERO, Vector, dot
from sim_bridge.plant.compiling import kernel
from sim_bridge.plant.kite import Kite, kite_energy, kite_rates, locate, point_velocity
from sim_bridge.plant.layout import (
    DEFLECTIONS,
    FLUID_WORK,
    LENGTH,
    SPOOL_SPEED,
    TETHER_LOSS,
    TURNOVER,
    WINCH_WORK,
    Array,
    attitude_in,
)
from sim_bridge.plant.platform import Platform, base_node, platform_rates
from sim_bridge.plant.tether import Node, Tether, tether_energy, tether_rates
from sim_bridge.plant.water import Flows

Commands = tuple[float, float, float, float]
"""Three deflections or moments, then the spool speed or tension."""


class Servo(NamedTuple):
    limit: float
    rate_limit: float
    lag: float


class Model(NamedTuple):
    kite: Kite
    tether: Tether
    platform: Platform
    seabed: float
    surface: float
    """Both from the base at rest."""
    surface_servo: Servo
    winch_servo: Servo
    ideal_moments: int
    drum_mass: float
    """0 for a winch under speed control."""
    shortest_length: float
    kite_rate_per_speed: float
    """How fast the foils damp the kite's quickest motion, per unit of speed."""
    step_scale: float


@kernel
def servo_rate(servo: Servo, value: float, command: float) -> float:
    """A first-order lag, limited in travel and in rate."""
    target = clip(command, -servo.limit, servo.limit)
    return clip((target - value) / servo.lag, -servo.rate_limit, servo.rate_limit)


@kernel
def body_node(state: Array, axes: Axes, point: Vector) -> Node:
    return locate(state, axes, point), to_ground(axes, point_velocity(state, point))


@kernel
def bridle_node(kite: Kite, state: Array, axes: Axes) -> Node:
    return body_node(state, axes, kite.bridle)


@kernel
def write_rates(
    model: Model, flows: Flows, commands: Commands, state: Array, rates: Array
) -> float:
    """Fills `rates` with the derivative of `state`. Returns the highest tension in the line."""
    axes = body_axes(attitude_in(state))
    ends = base_node(model.platform, state), bridle_node(model.kite, state, axes)
    line = tether_rates(model.tether, flows, state, ends, rates)
    if model.platform.floats:
        platform_rates(model.platform, flows, state, line.base_force, rates)
    moment, deflections = ZERO, (commands[0], commands[1], commands[2])
    if model.ideal_moments:
        moment, deflections = deflections, moment
    kite_power = kite_rates(model.kite, flows, state, axes, line.end_force, moment, rates)

    for surface in range(3):
        index = DEFLECTIONS + surface
        rates[index] = servo_rate(model.surface_servo, state[index], deflections[surface])
    rates[LENGTH] = state[SPOOL_SPEED]
    speed = commands[3]
    if model.drum_mass:
        # The speed that makes the servo accelerate as the drum would, within the same limits.
        acceleration = (line.base_tension - commands[3]) / model.drum_mass
        speed = state[SPOOL_SPEED] + model.winch_servo.lag * acceleration
    rates[SPOOL_SPEED] = servo_rate(model.winch_servo, state[SPOOL_SPEED], speed)

    rates[FLUID_WORK] = kite_power + line.drag_power - dot(line.base_force, ends[0][1])
    rates[WINCH_WORK] = line.base_tension * state[SPOOL_SPEED]
    rates[TETHER_LOSS] = line.lost_power
    rates[TURNOVER] = max(abs(rates[FLUID_WORK]), abs(rates[WINCH_WORK]))
    return line.peak_tension


def stored_energy(model: Model, flows: Flows, state: Array) -> float:
    """Kinetic, potential and elastic energy, from the state alone."""
    axes = body_axes(attitude_in(state))
    ends = base_node(model.platform, state), bridle_node(model.kite, state, axes)
    line = tether_energy(model.tether, state, ends)
    return line + kite_energy(model.kite, flows, state, axes)
