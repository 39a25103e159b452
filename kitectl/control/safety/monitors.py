"""Says which conditions are present now. What to do about them is the supervisor's business."""

from math import inf, radians
from typing import NamedTuple

from kitectl.control.estimation import sensor_health
from kitectl.control.module import Late, Module
from kitectl.control.safety import surface_watch
from kitectl.control.safety.alarms import BIT
from kitectl.control.safety.modes import RATE_HZ, first_command
from kitectl.control.safety.surface_watch import Surfaces
from kitectl.messages import (
    AGREED,
    Clock,
    Conditions,
    CrossCheck,
    Devices,
    FlightCondition,
    KiteSensors,
    KiteState,
    ModeCommand,
    PathFix,
    SensorConditions,
    SensorHealth,
    SurfaceCommand,
    Surprise,
    WinchState,
    WinchStatus,
)
from kitectl.models.airframe import derive
from kitectl.settings.known import ControllerSettings

_OVERLOAD_SHARE = 1.15
_SLACK_SHARE = 0.2
_PAST_STALL_RAD = radians(10.0)
_LOST_PATH_RAD = radians(12.0)
_LOOK_AHEAD_S = 0.5
_ATTACK_ERROR_RAD = radians(3.5)
_PAST_TETHER_END_IN_TOLERANCES = 2.0

_HEALTHY = SensorConditions(0)
_ON_PATH = PathFix(0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0)


class Params(NamedTuple):
    overload_n: float
    slack_n: float
    stall_rad: float
    lull_mps: float
    """A wave can take a weak flow away for a moment, and then the angle of attack means nothing."""
    lowest_m: float
    highest_m: float
    shortest_m: float
    longest_m: float
    link_timeout_s: float
    look_ahead_s: float


def step(
    params: Params,
    state: None,
    clock: Clock,
    devices: Devices,
    kite: KiteState,
    condition: FlightCondition,
    winch: WinchState,
    status: WinchStatus,
    fix: PathFix,
    mode: ModeCommand,
    sensors: SensorConditions = _HEALTHY,
) -> tuple[None, Conditions]:
    present, tension = sensors.present, winch.tension_n
    if devices.failed:
        present |= BIT["device_fault"]
    if devices.leaking:
        present |= BIT["leak"]
    if devices.disarmed or status.disarmed:  # Surfaces that get no command cannot follow it.
        present = present & ~(BIT["surface_fault"] | BIT["surface_stuck"]) | BIT["not_armed"]
    if clock.time_s - status.time_s > params.link_timeout_s:
        return state, Conditions(present | BIT["lost_link"], sensors.stuck)
    if status.stalled:
        present |= BIT["winch_stalled"]
    if status.reversed:
        present |= BIT["winch_reversed"]
    if status.failed:
        present |= BIT["winch_fault"]
    if status.dock_fault:
        present |= BIT["dock_fault"]
    if tension > params.overload_n:
        present |= BIT["overload"]
    if not (present or params.shortest_m < winch.length_m < params.longest_m):
        present |= BIT["tether_end"]
    if mode.path_share:
        ahead = kite.position_m[2] + params.look_ahead_s * kite.velocity_mps[2]
        if ahead < params.lowest_m:
            present |= BIT["near_seabed"]
        if ahead > params.highest_m:
            present |= BIT["near_surface"]
        if mode.on_path and tension < params.slack_n:
            present |= BIT["slack"]
        is_in_lull = condition.apparent_speed_mps < params.lull_mps
        if abs(condition.attack_rad) > params.stall_rad and not is_in_lull:
            present |= BIT["stall"]
        if mode.on_path and fix.error_rad > _LOST_PATH_RAD:
            present |= BIT["lost_path"]
    return state, Conditions(present, sensors.stuck)


_STARTING_S = 8.0
"""A run that starts in flight throws the kite about until the estimate has settled."""


class SensorParams(NamedTuple):
    above_lift_n: float
    below_lift_n: float
    least_n: float = inf
    unsure_lift: float = 0.0
    """What the error in the estimated angle of attack may add to half the lift, at unit speed."""


def check_sensors(
    params: SensorParams,
    surfaces: Surfaces | None,
    health: SensorHealth,
    surprise: Surprise,
    kite: KiteSensors,
    condition: FlightCondition,
    winch: WinchState,
    command: SurfaceCommand,
    mode: ModeCommand,
    check: CrossCheck = AGREED,
) -> tuple[Surfaces, SensorConditions]:
    """Sensors are checked against one another, and the surfaces against their commands.

    In cross-current flight the tether carries the lift, which vouches for the load cell.
    """
    present = 0
    if health.stale:
        present |= BIT["sensor_stale"]
    if health.frozen:
        present |= BIT["sensor_frozen"]
    if health.non_finite:
        present |= BIT["sensor_non_finite"]
    if health.out_of_range:
        present |= BIT["sensor_out_of_range"]
    # Tension outlasts the lift as the wing is unloaded, so it may be further above it than below.
    tension, lift = winch.tension_n, condition.lift_n
    is_high = 0.5 * tension - lift > params.above_lift_n
    is_low = 0.5 * lift - tension > params.below_lift_n
    # In a weak flow a kite that only believes it is pulling sinks, at a small part of its load.
    unsure_n = max(params.least_n, params.unsure_lift * condition.apparent_speed_mps**2)
    is_limp = mode.path_share == 1.0 and 0.5 * lift - tension > unsure_n
    is_limp = is_limp and mode.time_s > _STARTING_S
    is_contradicted = (surprise.sensors | health.contradicted) != 0 or check.disagrees
    if is_contradicted or is_limp or (mode.on_path and (is_high or is_low)):
        present |= BIT["sensor_inconsistent"]
    if surfaces is None:
        return surface_watch.unmeasured(command), SensorConditions(present, "")
    if sensor_health.failed(health) & sensor_health.BIT["surfaces"]:
        return surface_watch.unmeasured(command), SensorConditions(present, "")
    surfaces, is_faulty, stuck = surface_watch.watched(surfaces, command, kite.deflections_rad)
    if is_faulty:
        present |= BIT["surface_fault"]
    if stuck:
        present |= BIT["surface_stuck"]
    return surfaces, SensorConditions(present, stuck)


def modules(settings: ControllerSettings) -> list[Module]:
    vehicle, period, base = settings.vehicle, settings.period(RATE_HZ), settings.base_height_m
    past_end_m = _PAST_TETHER_END_IN_TOLERANCES * settings.supervisor.length_tolerance_m
    params = Params(
        overload_n=_OVERLOAD_SHARE * settings.tether.working_load_n,
        slack_n=_SLACK_SHARE * settings.flight.min_tension_n,
        stall_rad=vehicle.wing.attack_for(vehicle.wing.stall_lift) + _PAST_STALL_RAD,
        lull_mps=settings.supervisor.weakest_flow_mps,
        lowest_m=1.5 * vehicle.half_span_m - base,
        highest_m=settings.flow.ceiling_m - 1.5 * vehicle.half_span_m - base,
        shortest_m=settings.shortest_m - past_end_m,
        longest_m=settings.longest_m + past_end_m,
        link_timeout_s=settings.supervisor.link_timeout_s,
        look_ahead_s=settings.supervisor.pace * _LOOK_AHEAD_S,
    )
    mode, status = Late(first_command(settings)), Late(WinchStatus(0.0, "", False))
    inputs = Clock, Devices, KiteState, FlightCondition, WinchState, status, Late(_ON_PATH), mode
    if settings.sensors.model == "ideal":
        return [Module("detection", step, params, None, inputs, (Conditions,), period)]
    load_n, airframe = settings.tether.working_load_n, derive(settings)
    checks = SensorParams(
        above_lift_n=0.1 * load_n,
        below_lift_n=0.05 * load_n,
        least_n=max(settings.flight.min_tension_n, 0.005 * load_n),
        unsure_lift=0.5 * airframe.lift_per_coefficient * airframe.lift_slope * _ATTACK_ERROR_RAD,
    )
    sensed = SensorHealth, Surprise, KiteSensors, FlightCondition, WinchState
    commanded = Late(SurfaceCommand(0.0, 0.0, 0.0)), mode, CrossCheck
    return [
        Module(
            "sensor_checks",
            check_sensors,
            checks,
            None,
            sensed + commanded,
            (SensorConditions,),
            period,
        ),
        Module("detection", step, params, None, (*inputs, SensorConditions), (Conditions,), period),
    ]
