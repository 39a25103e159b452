"""Whether each surface follows its command, and which one is stuck if it does not."""

from math import isnan, nan, radians
from typing import NamedTuple

from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector
from kitectl.messages import SurfaceCommand

_ERROR_RAD = radians(6.0)
_STILL_RAD, _FREED_RAD = radians(0.3), radians(1.5)


class Surfaces(NamedTuple):
    command: SurfaceCommand
    measured: Vector
    stuck_at: Vector
    """Not a number for one that is free."""


def unmeasured(command: SurfaceCommand) -> Surfaces:
    return Surfaces(command, (nan, nan, nan), (nan, nan, nan))


def watched(
    last: Surfaces, command: SurfaceCommand, measured: Vector
) -> tuple[Surfaces, bool, str]:
    """Also whether any is at fault, and the name of the one that is stuck.

    One that is slow, or whose encoder is wrong, is at fault but still moves.
    """
    aileron_is_out, aileron = _one(last, command, measured, 0)
    elevator_is_out, elevator = _one(last, command, measured, 1)
    rudder_is_out, rudder = _one(last, command, measured, 2)
    stuck = ""
    if not isnan(aileron):
        stuck = "aileron"
    elif not isnan(elevator):
        stuck = "elevator"
    elif not isnan(rudder):
        stuck = "rudder"
    is_faulty = aileron_is_out or elevator_is_out or rudder_is_out or stuck != ""
    return Surfaces(command, measured, (aileron, elevator, rudder)), is_faulty, stuck


def _one(
    last: Surfaces, command: SurfaceCommand, measured: Vector, index: int
) -> tuple[bool, float]:
    now, before, angle = command[index], last.command[index], measured[index]
    is_out = abs(angle - clip(angle, min(now, before), max(now, before))) > _ERROR_RAD
    if abs(angle - last.stuck_at[index]) < _FREED_RAD:
        return is_out, last.stuck_at[index]
    # The command has to be pulling at it, or a wrong encoder on a quiet surface would look stuck.
    is_held = is_out and abs(angle - last.measured[index]) < _STILL_RAD < abs(now - before)
    return is_out, angle if is_held else nan
