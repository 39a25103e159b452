"""Closed paths on the unit sphere, with azimuth measured from downstream.

The phase s runs from 0 to 1 over a lap. The tips are at s = 0.25 and 0.75.
"""

from math import atan2, cos, sin, sqrt, tau
from typing import NamedTuple, Protocol

from kitectl.geometry.scalars import length


class Curve(NamedTuple):
    """Azimuth and the rise above the centre, each with its two derivatives by x = 2πs."""

    azimuth: float
    azimuth_1: float
    azimuth_2: float
    rise: float
    rise_1: float
    rise_2: float


class Path(NamedTuple):
    figure_eight: bool
    width_rad: float
    height_rad: float
    elevation_rad: float


class Outline(Protocol):
    """Whatever gives a path's size and place, as a setpoint does."""

    @property
    def width_rad(self) -> float: ...
    @property
    def height_rad(self) -> float: ...
    @property
    def elevation_rad(self) -> float: ...


def path_for(figure_eight: bool, outline: Outline) -> Path:
    return Path(figure_eight, outline.width_rad, outline.height_rad, outline.elevation_rad)


class PathPoint(NamedTuple):
    azimuth_rad: float
    elevation_rad: float
    course_rad: float
    curvature: float
    """Geodesic curvature on the unit sphere, positive to port."""
    arc_per_phase: float


def lemniscate(width: float, height: float, x: float) -> Curve:
    """The lemniscate of Booth: (a·sin x, k·sin x·cos x) / (1 + k·cos²x).

    Its width is 2a and its height k/√(1 + k).
    """
    a = 0.5 * width
    k = 0.5 * height * (height + sqrt(height * height + 4.0))
    sin_x, cos_x = sin(x), cos(x)
    sin_2x, cos_2x = 2.0 * sin_x * cos_x, cos_x * cos_x - sin_x * sin_x
    divisor, divisor_1, divisor_2 = 1.0 + k * cos_x * cos_x, -k * sin_2x, -2.0 * k * cos_2x
    across = a * sin_x / divisor
    across_1 = (a * cos_x - across * divisor_1) / divisor
    across_2 = (-a * sin_x - 2.0 * across_1 * divisor_1 - across * divisor_2) / divisor
    up = 0.5 * k * sin_2x / divisor
    up_1 = (k * cos_2x - up * divisor_1) / divisor
    up_2 = (-2.0 * k * sin_2x - 2.0 * up_1 * divisor_1 - up * divisor_2) / divisor
    return Curve(across, across_1, across_2, up, up_1, up_2)


def ellipse(width: float, height: float, x: float) -> Curve:
    """(½·width·sin x, ½·height·cos x)."""
    a, b = 0.5 * width, 0.5 * height
    sin_x, cos_x = sin(x), cos(x)
    return Curve(a * sin_x, a * cos_x, -a * sin_x, b * cos_x, -b * sin_x, -b * cos_x)


def point_at(path: Path, phase: float) -> PathPoint:
    """With azimuth λ, elevation φ, course χ and arc σ, curvature is (χ' + λ'·sin φ)/σ'."""
    width, height, x = path.width_rad, path.height_rad, tau * phase
    curve = lemniscate(width, height, x) if path.figure_eight else ellipse(width, height, x)
    elevation = path.elevation_rad + curve.rise
    cos_elevation, sin_elevation = cos(elevation), sin(elevation)
    across, up = curve.azimuth_1 * cos_elevation, curve.rise_1
    across_1 = curve.azimuth_2 * cos_elevation - curve.azimuth_1 * up * sin_elevation
    arc = length(across, up)
    turn = (across * curve.rise_2 - up * across_1) / (arc * arc) + curve.azimuth_1 * sin_elevation
    return PathPoint(curve.azimuth, elevation, atan2(up, across), turn / arc, tau * arc)


def offset_from(point: PathPoint, azimuth: float, elevation: float) -> tuple[float, float, float]:
    """A direction's components ahead of `point`, to port of it and outward through it."""
    level, height = cos(elevation), sin(elevation)
    across = level * sin(azimuth - point.azimuth_rad)
    in_meridian = level * cos(azimuth - point.azimuth_rad)
    cos_point, sin_point = cos(point.elevation_rad), sin(point.elevation_rad)
    up = height * cos_point - in_meridian * sin_point
    cos_course, sin_course = cos(point.course_rad), sin(point.course_rad)
    return (
        across * cos_course + up * sin_course,
        up * cos_course - across * sin_course,
        in_meridian * cos_point + height * sin_point,
    )


def sample(path: Path, count: int) -> list[PathPoint]:
    return [point_at(path, index / count) for index in range(count)]


def arc_length(path: Path) -> float:
    """The length of a lap on the unit sphere."""
    points = sample(path, 64)
    return sum(point.arc_per_phase for point in points) / len(points)
