"""What the kite's own motion says of the flow past it.

The wing's lift has to carry the tether, which gives the speed. The tail and the fin act as vanes,
so the moments in pitch and yaw give the two angles.
"""

from math import inf
from typing import NamedTuple

from kitectl.geometry.rotations import Axes, to_body
from kitectl.geometry.vectors import ZERO, Vector, add, cross, dot, scale, subtract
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


class Instant(NamedTuple):
    """The kite at one time. Vectors are in body axes."""

    time_s: float
    axes: Axes
    through_water: Vector
    rate: Vector
    deflections: Vector
    outward: Vector
    tension_n: float


def body_of(settings: ControllerSettings) -> Body:
    vehicle, density = settings.vehicle, settings.flow.density_kgpm3
    along, across, normal = vehicle.fuselage_drag_m2
    # If lift fell away past stall, a second and false angle of attack would fit the same loads.
    wings = (foil._replace(stall_blend=inf) for foil in foils_of(vehicle)[:2])
    vanes = (foil._replace(stall_lift=inf) for foil in foils_of(vehicle)[2:])
    return Body(
        mass=nested(vehicle.mass_matrix()),
        foils=(*wings, *vanes),
        fuselage_drag=(along + vehicle.turbine.drag_area_m2, across, normal),
        density=density,
        weight_n=vehicle.mass_kg * GRAVITY_MPS2,
        buoyancy_n=density * vehicle.volume_m3 * GRAVITY_MPS2,
        centre_of_buoyancy=vehicle.centre_of_buoyancy_m,
        bridle=vehicle.bridle_m,
        half_span_m=vehicle.half_span_m,
        stall_rad=vehicle.wing.attack_for(vehicle.wing.stall_lift),
    )


def imbalance(
    body: Body, kite: Instant, change: Spatial, lift_scale: float
) -> tuple[Vector, Vector]:
    """s·F_foils + F_fuselage + F_weight + F_tether − M·ν̇ − C(ν)·ν, and F_foils by itself.

    These are Kirchhoff's equations, with ν the motion through water that does not accelerate. Each
    result is the force along the tether, and the moments in pitch and yaw.
    """
    foils: Spatial = ZERO, ZERO
    for foil in body.foils:
        motion = add(kite.through_water, cross(kite.rate, foil.position))
        force = foil_force(foil, body.density, motion, kite.deflections)
        foils = plus(foils, applied_at(foil.position, force))
    up = to_body(kite.axes, (0.0, 0.0, 1.0))
    drag = fuselage_force(body.fuselage_drag, body.density, kite.through_water)
    rest = applied_at(body.centre_of_buoyancy, scale(up, body.buoyancy_n))
    rest = plus(rest, (subtract(drag, scale(up, body.weight_n)), ZERO))
    rest = plus(rest, applied_at(body.bridle, scale(kite.outward, -kite.tension_n)))
    rest = minus(rest, times(body.mass, change))
    rest = minus(rest, coriolis(body.mass, (kite.through_water, kite.rate)))
    of_foils = _telling(foils, kite.outward)
    return add(scale(of_foils, lift_scale), _telling(rest, kite.outward)), of_foils


def _telling(load: Spatial, outward: Vector) -> Vector:
    """The parts that hardly depend on exactly which way the tether leads."""
    force, (_, pitch, yaw) = load
    return dot(force, outward), pitch, yaw
