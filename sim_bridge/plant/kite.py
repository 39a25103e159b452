"""The loads on the kite and its motion under them."""

from typing import NamedTuple

from kitectl.geometry.rotations import Axes, attitude_rate, to_body, to_ground
from kitectl.geometry.vectors import ZERO, Vector, add, cross, dot, scale, subtract
from kitectl.models import derivatives
from kitectl.models.foils import Foil, foil_force, fuselage_force
from kitectl.models.rigid_body import (
    Inertia,
    Matrix,
    Spatial,
    accelerate,
    applied_at,
    coriolis,
    kinetic_energy,
    minus,
    pair,
    plus,
)
from kitectl.settings.site import GRAVITY_MPS2
from sim_bridge.plant.layout import (
    ATTITUDE,
    BODY_RATE,
    DEFLECTIONS,
    POSITION,
    VELOCITY,
    Array,
    attitude_in,
    put_attitude,
    put_vector,
    vector_at,
)
from sim_bridge.plant.water import CENTRE, FIRST_FOIL, Flows, flow_accelerations, flow_at


class Described(NamedTuple):
    """A vehicle's derivatives, and the foils and body that stand in for them, with no mismatch."""

    derivatives: derivatives.Derivatives
    foils: tuple[Foil, ...]
    fuselage_drag: Vector
    added_mass: Matrix


class Kite(NamedTuple):
    inertia: Inertia
    density: float
    """Of the fluid."""
    mass: float
    displaced_mass: float
    centre_of_buoyancy: Vector
    bridles: tuple[Vector, ...]
    """One for each line."""
    foils: tuple[Foil, ...]
    fuselage_drag: Vector
    """Along x it includes the turbine's."""
    turbine_power_area: float
    extremities: tuple[Vector, ...]
    described: Described


def motion_in(state: Array) -> Spatial:
    return vector_at(state, VELOCITY), vector_at(state, BODY_RATE)


def locate(state: Array, axes: Axes, point: Vector) -> Vector:
    """Where a point of the body is, from the base."""
    return add(vector_at(state, POSITION), to_ground(axes, point))


def point_velocity(state: Array, point: Vector) -> Vector:
    velocity, rate = motion_in(state)
    return add(velocity, cross(rate, point))


def motion_through_water(
    flows: Flows, sample: int, state: Array, axes: Axes, point: Vector
) -> Vector:
    """Reed et al., equation 9, with the opposite sign: each point meets its own local flow."""
    return subtract(point_velocity(state, point), to_body(axes, flow_at(flows, sample)))


def _beyond_foils(
    described: Described, density: float, motion: Vector, rate: Vector, deflections: Vector
) -> Spatial:
    """What makes the load that of the derivatives. The foils still add stall, shear and gusts.

    A steady moment that was measured or computed holds Munk's already, so that is taken off.
    """
    left = derivatives.load(described.derivatives, density, motion, rate, deflections)
    left = minus(left, (fuselage_force(described.fuselage_drag, density, motion), ZERO))
    left = plus(left, coriolis(described.added_mass, (motion, ZERO)))
    for foil in described.foils:
        force = foil_force(foil, density, add(motion, cross(rate, foil.position)), deflections)
        left = minus(left, applied_at(foil.position, force))
    share = derivatives.validity(described.derivatives, motion)
    return scale(left[0], share), scale(left[1], share)


def steady_fluid_load(kite: Kite, flows: Flows, state: Array, axes: Axes) -> Spatial:
    motion = motion_through_water(flows, CENTRE, state, axes, ZERO)
    load = fuselage_force(kite.fuselage_drag, kite.density, motion), ZERO
    deflections = vector_at(state, DEFLECTIONS)
    if kite.described.derivatives.area_m2 > 0.0:
        rate = vector_at(state, BODY_RATE)
        load = plus(load, _beyond_foils(kite.described, kite.density, motion, rate, deflections))
    for number, foil in enumerate(kite.foils):
        motion = motion_through_water(flows, FIRST_FOIL + number, state, axes, foil.position)
        force = foil_force(foil, kite.density, motion, deflections)
        load = plus(load, applied_at(foil.position, force))
    return load


def turbine_power(kite: Kite, flows: Flows, state: Array, axes: Axes) -> float:
    """P = ½ρ·4a(1 − a)²·S_t·u³ (Li, 6.1)."""
    forward = max(motion_through_water(flows, CENTRE, state, axes, ZERO)[0], 0.0)
    return 0.5 * kite.density * kite.turbine_power_area * forward * forward * forward


def weight_and_buoyancy(kite: Kite, axes: Axes) -> Spatial:
    up = to_body(axes, (0.0, 0.0, GRAVITY_MPS2))
    buoyancy = applied_at(kite.centre_of_buoyancy, scale(up, kite.displaced_mass))
    return plus(buoyancy, (scale(up, -kite.mass), ZERO))


def kite_rates(
    kite: Kite,
    flows: Flows,
    state: Array,
    axes: Axes,
    pull: Spatial,
    moment: Vector,
    rates: Array,
) -> float:
    """Writes the kite's part of `rates`, under the lines' `pull` and an ideal `moment`.

    Returns the water's power, which counts that moment's as if surfaces had made it.
    """
    motion = motion_in(state)
    ground_velocity = to_ground(axes, motion[0])
    flow = to_body(axes, flow_at(flows, CENTRE))
    flow_acceleration, flow_change = flow_accelerations(flows, CENTRE)

    # The pressure gradient that accelerates the water pushes on the displaced volume too.
    pressure_force = scale(to_body(axes, flow_acceleration), kite.displaced_mass)
    fluid = plus(
        steady_fluid_load(kite, flows, state, axes),
        applied_at(kite.centre_of_buoyancy, pressure_force),
    )
    fluid = plus(fluid, (ZERO, moment))
    load = plus(plus(fluid, pull), weight_and_buoyancy(kite, axes))
    acceleration, added_mass_force = accelerate(
        kite.inertia, motion, flow, to_body(axes, flow_change), load
    )

    put_vector(rates, POSITION, ground_velocity)
    put_attitude(rates, ATTITUDE, attitude_rate(attitude_in(state), motion[1]))
    put_vector(rates, VELOCITY, acceleration[0])
    put_vector(rates, BODY_RATE, acceleration[1])
    return pair(fluid, motion) + dot(added_mass_force, flow)


def kite_energy(kite: Kite, flows: Flows, state: Array, axes: Axes) -> float:
    position = vector_at(state, POSITION)
    flow = to_body(axes, flow_at(flows, CENTRE))
    buoyancy_height = locate(state, axes, kite.centre_of_buoyancy)[2]
    potential = GRAVITY_MPS2 * (kite.mass * position[2] - kite.displaced_mass * buoyancy_height)
    return kinetic_energy(kite.inertia, motion_in(state), flow) + potential
