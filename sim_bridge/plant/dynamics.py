"""The whole plant as one differential equation, and its energy."""

from typing import NamedTuple

from kitectl.geometry.rotations import Axes, body_axes, to_body, to_ground
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import ZERO, Vector, add, dot
from kitectl.models.rigid_body import applied_at, plus
from sim_bridge.plant.dock import Dock, held_rates
from sim_bridge.plant.kite import Kite, kite_energy, kite_rates, locate, point_velocity
from sim_bridge.plant.layout import (
    DEFLECTIONS,
    FLUID_WORK,
    IS_DOCKED,
    LENGTH,
    SPOOL_SPEED,
    TETHER_LOSS,
    TURNOVER,
    WINCH_WORK,
    Array,
    attitude_in,
    line_offset,
)
from sim_bridge.plant.platform import Platform, base_node, platform_rates
from sim_bridge.plant.tether import Ends, Node, Tether, tether_energy, tether_rates
from sim_bridge.plant.water import CENTRE, Flows, along_line, flow_at

Commands = tuple[float, ...]
"""Three deflections or moments, then the spool speed or tension of each winch."""


class Servo(NamedTuple):
    limit: float
    rate_limit: float
    lag: float


class Model(NamedTuple):
    kite: Kite
    tether: Tether
    anchors: tuple[Vector, ...]
    """Where each line leaves its winch, from the base."""
    platform: Platform
    dock: Dock
    seabed: float
    surface: float
    """Both from the base at rest."""
    across: Vector
    half_width: float
    """Of a channel, whose walls are normal to `across`."""
    surface_servo: Servo
    winch_servo: Servo
    ideal_moments: bool
    drum_mass: float
    """0 for a winch under speed control."""
    bridle_mass: float
    """The least that a line feels of the kite."""
    shortest_length: float
    kite_rate_per_speed: float
    """How fast the foils damp the kite's quickest motion, per unit of speed."""
    step_scale: float


def servo_rate(servo: Servo, value: float, command: float) -> float:
    """A first-order lag, limited in travel and in rate."""
    target = clip(command, -servo.limit, servo.limit)
    return clip((target - value) / servo.lag, -servo.rate_limit, servo.rate_limit)


def body_node(state: Array, axes: Axes, point: Vector) -> Node:
    return locate(state, axes, point), to_ground(axes, point_velocity(state, point))


def line_ends(model: Model, state: Array, axes: Axes, line: int) -> Ends:
    base, velocity = base_node(model.platform, state)
    anchor = add(base, model.anchors[line]), velocity
    return anchor, body_node(state, axes, model.kite.bridles[line])


def winch_rates(model: Model, command: float, tension: float, state: Array, rates: Array) -> None:
    speed = command
    if model.drum_mass:
        # The speed that makes the servo accelerate as the drum would, within the same limits.
        speed = state[SPOOL_SPEED] + model.winch_servo.lag * (tension - command) / model.drum_mass
    rates[LENGTH] = state[SPOOL_SPEED]
    rates[SPOOL_SPEED] = servo_rate(model.winch_servo, state[SPOOL_SPEED], speed)


def _surface_rates(model: Model, deflections: Vector, state: Array, rates: Array) -> None:
    for surface in range(3):
        index = DEFLECTIONS + surface
        rates[index] = servo_rate(model.surface_servo, state[index], deflections[surface])


def _docked_rates(
    model: Model, flows: Flows, commands: Commands, state: Array, rates: Array
) -> None:
    for index in range(len(rates)):
        rates[index] = 0.0
    axes = body_axes(attitude_in(state))
    ends = line_ends(model, state, axes, 0)
    held_rates(model.dock, flow_at(flows, CENTRE), state, axes, ends, rates)
    winch_rates(model, commands[3], 0.0, state, rates)
    _surface_rates(model, (commands[0], commands[1], commands[2]), state, rates)


def write_rates(
    model: Model, flows: Flows, commands: Commands, state: Array, rates: Array
) -> float:
    """Fills `rates` with the derivative of `state`. Returns the highest tension in any line."""
    axes, links = body_axes(attitude_in(state)), model.tether.links
    pull, on_base = (ZERO, ZERO), ZERO
    if state[IS_DOCKED]:
        _docked_rates(model, flows, commands, state, rates)
        if model.platform.floats:
            platform_rates(model.platform, flows, state, on_base, rates)
        return 0.0
    fluid_power = winch_power = lost_power = peak_tension = 0.0
    for number in range(len(model.anchors)):
        offset = line_offset(links, number)
        own, own_rates = state[offset:], rates[offset:]
        ends = line_ends(model, state, axes, number)
        line = tether_rates(model.tether, along_line(flows, links, number), own, ends, own_rates)
        winch_rates(model, commands[3 + number], line.base_tension, own, own_rates)
        pull = plus(pull, applied_at(model.kite.bridles[number], to_body(axes, line.end_force)))
        on_base = add(on_base, line.base_force)
        fluid_power += line.drag_power - dot(line.base_force, ends[0][1])
        winch_power += line.base_tension * own[SPOOL_SPEED]
        lost_power += line.lost_power
        peak_tension = max(peak_tension, line.peak_tension)
    if model.platform.floats:
        platform_rates(model.platform, flows, state, on_base, rates)
    moment, deflections = ZERO, (commands[0], commands[1], commands[2])
    if model.ideal_moments:
        moment, deflections = deflections, moment
    fluid_power += kite_rates(model.kite, flows, state, axes, pull, moment, rates)
    _surface_rates(model, deflections, state, rates)

    rates[FLUID_WORK] = fluid_power
    rates[WINCH_WORK] = winch_power
    rates[TETHER_LOSS] = lost_power
    rates[TURNOVER] = max(abs(fluid_power), abs(winch_power))
    return peak_tension


def stored_energy(model: Model, flows: Flows, state: Array) -> float:
    """Kinetic, potential and elastic energy, from the state alone."""
    axes, tether = body_axes(attitude_in(state)), model.tether
    in_lines = 0.0
    for line in range(len(model.anchors)):
        own = state[line_offset(tether.links, line) :]
        in_lines += tether_energy(tether, own, line_ends(model, state, axes, line))
    return kite_energy(model.kite, flows, state, axes) + in_lines
