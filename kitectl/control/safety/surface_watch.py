"""Whether each surface follows its command, and which one is stuck if it does not."""

from math import nan, radians
from typing import NamedTuple

from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector
from kitectl.messages import SurfaceCommand

_ERROR_RAD = radians(6.0)
_STILL_RAD, _PULLED_RAD = radians(1.5), radians(4.0)
_PULLED_FOR_LOOKS = 3


class Surface(NamedTuple):
    command_rad: float
    rest_rad: float
    """Where it was when it last moved."""
    rest_command_rad: float
    """What it was told then."""
    pulled_looks: int
    is_stuck: bool


class Surfaces(NamedTuple):
    aileron: Surface
    elevator: Surface
    rudder: Surface


def unmeasured(command: SurfaceCommand) -> Surfaces:
    return Surfaces(
        Surface(command.aileron_rad, nan, nan, 0, False),
        Surface(command.elevator_rad, nan, nan, 0, False),
        Surface(command.rudder_rad, nan, nan, 0, False),
    )


def watched(
    last: Surfaces, command: SurfaceCommand, measured: Vector
) -> tuple[Surfaces, bool, str]:
    """Also whether any is at fault, and the name of the one that is stuck.

    One that is slow, or whose encoder is wrong, is at fault but still moves.
    """
    aileron_is_out, aileron = _one(last.aileron, command.aileron_rad, measured[0])
    elevator_is_out, elevator = _one(last.elevator, command.elevator_rad, measured[1])
    rudder_is_out, rudder = _one(last.rudder, command.rudder_rad, measured[2])
    stuck = ""
    if aileron.is_stuck:
        stuck = "aileron"
    elif elevator.is_stuck:
        stuck = "elevator"
    elif rudder.is_stuck:
        stuck = "rudder"
    is_faulty = aileron_is_out or elevator_is_out or rudder_is_out or stuck != ""
    return Surfaces(aileron, elevator, rudder), is_faulty, stuck


def _one(last: Surface, now: float, angle: float) -> tuple[bool, Surface]:
    """The command has to have left it behind, or a wrong encoder on a quiet surface looks stuck."""
    before = last.command_rad
    is_out = abs(angle - clip(angle, min(now, before), max(now, before))) > _ERROR_RAD
    if not abs(angle - last.rest_rad) < _STILL_RAD:
        return is_out, Surface(now, angle, now, 0, False)
    is_pulled = abs(now - last.rest_command_rad) > _PULLED_RAD
    looks = last.pulled_looks + 1 if is_pulled else 0
    is_stuck = last.is_stuck or (is_out and looks >= _PULLED_FOR_LOOKS)
    return is_out, Surface(now, last.rest_rad, last.rest_command_rad, looks, is_stuck)
