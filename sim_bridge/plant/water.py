"""The current: a record by time, scaled by a power law of height."""

from typing import NamedTuple

from kitectl.geometry.vectors import ZERO, Vector, add, scale, subtract
from sim_bridge.plant.compiling import kernel
from sim_bridge.plant.layout import Array

# The power law has an infinite gradient at the seabed.
_LOWEST_SHEARED_SHARE = 1e-3


class Site(NamedTuple):
    density: float
    depth: float
    base_height: float
    shear_exponent: float
    reference_height: float


class Current(NamedTuple):
    """The flow at the reference height, at one instant."""

    velocity: Vector
    acceleration: Vector


@kernel
def current_at(record: Array, time: float) -> Current:
    """Interpolates rows of (time, east, north), and holds the last row for ever."""
    before, after = 0, len(record) - 1
    if time >= record[after, 0]:
        return Current((record[after, 1], record[after, 2], 0.0), ZERO)
    while after - before > 1:
        middle = (before + after) // 2
        if record[middle, 0] <= time:
            before = middle
        else:
            after = middle
    start = (record[before, 1], record[before, 2], 0.0)
    change = subtract((record[after, 1], record[after, 2], 0.0), start)
    acceleration = scale(change, 1.0 / (record[after, 0] - record[before, 0]))
    return Current(add(start, scale(acceleration, time - record[before, 0])), acceleration)


@kernel
def current_after(current: Current, interval: float) -> Current:
    velocity = add(current.velocity, scale(current.acceleration, interval))
    return Current(velocity, current.acceleration)


@kernel
def shear_at(site: Site, z: float) -> tuple[float, float]:
    """(h/h_ref)^p at `z` above the base, and its derivative by z."""
    if site.shear_exponent == 0.0:
        return 1.0, 0.0
    height = z + site.base_height
    share = height / site.reference_height
    if share < _LOWEST_SHEARED_SHARE:
        return _LOWEST_SHEARED_SHARE**site.shear_exponent, 0.0
    factor = share**site.shear_exponent
    return factor, site.shear_exponent * factor / height


@kernel
def flow_at(site: Site, current: Current, position: Vector) -> Vector:
    return scale(current.velocity, shear_at(site, position[2])[0])


@kernel
def flow_accelerations(
    site: Site, current: Current, position: Vector, velocity: Vector
) -> tuple[Vector, Vector]:
    """The water's own acceleration, and the rate of change of flow met by a moving point."""
    factor, gradient = shear_at(site, position[2])
    own = scale(current.acceleration, factor)
    return own, add(own, scale(current.velocity, gradient * velocity[2]))
