"""Kirchhoff's equations for a body with added mass. Everything is in body axes."""

from collections.abc import Iterable
from typing import NamedTuple, cast

from kitectl.geometry.vectors import ZERO, Vector, add, cross, dot, subtract

Spatial = tuple[Vector, Vector]
"""A linear part and an angular part: velocity and rate, or force and moment."""

Rows = tuple[Spatial, Spatial, Spatial]
Matrix = tuple[Rows, Rows]


class Inertia(NamedTuple):
    rigid: Matrix
    added: Matrix
    inverse_total: Matrix


def nested(rows: Iterable[Iterable[float]]) -> Matrix:
    """From six rows of six numbers."""
    numbers = [tuple(map(float, row)) for row in rows]
    halved = tuple((row[:3], row[3:]) for row in numbers)
    return cast(Matrix, (halved[:3], halved[3:]))


def pair(a: Spatial, b: Spatial) -> float:
    return dot(a[0], b[0]) + dot(a[1], b[1])


def plus(a: Spatial, b: Spatial) -> Spatial:
    return add(a[0], b[0]), add(a[1], b[1])


def minus(a: Spatial, b: Spatial) -> Spatial:
    return subtract(a[0], b[0]), subtract(a[1], b[1])


def times(matrix: Matrix, a: Spatial) -> Spatial:
    upper, lower = matrix
    return (
        (pair(upper[0], a), pair(upper[1], a), pair(upper[2], a)),
        (pair(lower[0], a), pair(lower[1], a), pair(lower[2], a)),
    )


def applied_at(point: Vector, force: Vector) -> Spatial:
    return force, cross(point, force)


def coriolis(mass: Matrix, motion: Spatial) -> Spatial:
    """C(ν)·ν = (ω × p, ω × h + v × p), with (p, h) = M·ν. The last term is Munk's moment."""
    velocity, rate = motion
    momentum, spin = times(mass, motion)
    return cross(rate, momentum), add(cross(rate, spin), cross(velocity, momentum))


def accelerate(
    inertia: Inertia, motion: Spatial, flow: Vector, flow_change: Vector, load: Spatial
) -> tuple[Spatial, Vector]:
    """ν̇ from M·ν̇ + C(ν)·ν + M_A·ν̇_r + C_A(ν_r)·ν_r = τ, and the added mass's force.

    ν_r is the motion relative to `flow`. In a steady, uniform flow this is equation 2 of Reed
    et al.
    """
    velocity, rate = motion
    flow_rate = subtract(flow_change, cross(rate, flow))
    reaction = minus(
        times(inertia.added, (flow_rate, ZERO)),
        coriolis(inertia.added, (subtract(velocity, flow), rate)),
    )
    total = minus(plus(load, reaction), coriolis(inertia.rigid, motion))
    acceleration = times(inertia.inverse_total, total)
    return acceleration, subtract(reaction[0], times(inertia.added, acceleration)[0])


def kinetic_energy(inertia: Inertia, motion: Spatial, flow: Vector) -> float:
    """Of the body, and of the water that it carries through the flow."""
    relative = subtract(motion[0], flow), motion[1]
    return 0.5 * (
        pair(motion, times(inertia.rigid, motion)) + pair(relative, times(inertia.added, relative))
    )
