"""A mooring line as one shallow, elastic sag between its ends."""

from math import sqrt
from typing import NamedTuple

from kitectl.geometry.vectors import Vector, add, dot, norm, scale, subtract
from sim_bridge.plant.tether import Node


class Line(NamedTuple):
    length: float
    axial_stiffness: float
    wet_weight_per_length: float
    drag_per_length: float
    damping_per_root_stiffness: float
    """2ζ·√m, on the platform's mass."""


def mooring_force(line: Line, anchor: Vector, fairlead: Node, flow: Vector) -> Vector:
    """The chord is c = L·(1 + T/EA) − w²·c³/(24·T²), under a load w across it of weight and drag.

    So the line goes smoothly from slack to taut, where a plain spring would snap.
    """
    span = subtract(fairlead[0], anchor)
    chord = max(norm(span), 1e-9)
    axis = scale(span, 1.0 / chord)
    passing = subtract(flow, scale(fairlead[1], 0.5))
    passing = subtract(passing, scale(axis, dot(passing, axis)))
    load = add(
        scale(passing, line.drag_per_length * norm(passing)),
        (0.0, 0.0, -line.wet_weight_per_length),
    )
    sag = max(dot(load, load) - dot(load, axis) ** 2, 1e-12) * chord**3 / 24.0

    compliance, slack = line.length / line.axial_stiffness, line.length - chord
    tension = max(-slack / compliance, 0.0) + (sag / compliance) ** (1.0 / 3.0)
    if slack > 0.0:
        tension = min(tension, sqrt(sag / slack))
    for _ in range(6):  # Newton's method on the cubic, from above.
        excess = tension * tension * (compliance * tension + slack) - sag
        tension -= excess / (tension * (3.0 * compliance * tension + 2.0 * slack))
    stiffness = 1.0 / (compliance + 2.0 * sag / tension**3)
    tension += line.damping_per_root_stiffness * sqrt(stiffness) * dot(fairlead[1], axis)
    return add(scale(axis, -max(tension, 0.0)), scale(load, 0.5 * line.length))
