"""Checks the accelerometer and the compass against the gyro, and against each other."""

from math import acos, isfinite, radians
from typing import NamedTuple

from kitectl.control.estimation.sensor_health import AGREES_AGAIN, BIT
from kitectl.geometry.scalars import clip, lag_share
from kitectl.geometry.vectors import ZERO, Vector, add, cross, dot, norm, scale, subtract, unit
from kitectl.messages import KiteSensors, KiteState, ModeCommand
from kitectl.settings.known import ControllerSettings
from kitectl.settings.site import GRAVITY_MPS2

_SIZE_LAG_S, _CARRY_S = 5.0, 20.0
_MOST_FORCE_ERROR, _MOST_FIELD_ERROR = 0.12, 0.25
_MOST_DIP_ERROR_RAD = radians(15.0)
_QUIET_MPS2 = 0.1 * GRAVITY_MPS2


class Params(NamedTuple):
    dip_rad: float
    """From the specific force of a kite at rest to the field."""
    turning_mps: float
    """About how fast a kite goes while it turns, off its path."""
    size_share: float
    carry_share: float
    step_s: float


class Direction(NamedTuple):
    """Of gravity or the field, each of which stays the same in ground axes, at unit size."""

    carried: Vector
    """Its recent readings, turned as the gyro says."""
    unexplained: Vector
    size_error: float


class Directions(NamedTuple):
    force: Direction
    field: Direction
    dip_error_rad: float
    blamed: int


_NEW = Direction(ZERO, ZERO, 0.0)
UNCHECKED = Directions(_NEW, _NEW, 0.0, 0)


def checked(
    params: Params,
    last: Directions,
    faulty: int,
    sensed: KiteSensors,
    kite: KiteState,
    mode: ModeCommand,
) -> Directions:
    force, field, dip_error = _directions(params, last, faulty, sensed, kite, mode)
    return Directions(force, field, dip_error, _blame(last.blamed, force, field, dip_error))


def _directions(
    params: Params,
    last: Directions,
    faulty: int,
    sensed: KiteSensors,
    kite: KiteState,
    mode: ModeCommand,
) -> tuple[Direction, Direction, float]:
    """The accelerometer reads gravity only while the kite is off its path and turns slowly."""
    turn = scale(kite.body_rate_radps, params.step_s)
    reading = scale(sensed.specific_force_mps2, 1.0 / GRAVITY_MPS2)
    has_force = not faulty & BIT["accelerometer"] and isfinite(norm(reading))
    has_field = not faulty & BIT["compass"] and isfinite(norm(sensed.magnetic_field))
    is_quiet = not mode.path_share and norm(kite.body_rate_radps) * params.turning_mps < _QUIET_MPS2
    field = _followed(params, last.field, turn, sensed.magnetic_field) if has_field else _NEW
    force = _followed(params, last.force, turn, reading) if has_force else _NEW
    if not (has_force and has_field):
        return force if is_quiet else _NEW, field, 0.0
    if not is_quiet:
        kept = 1.0 - params.carry_share
        return (
            Direction(reading, ZERO, kept * last.force.size_error),
            field,
            kept * last.dip_error_rad,
        )
    dip = acos(clip(dot(unit(reading), unit(sensed.magnetic_field)), -1.0, 1.0))
    dip_error = last.dip_error_rad + params.size_share * (dip - params.dip_rad - last.dip_error_rad)
    return force, field, dip_error


def _followed(params: Params, last: Direction, turn: Vector, reading: Vector) -> Direction:
    carried = subtract(last.carried, cross(turn, last.carried)) if norm(last.carried) else reading
    missed = subtract(reading, carried)
    return Direction(
        add(carried, scale(missed, params.carry_share)),
        add(last.unexplained, scale(subtract(missed, last.unexplained), params.size_share)),
        last.size_error + params.size_share * (norm(reading) - 1.0 - last.size_error),
    )


def _blame(blamed: int, force: Direction, field: Direction, dip_error: float) -> int:
    """No fault of the gyro changes the size of either, or the angle between them.

    If that angle is wrong, the one to blame has the wrong size, or has turned without the gyro.
    """
    allowed = AGREES_AGAIN if blamed else 1.0
    by_force = abs(force.size_error) / _MOST_FORCE_ERROR
    by_field = abs(field.size_error) / _MOST_FIELD_ERROR
    if max(by_force, by_field, abs(dip_error) / _MOST_DIP_ERROR_RAD) < allowed:
        return 0
    if max(by_force, by_field) > 1.0:
        return BIT["accelerometer"] if by_force > by_field else BIT["compass"]
    against_force = norm(force.unexplained) + 2.0 * abs(force.size_error)
    against_field = norm(field.unexplained) + 2.0 * abs(field.size_error)
    if (
        blamed
        and max(against_force, against_field) < 2.0 * min(against_force, against_field) + 0.05
    ):
        return blamed
    return BIT["accelerometer"] if against_force > against_field else BIT["compass"]


def params_of(settings: ControllerSettings, step_s: float) -> Params:
    return Params(
        dip_rad=radians(90.0 + settings.sensors.magnetic_dip_deg),
        turning_mps=2.0 * settings.expected_flow_mps,
        size_share=lag_share(step_s, _SIZE_LAG_S),
        carry_share=lag_share(step_s, _CARRY_S),
        step_s=step_s,
    )
