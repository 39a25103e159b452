"""The flow that each part of the plant meets.

The ocean is sampled where each part will be a moment later, and the flow runs straight from one
sample to the next. So it is continuous, and the integrator never has to evaluate a wave.
"""

from typing import NamedTuple

from kitectl.geometry.vectors import Vector, add, scale, subtract
from sim_bridge.plant.layout import Array, put_vector

# Rows: the kite's centre, its foils, each link of each line, the moorings and the hull's elements.
CENTRE, FIRST_FOIL, FIRST_LINK = 0, 1, 5

_VELOCITY, _CHANGE, _ACCELERATION, _ELEVATION, _RISE, COLUMNS = 0, 3, 6, 9, 10, 11


class Flows(NamedTuple):
    table: Array
    elapsed: float
    """Since the last sample."""


def flows_after(flows: Flows, interval: float) -> Flows:
    return Flows(flows.table, flows.elapsed + interval)


def along_line(flows: Flows, links: int, line: int) -> Flows:
    """A view in which FIRST_LINK is that of this line."""
    return Flows(flows.table[line * links :], flows.elapsed)


def _vector(flows: Flows, point: int, column: int) -> Vector:
    table = flows.table
    return table[point, column], table[point, column + 1], table[point, column + 2]


def flow_at(flows: Flows, point: int) -> Vector:
    return add(
        _vector(flows, point, _VELOCITY), scale(_vector(flows, point, _CHANGE), flows.elapsed)
    )


def flow_accelerations(flows: Flows, point: int) -> tuple[Vector, Vector]:
    """The water's own acceleration, and the rate of change of flow met by the moving point."""
    return _vector(flows, point, _ACCELERATION), _vector(flows, point, _CHANGE)


def elevation_at(flows: Flows, point: int) -> float:
    elevation: float = flows.table[point, _ELEVATION] + flows.table[point, _RISE] * flows.elapsed
    return elevation


def aim(table: Array, point: int, water: tuple[Vector, Vector, float], period: float) -> None:
    """Sets a point on course for `water`, a `period` ahead. With no period it starts there."""
    row, (velocity, acceleration, elevation) = table[point], water
    now, surface, per_period = velocity, elevation, 0.0
    if period:
        ended = Flows(table, period)
        now, surface, per_period = flow_at(ended, point), elevation_at(ended, point), 1.0 / period
    put_vector(row, _VELOCITY, now)
    put_vector(row, _CHANGE, scale(subtract(velocity, now), per_period))
    put_vector(row, _ACCELERATION, acceleration)
    row[_ELEVATION], row[_RISE] = surface, (elevation - surface) * per_period
