"""What the kite's own motion says of the flow past it.

The wing's lift has to carry the tether, which gives the speed. The tail and the fin act as vanes,
so the moments in pitch and yaw give the two angles.
"""

from math import inf
from typing import NamedTuple

from kitectl.control.estimation.kalman import IDENTITY
from kitectl.control.module import replaced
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

_NUDGE_MPS = 1e-3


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


class Balance(NamedTuple):
    """Half way through an interval: the kite, and the two results of `imbalance`."""

    kite: Instant
    left: Vector
    of_foils: Vector
    by_flow: tuple[Vector, Vector, Vector]
    """The slope of `left` by the flow along each axis."""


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


def balance(body: Body, before: Instant, now: Instant, lift_scale: float) -> Balance:
    kite, per_s = between(before, now, 0.5), 1.0 / (now.time_s - before.time_s)
    speeding = scale(subtract(now.through_water, before.through_water), per_s)
    change = speeding, scale(subtract(now.rate, before.rate), per_s)
    left, of_foils = imbalance(body, kite, change, lift_scale)
    slopes: tuple[Vector, ...] = ZERO, ZERO, ZERO
    for axis in range(3):
        nudged = _nudged(body, kite, change, lift_scale, scale(IDENTITY[axis], _NUDGE_MPS))
        slopes = replaced(slopes, axis, scale(subtract(nudged, left), 1.0 / _NUDGE_MPS))
    return Balance(kite, left, of_foils, (slopes[0], slopes[1], slopes[2]))


def _nudged(body: Body, kite: Instant, change: Spatial, lift_scale: float, nudge: Vector) -> Vector:
    time_s, axes, through_water, rate, deflections, outward, tension_n = kite
    faster = Instant(time_s, axes, add(through_water, nudge), rate, deflections, outward, tension_n)
    speeding, turning = change
    return imbalance(body, faster, (subtract(speeding, cross(rate, nudge)), turning), lift_scale)[0]


def between(before: Instant, after: Instant, share: float) -> Instant:
    return Instant(
        time_s=before.time_s + share * (after.time_s - before.time_s),
        axes=(
            _mixed(before.axes[0], after.axes[0], share),
            _mixed(before.axes[1], after.axes[1], share),
            _mixed(before.axes[2], after.axes[2], share),
        ),
        through_water=_mixed(before.through_water, after.through_water, share),
        rate=_mixed(before.rate, after.rate, share),
        deflections=_mixed(before.deflections, after.deflections, share),
        outward=_mixed(before.outward, after.outward, share),
        tension_n=before.tension_n + share * (after.tension_n - before.tension_n),
    )


def _mixed(a: Vector, b: Vector, share: float) -> Vector:
    return add(a, scale(subtract(b, a), share))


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
