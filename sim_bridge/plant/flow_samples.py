"""Samples the ocean for every part of the plant."""

from typing import NamedTuple

from kitectl.geometry.rotations import body_axes
from kitectl.geometry.vectors import ZERO, add, scale
from kitectl.messages import Clock
from sim_bridge.ocean.field import Ocean, water_at
from sim_bridge.plant import platform
from sim_bridge.plant.dynamics import Model, body_node, line_ends
from sim_bridge.plant.layout import Array, attitude_in, line_offset
from sim_bridge.plant.tether import Node, node_at
from sim_bridge.plant.water import CENTRE, FIRST_FOIL, FIRST_LINK, aim


class Params(NamedTuple):
    model: Model
    ocean: Ocean
    state: Array
    table: Array
    period_s: float
    """How far ahead it samples. With none, the flow starts as it is now."""


def point_count(model: Model) -> int:
    afloat = platform.MOORINGS + platform.ELEMENTS if model.platform.floats else 0
    return model.platform.first_point + afloat


def _midway(a: Node, b: Node) -> Node:
    return scale(add(a[0], b[0]), 0.5), scale(add(a[1], b[1]), 0.5)


def _point(model: Model, state: Array, point: int) -> Node:
    axes, hull = body_axes(attitude_in(state)), model.platform
    if point < FIRST_LINK:
        offset = ZERO if point == CENTRE else model.kite.foils[point - FIRST_FOIL].position
        return body_node(state, axes, offset)
    if point < hull.first_point:
        line, link = divmod(point - FIRST_LINK, model.tether.links)
        own, ends = (
            state[line_offset(model.tether.links, line) :],
            line_ends(model, state, axes, line),
        )
        return _midway(
            node_at(model.tether, own, ends, link), node_at(model.tether, own, ends, link + 1)
        )
    line = point - hull.first_point
    if line < platform.MOORINGS:
        return _midway((hull.anchors[line], ZERO), platform.hull_node(state, hull.fairleads[line]))
    return platform.hull_node(state, platform.element(hull, line - platform.MOORINGS))


def step(params: Params, _: None, terms: Array, clock: Clock) -> tuple[None]:
    ocean, period = params.ocean, params.period_s
    for point in range(len(params.table)):
        position, velocity = _point(params.model, params.state, point)
        ahead = add(position, scale(velocity, period))
        water = water_at(ocean.site, ocean.tables, ahead, clock.time_s + period, terms)
        aim(params.table, point, water, period)
    return (None,)
