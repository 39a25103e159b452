"""The sphere about the base on which the kite flies.

Azimuth turns anticlockwise seen from above and elevation rises from the horizontal. A course is
the angle of a direction in the tangent plane, from growing azimuth towards growing elevation, so
it grows when the kite turns to port.
"""

from math import atan2, cos, sin
from typing import NamedTuple

from kitectl.geometry.scalars import length
from kitectl.geometry.vectors import Vector


def azimuth_of(vector: Vector) -> float:
    return atan2(vector[1], vector[0])


def outward(azimuth: float, elevation: float) -> Vector:
    """The unit vector from the base."""
    return cos(elevation) * cos(azimuth), cos(elevation) * sin(azimuth), sin(elevation)


def along_course(azimuth: float, elevation: float, course: float) -> Vector:
    """The unit tangent vector that points along `course`."""
    across, up = cos(course), sin(course)
    return (
        -across * sin(azimuth) - up * sin(elevation) * cos(azimuth),
        across * cos(azimuth) - up * sin(elevation) * sin(azimuth),
        up * cos(elevation),
    )


class Track(NamedTuple):
    azimuth_rad: float
    elevation_rad: float
    course_rad: float
    speed_mps: float
    """In the tangent plane."""


def track(position: Vector, velocity: Vector) -> Track:
    """Where the kite is on the sphere, and its course there (Reed et al., equation 55)."""
    x, y, z = position
    east, north, up = velocity
    azimuth, elevation = atan2(y, x), atan2(z, length(x, y))
    cos_azimuth, sin_azimuth = cos(azimuth), sin(azimuth)
    across = north * cos_azimuth - east * sin_azimuth
    rising = up * cos(elevation) - (east * cos_azimuth + north * sin_azimuth) * sin(elevation)
    return Track(azimuth, elevation, atan2(rising, across), length(across, rising))
