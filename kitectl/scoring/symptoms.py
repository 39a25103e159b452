"""Notes when each sign of trouble comes and goes, so that a bad run can be explained."""

from math import atan2, hypot, inf, pi, radians
from typing import NamedTuple

from kitectl.control.module import interpreted
from kitectl.geometry.paths import offset_from, path_for, point_at
from kitectl.geometry.scalars import length
from kitectl.geometry.sphere import track
from kitectl.geometry.vectors import Vector
from kitectl.messages import (
    FlightCondition,
    KiteState,
    MeanFlow,
    ModeCommand,
    PathFix,
    RollCommand,
    Setpoint,
    SurfaceCommand,
    WinchState,
)
from kitectl.models.clearance import WaterColumn, height_range
from kitectl.settings.known import ControllerSettings

RUDDER, ELEVATOR, AILERON, BANK, STALL, SLACK, CRAWL, OFF_PATH, OVERLOAD = (2**i for i in range(9))
NOSE_UP, NOSE_DOWN, SIDEWAYS = (2**i for i in range(9, 12))
BROADSIDE_DEG = 45.0

_AT_STOP_SHARE = 0.995
_PAST_STALL_RAD = radians(5.0)
_BROADSIDE_RAD = radians(BROADSIDE_DEG)
_SLACK_SHARE = 0.2
_CRAWL_OVER_FLOW = 0.5
_OFF_PATH_RAD = radians(5.0)
_PATH_POINTS = 64
_MOST_CHANGES = 400

Change = tuple[float, int]
"""A time, and the symptoms that are present from then on."""


class Params(NamedTuple):
    stop_rad: float
    stall_rad: float
    slack_n: float
    working_n: float
    figure_eight: bool
    has_path: bool
    extremities_m: tuple[Vector, ...]
    seabed_m: float
    surface_m: float


def params_of(settings: ControllerSettings, has_path: bool) -> Params:
    wing, column = settings.vehicle.wing, WaterColumn(settings)
    return Params(
        stop_rad=_AT_STOP_SHARE * radians(settings.vehicle.actuators.travel_deg),
        stall_rad=wing.attack_for(wing.stall_lift) + _PAST_STALL_RAD if has_path else pi,
        slack_n=_SLACK_SHARE * settings.flight.min_tension_n,
        working_n=settings.tether.working_load_n * settings.tether.count,
        figure_eight=settings.path.shape == "lemniscate",
        has_path=has_path,
        extremities_m=settings.vehicle.extremities_m,
        seabed_m=column.seabed_m,
        surface_m=column.surface_m,
    )


class Record(NamedTuple):
    present: int = 0
    has_alarmed: bool = False
    changes: tuple[Change, ...] = ()
    """The latest, up to the first alarm."""
    overload_s: float = inf
    """When the working load was first passed."""


class Course(NamedTuple):
    """How the kite has kept to its path."""

    was_wanted: bool = False
    """Whether it has been ordered to fly."""
    was_on_path: bool = False
    is_astray: bool = False
    """An alarm drove it off its path, and it is not yet back."""
    farthest_rad: float = 0.0
    flow_mps: float = 0.0
    clearance_m: float = inf
    """The least while on it, to the seabed or to the surface at low water."""


def present(
    params: Params,
    mode: ModeCommand,
    kite: KiteState,
    condition: FlightCondition,
    winch: WinchState,
    fix: PathFix,
    surfaces: SurfaceCommand,
    roll: RollCommand,
) -> int:
    found = OVERLOAD if winch.tension_n > params.working_n else 0
    if not (params.has_path and mode.path_share):
        return found
    if abs(surfaces.rudder_rad) > params.stop_rad:
        found |= RUDDER
    if abs(surfaces.elevator_rad) > params.stop_rad:
        found |= ELEVATOR
    if abs(surfaces.aileron_rad) > params.stop_rad:
        found |= AILERON
    if abs(condition.attack_rad) > params.stall_rad:
        found |= STALL
    if condition.attack_rad > _BROADSIDE_RAD:
        found |= NOSE_UP
    if condition.attack_rad < -_BROADSIDE_RAD:
        found |= NOSE_DOWN
    if abs(condition.sideslip_rad) > _BROADSIDE_RAD:
        found |= SIDEWAYS
    if not mode.on_path:
        return found
    if roll.saturated:
        found |= BANK
    if winch.tension_n < params.slack_n:
        found |= SLACK
    if fix.track_speed_mps < _CRAWL_OVER_FLOW * hypot(*kite.current_mps):
        found |= CRAWL
    if fix.error_rad > _OFF_PATH_RAD:
        found |= OFF_PATH
    return found


def is_trouble(alarms: str) -> bool:
    """Waiting to be armed is none."""
    return alarms != "" and alarms != "not_armed"


def noted(record: Record, time_s: float, found: int, mode: ModeCommand) -> Record:
    if record.has_alarmed:
        if found & OVERLOAD != 0 and record.overload_s == inf:
            return _changed(record, time_s, found, True)
        return record
    if found != record.present or is_trouble(mode.alarms):
        return _changed(record, time_s, found, is_trouble(mode.alarms))
    return record


@interpreted
def _changed(record: Record, time_s: float, found: int, has_alarmed: bool) -> Record:
    changes = record.changes
    if not record.has_alarmed:
        changes = (*changes[1 - _MOST_CHANGES :], (time_s, found))
    overload_s = min(record.overload_s, time_s if found & OVERLOAD else inf)
    return Record(found, has_alarmed, changes, overload_s)


def followed(
    params: Params,
    course: Course,
    mode: ModeCommand,
    kite: KiteState,
    mean: MeanFlow,
    setpoint: Setpoint,
) -> Course:
    """A launch, an order and a slack tide all take the kite from its path, and are no error."""
    is_wanted = mode.intent == "launch" or mode.on_path
    is_astray = course.is_astray or (course.was_on_path and mode.alarms != "")
    is_astray = is_astray and is_wanted and not mode.on_path
    farthest = course.farthest_rad
    if is_astray and params.has_path:
        farthest = max(farthest, _from_path(params, kite, mean, setpoint))
    was_wanted, was_on_path = course.was_wanted or is_wanted, course.was_on_path or mode.on_path
    clearance_m = course.clearance_m
    if mode.on_path and params.has_path:
        lowest_m, highest_m = height_range(params.extremities_m, kite.position_m, kite.attitude)
        clearance_m = min(
            clearance_m, min(lowest_m - params.seabed_m, params.surface_m - highest_m)
        )
    return Course(was_wanted, was_on_path, is_astray, farthest, mean.speed_mps, clearance_m)


def _from_path(params: Params, kite: KiteState, mean: MeanFlow, setpoint: Setpoint) -> float:
    """Navigation rests while the kite is parked, so this looks along the whole path."""
    path, flown = path_for(params.figure_eight, setpoint), track(kite.position_m, kite.velocity_mps)
    azimuth, nearest = flown.azimuth_rad - mean.downstream_rad, pi
    for index in range(_PATH_POINTS):
        point = point_at(path, index / _PATH_POINTS)
        ahead, to_port, outward = offset_from(point, azimuth, flown.elevation_rad)
        nearest = min(nearest, atan2(length(ahead, to_port), outward))
    return nearest
