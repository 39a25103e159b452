"""The loads on the whole kite, as the controller believes them to be. All are in body axes."""

from typing import NamedTuple

from kitectl.geometry.vectors import ZERO, Vector, add, cross, scale, subtract
from kitectl.models.foils import Foil, foil_force, foils_of, fuselage_force
from kitectl.models.rigid_body import (
    Matrix,
    Spatial,
    applied_at,
    coriolis,
    minus,
    nested,
    plus,
    times,
)
from kitectl.models.statics import buoyancy_n
from kitectl.settings.known import ControllerSettings
from kitectl.settings.site import GRAVITY_MPS2


class Body(NamedTuple):
    mass: Matrix
    """Rigid body and added mass together."""
    foils: tuple[Foil, ...]
    fuselage_drag: Vector
    density: float
    weight_n: float
    buoyancy_n: float
    centre_of_buoyancy: Vector
    bridle: Vector
    half_span_m: float
    stall_rad: float


def body_of(settings: ControllerSettings) -> Body:
    vehicle = settings.vehicle
    along, across, normal = vehicle.fuselage_drag_m2
    return Body(
        mass=nested(vehicle.mass_matrix()),
        foils=foils_of(vehicle),
        fuselage_drag=(along + vehicle.turbine.drag_area_m2, across, normal),
        density=settings.flow.density_kgpm3,
        weight_n=vehicle.mass_kg * GRAVITY_MPS2,
        buoyancy_n=buoyancy_n(settings),
        centre_of_buoyancy=vehicle.centre_of_buoyancy_m,
        bridle=vehicle.bridle_m,
        half_span_m=vehicle.half_span_m,
        stall_rad=vehicle.wing.attack_for(vehicle.wing.stall_lift),
    )


def foil_loads(body: Body, through_water: Vector, rate: Vector, deflections: Vector) -> Spatial:
    """Return the force and the moment of the wing, the tailplane and the fin."""
    loads: Spatial = ZERO, ZERO
    for foil in body.foils:
        motion = add(through_water, cross(rate, foil.position))
        force = foil_force(foil, body.density, motion, deflections)
        loads = plus(loads, applied_at(foil.position, force))
    return loads


def other_loads(
    body: Body, through_water: Vector, rate: Vector, up: Vector, change: Spatial
) -> Spatial:
    """Return F_fuselage + F_weight + F_buoyancy − M·ν̇ − C(ν)·ν, where `change` is ν̇.

    With the foils and the tether these sum to nothing: Kirchhoff's equations, for the motion ν
    through water that does not accelerate.
    """
    drag = fuselage_force(body.fuselage_drag, body.density, through_water)
    loads = applied_at(body.centre_of_buoyancy, scale(up, body.buoyancy_n))
    loads = plus(loads, (subtract(drag, scale(up, body.weight_n)), ZERO))
    loads = minus(loads, times(body.mass, change))
    return minus(loads, coriolis(body.mass, (through_water, rate)))
