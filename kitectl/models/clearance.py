"""How much water the kite has above and below it."""

from typing import NamedTuple

from kitectl.geometry.rotations import Quaternion, body_axes
from kitectl.geometry.vectors import Vector
from kitectl.settings.known import ControllerSettings


class Clearance(NamedTuple):
    """From the nearest part of the kite. The surface is flat and at low water. Air has none."""

    seabed_m: float
    surface_m: float


class WaterColumn:
    """Heights are from the tether's base, as a kite's position is."""

    def __init__(self, settings: ControllerSettings) -> None:
        self.seabed_m = -settings.base_height_m
        self.surface_m = settings.flow.ceiling_m - settings.base_height_m
        self._extremities = settings.vehicle.extremities_m

    def clearance(self, position: Vector, attitude: Quaternion) -> Clearance:
        lowest_m, highest_m = height_range(self._extremities, position, attitude)
        return Clearance(lowest_m - self.seabed_m, self.surface_m - highest_m)


def height_range(
    extremities: tuple[Vector, ...], position: Vector, attitude: Quaternion
) -> tuple[float, float]:
    """The heights of the lowest and the highest part of the kite."""
    forward, starboard, down = body_axes(attitude)
    lowest_m = highest_m = position[2]
    for x, y, z in extremities:
        height_m = position[2] + x * forward[2] + y * starboard[2] + z * down[2]
        lowest_m, highest_m = min(lowest_m, height_m), max(highest_m, height_m)
    return lowest_m, highest_m
