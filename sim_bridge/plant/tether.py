"""A lumped-mass line between two moving ends (Reed et al., section II-B).

Its links share the unstretched length equally, so spooling changes them all alike. A link's
weight and drag go half to each of its ends; its tension acts in full on both.
"""

from math import sqrt
from typing import NamedTuple

from kitectl.geometry.vectors import ZERO, Vector, add, dot, norm, scale, subtract
from sim_bridge.plant.layout import (
    LENGTH,
    SPOOL_SPEED,
    Array,
    node_index,
    put_vector,
    vector_at,
)
from sim_bridge.plant.water import FIRST_LINK, Flows, flow_at

Node = tuple[Vector, Vector]
"""Position and velocity."""

Ends = tuple[Node, Node]
"""The base, and the kite's bridle."""


class Tether(NamedTuple):
    links: int
    axial_stiffness: float
    """E·A."""
    damping: float
    """2ζ·√(k·m) of a link, which does not depend on its length."""
    mass_per_length: float
    wet_weight_per_length: float
    drag_per_length: float
    """½·ρ·CD·d."""
    breaking_load: float


class LinkLoad(NamedTuple):
    tension: float
    pull: Vector
    """On the inner end; the outer end feels the opposite."""
    shared: Vector
    """On each end."""
    drag_power: float
    lost_power: float
    axis: Vector
    length: float
    normal_flow: Vector


class TetherLoad(NamedTuple):
    end_force: Vector
    base_force: Vector
    base_tension: float
    peak_tension: float
    drag_power: float
    lost_power: float


def node_at(tether: Tether, state: Array, ends: Ends, number: int) -> Node:
    if number == 0:
        return ends[0]
    if number == tether.links:
        return ends[1]
    index = node_index(number)
    return vector_at(state, index), vector_at(state, index + 3)


def node_mass(tether: Tether, state: Array) -> float:
    length: float = state[LENGTH]
    return tether.mass_per_length * length / tether.links


def link_load(tether: Tether, flow: Vector, state: Array, inner: Node, outer: Node) -> LinkLoad:
    """T = max(0, E·A·ε + c·l₀·ε̇) while stretched, and drag from the normal flow at the middle."""
    rest, rest_rate = state[LENGTH] / tether.links, state[SPOOL_SPEED] / tether.links
    span = subtract(outer[0], inner[0])
    length = max(norm(span), 1e-12)
    axis = scale(span, 1.0 / length)

    strain = length / rest - 1.0
    tension, lost_power = 0.0, 0.0
    if strain > 0.0:
        stretching = dot(subtract(outer[1], inner[1]), axis) - (1.0 + strain) * rest_rate
        elastic = tether.axial_stiffness * strain
        tension = max(0.0, elastic + tether.damping * stretching)
        stretched_on_drum = (tension - 0.5 * elastic) * strain * rest_rate
        lost_power = (tension - elastic) * stretching + stretched_on_drum

    velocity = scale(add(inner[1], outer[1]), 0.5)
    flow = subtract(flow, velocity)
    normal_flow = subtract(flow, scale(axis, dot(flow, axis)))
    drag = scale(normal_flow, tether.drag_per_length * length * norm(normal_flow))
    shared = scale(add(drag, (0.0, 0.0, -tether.wet_weight_per_length * rest)), 0.5)
    pull, drag_power = scale(axis, tension), dot(drag, velocity)
    return LinkLoad(tension, pull, shared, drag_power, lost_power, axis, length, normal_flow)


def tether_rates(
    tether: Tether, flows: Flows, state: Array, ends: Ends, rates: Array
) -> TetherLoad:
    """Writes the inner nodes' part of `rates`."""
    per_node_mass = 1.0 / node_mass(tether, state)
    inner, from_below, on_base = ends[0], ZERO, ZERO
    base_tension = peak_tension = drag_power = lost_power = 0.0
    for number in range(tether.links):
        outer = node_at(tether, state, ends, number + 1)
        link = link_load(tether, flow_at(flows, FIRST_LINK + number), state, inner, outer)
        if number == 0:
            base_tension, on_base = link.tension, add(link.shared, link.pull)
        else:
            index = node_index(number)
            force = add(from_below, add(link.shared, link.pull))
            put_vector(rates, index, inner[1])
            put_vector(rates, index + 3, scale(force, per_node_mass))
        inner, from_below = outer, subtract(link.shared, link.pull)
        peak_tension = max(peak_tension, link.tension)
        drag_power += link.drag_power
        lost_power += link.lost_power
    return TetherLoad(from_below, on_base, base_tension, peak_tension, drag_power, lost_power)


def tether_energy(tether: Tether, state: Array, ends: Ends) -> float:
    rest: float = state[LENGTH] / tether.links
    energy_per_length = 0.0
    for number in range(tether.links):
        inner, velocity = node_at(tether, state, ends, number)
        velocity = velocity if number else ZERO  # The ends carry no mass.
        outer, _ = node_at(tether, state, ends, number + 1)
        strain = max(0.0, norm(subtract(outer, inner)) / rest - 1.0)
        energy_per_length += 0.5 * (
            tether.axial_stiffness * strain * strain
            + tether.mass_per_length * dot(velocity, velocity)
            + tether.wet_weight_per_length * (inner[2] + outer[2])
        )
    return energy_per_length * rest


def fastest_node_rate(tether: Tether, length: float, speed: float) -> float:
    """A bound on the size of the inner nodes' eigenvalues, when they move at up to `speed`."""
    stiffness = tether.axial_stiffness * tether.links / length
    # In the stiffest mode neighbours move against each other, as if four times lighter.
    mass = 0.25 * tether.mass_per_length * length / tether.links
    frequency, decay = sqrt(stiffness / mass), 0.5 * tether.damping / mass
    overdamped = decay + sqrt(max(0.0, decay * decay - frequency * frequency))
    return max(frequency, overdamped, 2.0 * tether.drag_per_length * speed / tether.mass_per_length)
