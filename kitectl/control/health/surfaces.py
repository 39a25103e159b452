"""The residual of the surfaces' encoders, and which surface is stuck."""

from math import isnan, nan
from typing import Annotated, NamedTuple

from kitectl.control.health.monitor import Residual
from kitectl.control.module import replaced
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector

_STILL_SHARE = 0.25
"""Of the limit. A surface that stays within it has not moved, whatever its encoder's noise."""
_PULLED_SHARE = 2.0 / 3.0
"""Of the limit. A command that has moved this far should have moved its surface."""
_PULLED_SAMPLES = 3
"""A sound servo has begun to move by then."""


class Surface(NamedTuple):
    command_rad: float = nan
    rest_rad: float = nan
    """Where it was when it last moved."""
    rest_command_rad: float = nan
    """Its command at that time."""
    pulled_samples: int = 0
    is_stuck: bool = False


Surfaces = Annotated[tuple[Surface, ...], 3]

UNMEASURED: tuple[Surface, ...] = (Surface(), Surface(), Surface())


def compare(
    limit_rad: float, surfaces: tuple[Surface, ...], command: Vector, measured: Vector
) -> tuple[tuple[Surface, ...], Residual]:
    """Return how far the surface that is furthest from its last two commands is from them.

    It is stuck if its command has also left it behind. One that is slow, or whose encoder is wrong,
    is as far out but still moves.
    """
    worst_rad = 0.0
    for axis in range(3):
        last, now, angle = surfaces[axis], command[axis], measured[axis]
        before = last.command_rad
        error_rad = abs(angle - clip(angle, min(now, before), max(now, before)))
        if not isnan(before):  # At first nothing says where it was last sent.
            worst_rad = max(worst_rad, error_rad)
        surface = Surface(now, angle, now, 0, False)
        if abs(angle - last.rest_rad) < _STILL_SHARE * limit_rad:
            is_pulled = abs(now - last.rest_command_rad) > _PULLED_SHARE * limit_rad
            samples = last.pulled_samples + 1 if is_pulled else 0
            is_stuck = last.is_stuck or (error_rad > limit_rad and samples >= _PULLED_SAMPLES)
            surface = last._replace(command_rad=now, pulled_samples=samples, is_stuck=is_stuck)
        surfaces = replaced(surfaces, axis, surface)
    return surfaces, Residual((worst_rad, 0.0, 0.0), limit_rad)


def stuck_by_encoders(surfaces: tuple[Surface, ...]) -> int:
    """Return a bit for each of aileron, elevator and rudder that is stuck."""
    return surfaces[0].is_stuck + 2 * surfaces[1].is_stuck + 4 * surfaces[2].is_stuck


def stuck_by_moment(error_rad: Vector) -> int:
    """Return the bit of the surface that is furthest from its command."""
    aileron, elevator, rudder = abs(error_rad[0]), abs(error_rad[1]), abs(error_rad[2])
    if aileron >= max(elevator, rudder):
        return 1
    return 2 if elevator >= rudder else 4
