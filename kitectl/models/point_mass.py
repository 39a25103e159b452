"""The kite as a point mass on a straight tether (Alvarez Tiburcio, section 2.2).

Its state is r, θ, ṙ, θ̇, ψ̇, T, α and φ. θ is the angle from downstream and ψ turns about that axis,
by the right hand. The bank φ is positive to starboard, as there, but tension is positive.
"""

from collections.abc import Sequence
from math import atan2, ceil, cos, degrees, hypot, radians, sin
from typing import Any, NamedTuple

from kitectl.geometry.vectors import Vector, add, cross, dot, norm, scale, subtract, unit
from kitectl.geometry.wind_frame import wind_axes
from kitectl.models.glider import lift_and_drag
from kitectl.settings.known import ControllerSettings
from kitectl.settings.trajectory import Designed

STATES = "r", "theta", "r_rate", "theta_rate", "psi_rate", "tension", "attack", "bank"
RADIUS, CONE, SPOOLING, CONE_RATE, ORBIT_RATE, TENSION, ATTACK, BANK = range(8)

_STABLE_PRODUCT = 1.5


class Kite(NamedTuple):
    """Lift and drag over squared speed are polynomials in α, in radians, highest power first."""

    mass: float
    drum_mass: float
    lift: tuple[float, float]
    drag: tuple[float, float, float]


def forces(kite: Kite, attack: Any) -> tuple[Any, Any]:
    """Return the lift and the drag at unit speed."""
    (slope, lift), (curvature, drag_slope, drag) = kite.lift, kite.drag
    return lift + slope * attack, drag + (drag_slope + curvature * attack) * attack


def kite_of(settings: ControllerSettings) -> Kite:
    """Three angles of attack fix the polynomials, which for `point_mass` is exact."""
    design, length = settings.trajectory, settings.tether.length_m
    low, high = radians(design.least_attack_deg), radians(design.most_attack_deg)
    middle, half = 0.5 * (low + high), max(0.5 * (high - low), 0.01)
    below, centre, above = (
        scale(
            (*lift_and_drag(settings, middle + side * half, length), 0.0),
            0.5 * settings.flow.density_kgpm3,
        )
        for side in (-1, 0, 1)
    )
    lift_slope, drag_slope, _ = scale(subtract(above, below), 0.5 / half)
    curvature = 0.5 * (above[1] - 2.0 * centre[1] + below[1]) / half**2
    lift = lift_slope, centre[0] - lift_slope * middle
    drag_at_zero = centre[1] - (drag_slope - curvature * middle) * middle
    drag = curvature, drag_slope - 2.0 * curvature * middle, drag_at_zero
    if settings.point_mass.enabled:
        return Kite(settings.point_mass.mass_kg, 0.0, lift, drag)
    mass = settings.vehicle.mass_matrix()[0][0] + settings.tether.mass_per_m * length / 3.0
    return Kite(mass, settings.winch.drum_mass_kg, lift, drag)


def described(settings: ControllerSettings) -> dict[str, float]:
    """What a trajectory depends on, in words that a user can act on."""
    kite = kite_of(settings)
    figures = {
        "the kite's mass": kite.mass,
        "winch.drum_mass_kg": kite.drum_mass,
        "tether.length_m": settings.tether.length_m,
    }
    for angle in (0.0, 0.1, 0.2):
        for name, force in zip(("lift", "drag"), forces(kite, angle), strict=True):
            figures[f"the {name} at {degrees(angle):.0f}° and 1 m/s"] = force
    return figures


Controls = Sequence[float]
"""T, α and φ."""

Motion = tuple[Vector, Vector]
"""Position and velocity."""


def fluid_force(kite: Kite, motion: Motion, flow: Vector, attack: float, bank: float) -> Vector:
    """Equations 2.8 and 2.9."""
    relative = subtract(motion[1], flow)
    forward, _, down = wind_axes(relative, motion[0], -bank)
    lift, drag = forces(kite, attack)
    return scale(add(scale(down, lift), scale(forward, drag)), -dot(relative, relative))


def acceleration(kite: Kite, motion: Motion, flow: Vector, controls: Controls) -> Vector:
    """m·a = L + D − (T + m_d·r̈)·r̂ (2.14), where a drum adds its inertia m_d."""
    position, velocity = motion
    tension, attack, bank = controls
    radius = norm(position)
    outward = scale(position, 1.0 / radius)
    force = fluid_force(kite, motion, flow, attack, bank)
    if kite.drum_mass:
        swinging = kite.mass * (dot(velocity, velocity) - dot(velocity, outward) ** 2) / radius
        spare = dot(force, outward) - tension + swinging
        tension += spare * kite.drum_mass / (kite.mass + kite.drum_mass)
    return scale(subtract(force, scale(outward, tension)), 1.0 / kite.mass)


def advance(kite: Kite, motion: Motion, flow: Vector, controls: Controls, time_s: float) -> Motion:
    """Classical Runge-Kutta. Lift damps the motion at L_α·V/m, which sets the step."""
    damping = kite.lift[0] * norm(subtract(motion[1], flow)) / kite.mass
    steps = min(max(ceil(time_s * damping / _STABLE_PRODUCT), 1), 1000)
    step = time_s / steps
    for _ in range(steps):
        position, velocity = trial = total = motion
        for ahead, weight in ((0.5, 1 / 6), (0.5, 1 / 3), (1.0, 1 / 3), (0.0, 1 / 6)):
            moving, changing = trial[1], acceleration(kite, trial, flow, controls)
            total = (
                add(total[0], scale(moving, weight * step)),
                add(total[1], scale(changing, weight * step)),
            )
            trial = (
                add(position, scale(moving, ahead * step)),
                add(velocity, scale(changing, ahead * step)),
            )
        motion = total
    return motion


def spherical(motion: Motion, downstream: Vector) -> tuple[float, float, float, float, float]:
    """r, θ, ṙ, θ̇ and ψ̇."""
    position, velocity = motion
    outward, sideways = unit(position), cross(downstream, position)
    off_axis, around = max(norm(sideways), 1e-9), unit(sideways)
    radius = hypot(*position)
    return (
        radius,
        atan2(off_axis, dot(position, downstream)),
        dot(velocity, outward),
        dot(velocity, cross(around, outward)) / radius,
        dot(velocity, around) / off_axis,
    )


def cartesian(state: Sequence[float], downstream: Vector) -> Motion:
    """With the kite straight above the downstream axis."""
    radius, cone = state[RADIUS], state[CONE]
    up = 0.0, 0.0, 1.0
    outward = add(scale(downstream, cos(cone)), scale(up, sin(cone)))
    around = cross(downstream, up)
    across = add(
        scale(cross(around, outward), state[CONE_RATE]),
        scale(around, state[ORBIT_RATE] * sin(cone)),
    )
    return scale(outward, radius), add(scale(outward, state[SPOOLING]), scale(across, radius))


def in_flow(designed: Designed, flow: float) -> tuple[float, ...]:
    """The state on its orbit, in another flow."""
    pace = flow / designed.flow_mps
    sizes = 1.0, 1.0, pace, pace, pace, pace * pace, 1.0, 1.0
    return tuple(size * value for size, value in zip(sizes, designed.orbit, strict=True))
