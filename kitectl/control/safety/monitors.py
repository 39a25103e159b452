"""Says which conditions are present now. What to do about them is the supervisor's business."""

from math import radians
from typing import NamedTuple

from kitectl.control.module import Late, Module
from kitectl.control.safety import sensor_checks
from kitectl.control.safety.alarms import BIT
from kitectl.control.safety.modes import FIRST_FIX, RATE_HZ, first_command
from kitectl.messages import (
    Clock,
    Conditions,
    Devices,
    FlightCondition,
    KiteState,
    ModeCommand,
    PathFix,
    SensorConditions,
    WinchState,
    WinchStatus,
)
from kitectl.settings.known import ControllerSettings

_OVERLOAD_SHARE = 1.15
"""Of the working load. The limits on lift and on the winch have failed by then (chosen)."""
_SLACK_SHARE = 0.2
"""Of the least tension, which the wing holds to within half (chosen)."""
_PAST_STALL_RAD = radians(10.0)
"""About where the wing has stalled wholly. A gust takes it less far."""
_LOST_PATH_RAD = radians(12.0)
"""About half the height of a path."""
_NEAR_IN_HALF_SPANS = 1.5
"""A wing tip of a kite on its side then has half of its half span left."""
_LOOK_AHEAD_S = 0.5
"""What the reference kite's handover to the parking law takes."""
_PAST_TETHER_END_IN_TOLERANCES = 2.0
"""One for the winch's overrun, and one for the length's own error."""

_HEALTHY = SensorConditions(0)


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
    flies_above: bool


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
    if not (status.length_doubted or params.shortest_m < winch.length_m < params.longest_m):
        present |= BIT["tether_end"]
    if clock.time_s - status.time_s > params.link_timeout_s:
        return state, Conditions(present | BIT["lost_link"], sensors.stuck, sensors.out_of_water)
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
    # On its way to the path a kite may be near the base's side of the water, but not the far side.
    ahead = kite.position_m[2] + params.look_ahead_s * kite.velocity_mps[2]
    is_joining = mode.mode == "cross_current"
    if ahead < params.lowest_m and (mode.path_share or (is_joining and not params.flies_above)):
        present |= BIT["near_seabed"]
    if ahead > params.highest_m and (mode.path_share or (is_joining and params.flies_above)):
        present |= BIT["near_surface"]
    if mode.path_share:
        if mode.on_path and tension < params.slack_n:
            present |= BIT["slack"]
        is_in_lull = condition.apparent_speed_mps < params.lull_mps
        if abs(condition.attack_rad) > params.stall_rad and not is_in_lull:
            present |= BIT["stall"]
        if mode.on_path and fix.error_rad > _LOST_PATH_RAD:
            present |= BIT["lost_path"]
    return state, Conditions(present, sensors.stuck, sensors.out_of_water)


def modules(settings: ControllerSettings) -> list[Module]:
    vehicle, period, base = settings.vehicle, settings.period(RATE_HZ), settings.base_height_m
    past_end_m = _PAST_TETHER_END_IN_TOLERANCES * settings.supervisor.length_tolerance_m
    params = Params(
        overload_n=_OVERLOAD_SHARE * settings.tether.working_load_n,
        slack_n=_SLACK_SHARE * settings.flight.min_tension_n,
        stall_rad=vehicle.wing.attack_for(vehicle.wing.stall_lift) + _PAST_STALL_RAD,
        lull_mps=settings.supervisor.weakest_flow_mps,
        lowest_m=_NEAR_IN_HALF_SPANS * vehicle.half_span_m - base,
        highest_m=settings.flow.ceiling_m - _NEAR_IN_HALF_SPANS * vehicle.half_span_m - base,
        shortest_m=settings.shortest_m - past_end_m,
        longest_m=settings.longest_m + past_end_m,
        link_timeout_s=settings.supervisor.link_timeout_s,
        look_ahead_s=settings.supervisor.pace * _LOOK_AHEAD_S,
        flies_above=settings.flies_above,
    )
    mode, status = Late(first_command(settings)), Late(WinchStatus(0.0, "", False))
    inputs = Clock, Devices, KiteState, FlightCondition, WinchState, status, Late(FIRST_FIX), mode
    if settings.sensors.model == "ideal":
        return [Module("detection", step, params, None, inputs, (Conditions,), period)]
    detection = Module(
        "detection", step, params, None, (*inputs, SensorConditions), (Conditions,), period
    )
    return [sensor_checks.module(settings), detection]
