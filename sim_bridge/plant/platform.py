"""The floating platform: a cylinder of lumped elements (Reed et al., II-C), with z up."""

from typing import NamedTuple

from kitectl.geometry.rotations import attitude_rate, body_axes, to_body, to_ground
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import ZERO, Vector, add, cross, dot, norm, scale, subtract
from kitectl.models.rigid_body import applied_at, plus
from kitectl.settings.site import GRAVITY_MPS2
from sim_bridge.plant.layout import (
    HULL_ATTITUDE,
    HULL_POSITION,
    HULL_RATE,
    HULL_VELOCITY,
    Array,
    attitude_at,
    put_attitude,
    put_vector,
    vector_at,
)
from sim_bridge.plant.mooring import Line, mooring_force
from sim_bridge.plant.tether import Node
from sim_bridge.plant.water import Flows, elevation_at, flow_accelerations, flow_at

LAYERS, COLUMNS, MOORINGS = 4, 13, 3
ELEMENTS = LAYERS * COLUMNS


class Platform(NamedTuple):
    """Masses, areas and damping are those of one element, when it is under water."""

    floats: int
    first_point: int
    columns: tuple[tuple[float, float], ...]
    height: float
    draft: float
    mass: float
    displaced_mass: float
    added_mass: float
    level_drag: float
    vertical_drag: float
    damping: float
    line: Line
    anchors: tuple[Vector, ...]
    fairleads: tuple[Vector, ...]


def element(platform: Platform, number: int) -> Vector:
    x, y = platform.columns[number % COLUMNS]
    return x, y, platform.height * ((number // COLUMNS + 0.5) / LAYERS - 0.5)


def hull_node(state: Array, point: Vector) -> Node:
    lever = to_ground(body_axes(attitude_at(state, HULL_ATTITUDE)), point)
    velocity = add(vector_at(state, HULL_VELOCITY), cross(vector_at(state, HULL_RATE), lever))
    return add(vector_at(state, HULL_POSITION), lever), velocity


def base_node(platform: Platform, state: Array) -> Node:
    """Where the tether leaves: the middle of the platform's underside."""
    if not platform.floats:
        return ZERO, ZERO
    return hull_node(state, (0.0, 0.0, -0.5 * platform.height))


def element_load(
    platform: Platform, flows: Flows, point: int, height: float, velocity: Vector
) -> tuple[Vector, float]:
    """Weight, buoyancy and Morison's force (24 to 28), and the mass to be accelerated.

    All but the weight scale with the share that is under water, which the paper leaves out.
    """
    immersion = platform.draft + elevation_at(flows, point) - height
    wet = clip(0.5 + immersion * LAYERS / platform.height, 0.0, 1.0)
    passing = subtract(flow_at(flows, point), velocity)
    speed = norm(passing)
    level = platform.level_drag * speed
    vertical = (platform.vertical_drag * speed + platform.damping) * passing[2]
    drag = level * passing[0], level * passing[1], vertical + platform.displaced_mass * GRAVITY_MPS2
    inertia = scale(
        flow_accelerations(flows, point)[0], platform.displaced_mass + platform.added_mass
    )
    force = add(scale(add(drag, inertia), wet), (0.0, 0.0, -platform.mass * GRAVITY_MPS2))
    return force, platform.mass + wet * platform.added_mass


def _solve_about(inertia: tuple[Vector, Vector], moment: Vector) -> Vector:
    """For the inertia whose second moments are (xx, yy, zz) and (yz, xz, xy)."""
    (xx, yy, zz), (yz, xz, xy) = inertia
    a, b, c = (yy + zz, -xy, -xz), (-xy, xx + zz, -yz), (-xz, -yz, xx + yy)
    solved = dot(cross(b, c), moment), dot(cross(c, a), moment), dot(cross(a, b), moment)
    return scale(solved, 1.0 / dot(a, cross(b, c)))


def _second_moments(r: Vector, mass: float) -> tuple[Vector, Vector]:
    x, y, z = r
    return (mass * x * x, mass * y * y, mass * z * z), (mass * y * z, mass * x * z, mass * x * y)


def platform_rates(
    platform: Platform, flows: Flows, state: Array, pull: Vector, rates: Array
) -> None:
    """Newton and Euler, in ground axes, for the elements together with their added masses."""
    attitude, centre = attitude_at(state, HULL_ATTITUDE), vector_at(state, HULL_POSITION)
    velocity, rate = vector_at(state, HULL_VELOCITY), vector_at(state, HULL_RATE)
    axes = body_axes(attitude)
    load = applied_at(subtract(base_node(platform, state)[0], centre), pull)
    for line in range(MOORINGS):
        fairlead = hull_node(state, platform.fairleads[line])
        flow = flow_at(flows, platform.first_point + line)
        force = mooring_force(platform.line, platform.anchors[line], fairlead, flow)
        load = plus(load, applied_at(subtract(fairlead[0], centre), force))

    total, first, second = 0.0, ZERO, (ZERO, ZERO)
    for number in range(ELEMENTS):
        lever = to_ground(axes, element(platform, number))
        swing, point = cross(rate, lever), platform.first_point + MOORINGS + number
        force, mass = element_load(
            platform, flows, point, centre[2] + lever[2], add(velocity, swing)
        )
        load = plus(load, applied_at(lever, subtract(force, scale(cross(rate, swing), mass))))
        total += mass
        first, second = add(first, scale(lever, mass)), plus(second, _second_moments(lever, mass))
    offset = scale(first, 1.0 / total)
    about_offset = plus(second, _second_moments(offset, -total))
    turning = _solve_about(about_offset, subtract(load[1], cross(offset, load[0])))

    put_vector(rates, HULL_POSITION, velocity)
    put_attitude(rates, HULL_ATTITUDE, attitude_rate(attitude, to_body(axes, rate)))
    put_vector(rates, HULL_VELOCITY, subtract(scale(load[0], 1.0 / total), cross(turning, offset)))
    put_vector(rates, HULL_RATE, turning)
