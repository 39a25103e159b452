"""Says which conditions are present now. What to do about them is the supervisor's business."""

from math import radians
from typing import NamedTuple

from kitectl.control.estimation import sensor_health
from kitectl.control.module import Late, Module
from kitectl.control.safety.alarms import BIT
from kitectl.control.safety.modes import RATE_HZ, first_command
from kitectl.geometry.scalars import clip
from kitectl.messages import (
    Clock,
    Conditions,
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
from kitectl.settings.known import ControllerSettings

_OVERLOAD_SHARE = 1.15
_SLACK_SHARE = 0.2
_PAST_STALL_RAD = radians(10.0)
_LOST_PATH_RAD = radians(12.0)
_LOOK_AHEAD_S = 0.5
_PAST_TETHER_END_IN_TOLERANCES = 2.0
_SURFACE_ERROR_RAD = radians(6.0)

_HEALTHY = SensorConditions(0)
_ON_PATH = PathFix(0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0)


class Params(NamedTuple):
    overload_n: float
    slack_n: float
    stall_rad: float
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
        present = present & ~BIT["surface_fault"] | BIT["not_armed"]
    if clock.time_s - status.time_s > params.link_timeout_s:
        return state, Conditions(present | BIT["lost_link"])
    if status.stalled:
        present |= BIT["winch_stalled"]
    if status.reversed:
        present |= BIT["winch_reversed"]
    if status.failed:
        present |= BIT["winch_fault"]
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
        if abs(condition.attack_rad) > params.stall_rad:
            present |= BIT["stall"]
        if mode.on_path and fix.error_rad > _LOST_PATH_RAD:
            present |= BIT["lost_path"]
    return state, Conditions(present)


class SensorParams(NamedTuple):
    lift_tolerance_n: float


def check_sensors(
    params: SensorParams,
    earlier: SurfaceCommand | None,
    health: SensorHealth,
    surprise: Surprise,
    kite: KiteSensors,
    condition: FlightCondition,
    winch: WinchState,
    command: SurfaceCommand,
    mode: ModeCommand,
) -> tuple[SurfaceCommand, SensorConditions]:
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
    larger = max(winch.tension_n, condition.lift_n)
    mismatch = abs(winch.tension_n - condition.lift_n) - 0.5 * larger
    if surprise.sensors or (mode.on_path and mismatch > params.lift_tolerance_n):
        present |= BIT["sensor_inconsistent"]
    if earlier is not None and not sensor_health.failed(health) & sensor_health.BIT["surfaces"]:
        for now, before, measured in zip(command, earlier, kite.deflections_rad, strict=True):
            nearest = clip(measured, min(now, before), max(now, before))
            if abs(measured - nearest) > _SURFACE_ERROR_RAD:
                present |= BIT["surface_fault"]
    return command, SensorConditions(present)


def modules(settings: ControllerSettings) -> list[Module]:
    vehicle, period, base = settings.vehicle, settings.period(RATE_HZ), settings.base_height_m
    past_end_m = _PAST_TETHER_END_IN_TOLERANCES * settings.supervisor.length_tolerance_m
    params = Params(
        overload_n=_OVERLOAD_SHARE * settings.tether.working_load_n,
        slack_n=_SLACK_SHARE * settings.flight.min_tension_n,
        stall_rad=vehicle.wing.attack_for(vehicle.wing.stall_lift) + _PAST_STALL_RAD,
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
    checks = SensorParams(0.1 * settings.tether.working_load_n)
    sensed = SensorHealth, Surprise, KiteSensors, FlightCondition, WinchState
    commanded = Late(SurfaceCommand(0.0, 0.0, 0.0)), mode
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
