"""Where the kite is, given the direction in which a bowed tether leaves the base."""

from typing import NamedTuple

from kitectl.geometry.vectors import ZERO, Vector, add, dot, norm, scale, subtract
from kitectl.settings.known import ControllerSettings

UNSURE_SHARE = 0.5
"""Of the bow, since the flow along the tether is not known."""
BASE_HEAVE_M = 2.0
"""How far a floating base may be from its mean height."""

# Gauss's three points and weights, on the unit interval.
_POINTS = ((0.1127, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.8873, 5.0 / 18.0))


class Line(NamedTuple):
    axial_stiffness: float
    drag_per_length: float
    wet_weight_per_length: float
    taut_n: float
    """Below this tension the load cell cannot tell the tether from a slack one."""


def line_of(settings: ControllerSettings) -> Line:
    tether, density = settings.tether, settings.flow.density_kgpm3
    return Line(
        tether.axial_stiffness_n,
        tether.drag_per_length(density),
        tether.wet_weight_per_m(density),
        4.0 * (settings.sensors.load_cell.error + settings.sensors.load_cell.bias),
    )


def kite_position(
    line: Line, leaving: Vector, length: float, tension: float, velocity: Vector, current: Vector
) -> tuple[Vector, float, float]:
    """Places the kite by its chord, t₀ − (L/T)·∫(1 − s)·w(s) ds, as for a string.

    The load w is weight and drag. The point at s moves at s times the kite's velocity. It also
    gives the angle of bow, and the most that this may be, which is the same integral of |w|: where
    the loads along a light line cancel, it lies in an S and lags them.
    """
    bow, most_rad = ZERO, 0.0
    for share, weight in _POINTS:
        passing = subtract(current, scale(velocity, share))
        passing = subtract(passing, scale(leaving, dot(passing, leaving)))
        load = add(
            scale(passing, line.drag_per_length * norm(passing)),
            (0.0, 0.0, -line.wet_weight_per_length),
        )
        across = subtract(load, scale(leaving, dot(load, leaving)))
        part = scale(across, weight * (1.0 - share) * length / max(tension, 1.0))
        bow, most_rad = add(bow, part), most_rad + norm(part)
    angle, chord = norm(bow), subtract(leaving, bow)
    distance = length * (1.0 + tension / line.axial_stiffness - min(angle * angle / 3.0, 0.5))
    return scale(chord, distance / norm(chord)), angle, most_rad
