"""Steady forces on the lifting surfaces and the fuselage."""

from math import atan2, cos, radians, sin, sqrt
from typing import NamedTuple

from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector, dot
from kitectl.settings import vehicle as described

_FLAT_PLATE_NORMAL_FORCE = 2.0
_UP, _PORT = (0.0, 0.0, -1.0), (0.0, -1.0, 0.0)


class Foil(NamedTuple):
    area: float
    position: Vector
    lift_axis: Vector
    """Where positive lift points at zero angle of attack; normal to the body's x axis."""
    mixing: Vector
    """The foil's deflection per unit of aileron, elevator and rudder."""
    lift_at_zero: float
    lift_slope: float
    lift_per_deflection: float
    drag_at_zero: float
    induced_drag: float
    stall_lift: float
    stall_blend: float
    spanwise_share: float
    lift_at_least_drag: float


def foils_of(vehicle: described.Vehicle) -> tuple[Foil, Foil, Foil, Foil]:
    """The port and starboard halves of the wing, the tailplane and the fin."""
    x, y, z = vehicle.wing.position_m
    return (
        _foil(vehicle.wing, _UP, (1.0, 0.0, 0.0))._replace(position=(x, -y, z)),
        _foil(vehicle.wing, _UP, (-1.0, 0.0, 0.0)),
        _foil(vehicle.horizontal_stabiliser, _UP, (0.0, 1.0, 0.0)),
        _foil(vehicle.vertical_stabiliser, _PORT, (0.0, 0.0, 1.0)),
    )


def _foil(foil: described.Foil, lift_axis: Vector, mixing: Vector) -> Foil:
    return Foil(
        area=foil.area_m2,
        position=foil.position_m,
        lift_axis=lift_axis,
        mixing=mixing,
        lift_at_zero=foil.lift_at_zero,
        lift_slope=foil.lift_slope_per_rad,
        lift_per_deflection=foil.lift_per_deflection_per_rad,
        drag_at_zero=foil.drag_at_zero,
        induced_drag=foil.induced_drag,
        stall_lift=foil.stall_lift,
        stall_blend=radians(foil.stall_blend_deg),
        spanwise_share=foil.spanwise_share,
        lift_at_least_drag=foil.lift_at_least_drag,
    )


def coefficients(foil: Foil, attack: float, deflection: float) -> tuple[float, float]:
    """CL = CL₀ + CLα·α + CLδ·δ and CD = CD₀ + k·(CL − CL*)² up to stall; drag is least at CL*.

    Past stall they blend into a flat plate's CL = 2·sin a·cos a and CD = CD₀ + 2·sin²a, where a
    is the angle from zero lift.
    """
    linear = foil.lift_at_zero + foil.lift_slope * attack + foil.lift_per_deflection * deflection
    lift = clip(linear, -foil.stall_lift, foil.stall_lift)
    excess = lift - foil.lift_at_least_drag
    drag = foil.drag_at_zero + foil.induced_drag * excess * excess
    if lift == linear:
        return lift, drag
    depth = min(abs(linear - lift) / (foil.lift_slope * foil.stall_blend), 1.0)
    stalled = depth * depth * (3.0 - 2.0 * depth)
    angle = linear / foil.lift_slope
    normal = _FLAT_PLATE_NORMAL_FORCE * sin(angle)
    return (
        lift + stalled * (normal * cos(angle) - lift),
        drag + stalled * (foil.drag_at_zero + normal * sin(angle) - drag),
    )


def foil_force(foil: Foil, density: float, motion: Vector, deflections: Vector) -> Vector:
    """Lift and drag from the foil's `motion` through the water, in body axes.

    Reed et al., equations 7, 12 and 13. With a spanwise share of 1 it is Li's 2.16.
    """
    forward, sinking = motion[0], -dot(motion, foil.lift_axis)
    lift, drag = coefficients(foil, atan2(sinking, forward), dot(foil.mixing, deflections))
    in_section = max(forward * forward + sinking * sinking, 1e-30)
    squared = in_section + foil.spanwise_share * (dot(motion, motion) - in_section)
    pressure_per_speed = 0.5 * density * foil.area * squared / sqrt(in_section)
    normal = pressure_per_speed * (lift * forward + drag * sinking)
    thrust = pressure_per_speed * (lift * sinking - drag * forward)
    return thrust, normal * foil.lift_axis[1], normal * foil.lift_axis[2]


def fuselage_force(drag_areas: Vector, density: float, motion: Vector) -> Vector:
    """F = −½·ρ·(CD·A)·|v|·v along each body axis."""
    return (
        -0.5 * density * drag_areas[0] * abs(motion[0]) * motion[0],
        -0.5 * density * drag_areas[1] * abs(motion[1]) * motion[1],
        -0.5 * density * drag_areas[2] * abs(motion[2]) * motion[2],
    )
