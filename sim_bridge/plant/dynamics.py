"""The whole plant as one differential equation, and its energy."""

from typing import NamedTuple

from kitectl.geometry.rotations import Axes, body_axes, to_ground
from kitectl.geometry.scalars import clip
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
from sim_bridge.plant.tether import Node, Tether, tether_energy, tether_rates
from sim_bridge.plant.water import Current, Site

Commands = tuple[float, float, float, float]
"""Aileron, elevator, rudder and spool speed."""


class Servo(NamedTuple):
    limit: float
    rate_limit: float
    lag: float


class Model(NamedTuple):
    kite: Kite
    tether: Tether
    site: Site
    surface_servo: Servo
    winch_servo: Servo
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
def bridle_node(kite: Kite, state: Array, axes: Axes) -> Node:
    return locate(state, axes, kite.bridle), to_ground(axes, point_velocity(state, kite.bridle))


@kernel
def write_rates(
    model: Model, current: Current, commands: Commands, state: Array, rates: Array
) -> float:
    """Fills `rates` with the derivative of `state`. Returns the highest tension in the line."""
    axes = body_axes(attitude_in(state))
    bridle = bridle_node(model.kite, state, axes)
    line = tether_rates(model.tether, model.site, current, state, bridle, rates)
    kite_power = kite_rates(model.kite, model.site, current, state, axes, line.end_force, rates)

    for surface in range(3):
        index = DEFLECTIONS + surface
        rates[index] = servo_rate(model.surface_servo, state[index], commands[surface])
    rates[LENGTH] = state[SPOOL_SPEED]
    rates[SPOOL_SPEED] = servo_rate(model.winch_servo, state[SPOOL_SPEED], commands[3])

    rates[FLUID_WORK] = kite_power + line.drag_power
    rates[WINCH_WORK] = line.base_tension * state[SPOOL_SPEED]
    rates[TETHER_LOSS] = line.lost_power
    rates[TURNOVER] = max(abs(rates[FLUID_WORK]), abs(rates[WINCH_WORK]))
    return line.peak_tension


def stored_energy(model: Model, current: Current, state: Array) -> float:
    """Kinetic, potential and elastic energy, from the state alone."""
    axes = body_axes(attitude_in(state))
    line = tether_energy(model.tether, state, bridle_node(model.kite, state, axes))
    return line + kite_energy(model.kite, model.site, current, state, axes)
