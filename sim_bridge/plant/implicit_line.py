"""Solves for a line's inner nodes at an implicit stage, by Newton's method.

The stage's equations are x = x* + τ·v and v = v* + τ·F(x, v)/m, where x* and v* are known. A node
feels only its two links, so the Jacobian is block tridiagonal and the work grows as the links do.
"""

from math import sqrt

from kitectl.geometry.rotations import to_body, to_ground
from kitectl.geometry.vectors import ZERO, Vector, add, cross, dot, norm, scale, subtract
from sim_bridge.plant.layout import LENGTH, Array, node_index, put_vector, vector_at
from sim_bridge.plant.tether import Ends, LinkLoad, Tether, link_load, node_at, node_mass
from sim_bridge.plant.water import FIRST_LINK, Flows, flow_at

Block = tuple[Vector, Vector, Vector]
"""The rows of a 3×3 matrix."""

FACTOR_COLUMNS = 12
"""What elimination keeps for each node: a block's three rows, and then a vector."""

_NO_BLOCK: Block = ZERO, ZERO, ZERO


def place_nodes(links: int, known: Array, trial: Array, tau: float) -> None:
    """Give each node of `trial` the position x* + τ·v that goes with its velocity."""
    for number in range(1, links):
        at = node_index(number)
        put_vector(trial, at, add(vector_at(known, at), scale(vector_at(trial, at + 3), tau)))


def newton_step(
    tether: Tether, flows: Flows, ends: Ends, known: Array, trial: Array, tau: float, factors: Array
) -> None:
    """Improve the nodes of `trial`: (m/τ − ∂F/∂v − τ·∂F/∂x)·Δv = F − m·(v − v*)/τ.

    It is Thomas's algorithm, by blocks.
    """
    inertia = node_mass(tether, trial) / tau
    inner, pivot, residual = ends[0], _NO_BLOCK, ZERO
    for number in range(tether.links):
        outer = node_at(tether, trial, ends, number + 1)
        link = link_load(tether, flow_at(flows, FIRST_LINK + number), trial, inner, outer)
        own, coupling = _jacobians(tether, link, trial[LENGTH] / tether.links, tau)
        carried, passed = _NO_BLOCK, ZERO
        if number:
            gained = subtract(inner[1], vector_at(known, node_index(number) + 3))
            force = subtract(add(link.shared, link.pull), scale(gained, inertia))
            inverse = _inverse(_plus(_plus(pivot, own), _outer(ZERO, 0.0, inertia)))
            factor, partial = _product(inverse, coupling), to_body(inverse, add(residual, force))
            for row in range(3):
                put_vector(factors[number], 3 * row, factor[row])
            put_vector(factors[number], 9, partial)
            carried, passed = _product(coupling, factor), to_body(coupling, partial)
        pivot = _minus(own, carried)
        inner, residual = outer, subtract(subtract(link.shared, link.pull), passed)
    change = ZERO
    for number in range(tether.links - 1, 0, -1):
        kept, at = factors[number], node_index(number) + 3
        factor = vector_at(kept, 0), vector_at(kept, 3), vector_at(kept, 6)
        change = subtract(vector_at(kept, 9), to_body(factor, change))
        put_vector(trial, at, add(vector_at(trial, at), change))
    place_nodes(tether.links, known, trial, tau)


def settle_rates(tether: Tether, known: Array, trial: Array, tau: float, rates: Array) -> float:
    """Put (v − v*)/τ for each node's F/m in `rates`, and return the largest force between them.

    What Newton's method left of a stiff force would otherwise be carried into the next stage.
    """
    largest = 0.0
    for number in range(1, tether.links):
        at = node_index(number) + 3
        implied = scale(subtract(vector_at(trial, at), vector_at(known, at)), 1.0 / tau)
        left = subtract(vector_at(rates, at), implied)
        largest = max(largest, dot(left, left))
        put_vector(rates, at, implied)
    return node_mass(tether, trial) * sqrt(largest)


def _jacobians(tether: Tether, link: LinkLoad, rest: float, tau: float) -> tuple[Block, Block]:
    """How a link resists the velocity of one end: at that end, S + D, and at the other, D − S.

    Along its axis a, S = (c + τ·E·A/l₀)·aaᵀ, and across it τ·T/l·(I − aaᵀ). Its drag in the normal
    flow u gives D = ¼·β·l·(|u|·(I − aaᵀ) + uuᵀ/|u|), where β is the drag per length and speed².
    """
    along = tether.damping + tau * tether.axial_stiffness / rest if link.tension else 0.0
    across, speed = tau * link.tension / link.length, norm(link.normal_flow)
    drag = 0.25 * tether.drag_per_length * link.length
    spring = _outer(link.axis, along - across, across)
    damper = _plus(
        _outer(link.axis, -drag * speed, drag * speed),
        _outer(link.normal_flow, drag / max(speed, 1e-12), 0.0),
    )
    return _plus(damper, spring), _minus(damper, spring)


def _outer(a: Vector, factor: float, diagonal: float) -> Block:
    """factor·aaᵀ + diagonal·I."""
    x, y, z = scale(a, factor)
    xy, xz, yz = x * a[1], x * a[2], y * a[2]
    return (
        (x * a[0] + diagonal, xy, xz),
        (xy, y * a[1] + diagonal, yz),
        (xz, yz, z * a[2] + diagonal),
    )


def _plus(a: Block, b: Block) -> Block:
    return add(a[0], b[0]), add(a[1], b[1]), add(a[2], b[2])


def _minus(a: Block, b: Block) -> Block:
    return subtract(a[0], b[0]), subtract(a[1], b[1]), subtract(a[2], b[2])


def _product(a: Block, b: Block) -> Block:
    return to_ground(b, a[0]), to_ground(b, a[1]), to_ground(b, a[2])


def _inverse(symmetric: Block) -> Block:
    a, b, c = symmetric
    factor = 1.0 / dot(a, cross(b, c))
    return scale(cross(b, c), factor), scale(cross(c, a), factor), scale(cross(a, b), factor)
