"""The plant's state, as messages."""

from typing import NamedTuple

from kitectl.geometry.rotations import Axes, body_axes, to_ground
from kitectl.geometry.vectors import Vector, dot, subtract
from kitectl.messages import KiteState, LinesState, TurbineState, WinchState
from sim_bridge.plant.dynamics import Model, line_ends
from sim_bridge.plant.integrator import Advanced, Params
from sim_bridge.plant.kite import turbine_power
from sim_bridge.plant.layout import (
    BODY_RATE,
    DEFLECTIONS,
    LENGTH,
    NODES,
    POSITION,
    SPOOL_SPEED,
    VELOCITY,
    Array,
    attitude_in,
    line_offset,
    vector_at,
)
from sim_bridge.plant.platform import base_node
from sim_bridge.plant.tether import link_load, node_at
from sim_bridge.plant.water import CENTRE, FIRST_LINK, Flows, flow_at


class Probe(NamedTuple):
    """What the instruments feel, beyond the state that is relative to the base."""

    base_height: float
    base_velocity: Vector
    leaving: Vector
    flow_at_base: Vector
    deflections: Vector


class FirstWinchState(WinchState):
    """Of the first of three lines."""


def _winch_of(model: Model, flows: Flows, state: Array, axes: Axes, line: int) -> WinchState:
    own, ends = state[line_offset(model.tether.links, line) :], line_ends(model, state, axes, line)
    flow = flow_at(flows, FIRST_LINK + line * model.tether.links)
    link = link_load(model.tether, flow, own, ends[0], node_at(model.tether, own, ends, 1))
    return WinchState(own[LENGTH], own[SPOOL_SPEED], link.tension)


def measure(
    params: Params, _: None, advanced: Advanced
) -> tuple[None, KiteState, WinchState, TurbineState, Probe]:
    model, state, flows = params.model, params.state, Flows(params.table, advanced.elapsed)
    attitude = attitude_in(state)
    axes = body_axes(attitude)
    base, base_velocity = base_node(model.platform, state)
    kite = KiteState(
        position_m=subtract(vector_at(state, POSITION), base),
        velocity_mps=subtract(to_ground(axes, vector_at(state, VELOCITY)), base_velocity),
        attitude=attitude,
        body_rate_radps=vector_at(state, BODY_RATE),
        current_mps=subtract(flow_at(flows, CENTRE), base_velocity),
    )
    probe = Probe(
        base_height=base[2],
        base_velocity=base_velocity,
        leaving=subtract(vector_at(state, NODES if model.tether.links > 1 else POSITION), base),
        flow_at_base=flow_at(Flows(params.table, 0.0), FIRST_LINK),
        deflections=vector_at(state, DEFLECTIONS),
    )
    turbine = TurbineState(turbine_power(model.kite, flows, state, axes))
    return None, kite, _winch_of(model, flows, state, axes, 0), turbine, probe


def measure_lines(
    params: Params, _: None, advanced: Advanced, port: WinchState
) -> tuple[None, LinesState, WinchState, WinchState]:
    """Each of three lines, and then all three as one winch, both as sensed and as true.

    That has the mean length, the whole tension, and the speed that gives the whole power.
    """
    model, state, flows = params.model, params.state, Flows(params.table, advanced.elapsed)
    axes = body_axes(attitude_in(state))
    aft, starboard = (
        _winch_of(model, flows, state, axes, 1),
        _winch_of(model, flows, state, axes, 2),
    )
    lines = LinesState(
        (port.length_m, aft.length_m, starboard.length_m),
        (port.speed_mps, aft.speed_mps, starboard.speed_mps),
        (port.tension_n, aft.tension_n, starboard.tension_n),
    )
    length = (port.length_m + aft.length_m + starboard.length_m) / 3.0
    tension = port.tension_n + aft.tension_n + starboard.tension_n
    speed = dot(lines.speed_mps, lines.tension_n) / tension if tension else 0.0
    whole = WinchState(length, speed, tension)
    return None, lines, whole, whole
