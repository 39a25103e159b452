"""Raises and clears alarms, and chooses the mode that they and the standing order allow."""

from math import copysign, hypot, inf, radians, sin
from typing import NamedTuple

from kitectl.control.flight.mean_flow import gust_of
from kitectl.control.module import Late, Module
from kitectl.control.safety import alarms
from kitectl.control.safety.alarms import BIT, Response
from kitectl.control.safety.modes import FIRST_INTENT, RATE_HZ, is_restart, next_mode
from kitectl.control.safety.orders import obey
from kitectl.geometry.scalars import lag_share
from kitectl.geometry.sphere import track
from kitectl.messages import (
    Clock,
    Conditions,
    KiteState,
    MeanFlow,
    ModeCommand,
    PathFix,
    WinchState,
    WinchStatus,
)
from kitectl.settings.known import ControllerSettings
from kitectl.settings.safety import Mode

_RESUME_MARGIN = 1.2
_ROUGHNESS_FILTER_S = 60.0
_TO_PARK_S, _TO_PATH_S = 0.5, 2.0
_ENTRY_SPEED_OVER_FLOW = 1.0
_STEEPEST_ENTRY = 0.5
_HIGHEST_RAD = radians(60.0)
_ON_PATH_RAD = radians(2.0)
_ALONG_PATH_RAD = radians(45.0)
_SHORT_SHARE = 0.8
_FIRST_LOOK_S = 0.5

_SENSOR_ALARMS = sum(bit for name, bit in BIT.items() if name.startswith("sensor"))
_EQUIPMENT_ALARMS = _SENSOR_ALARMS | BIT["surface_fault"]

_ORDER_FOR = {Response.RETRIEVE: "retrieve", Response.STOP: "stop"}


class Params(NamedTuple):
    start: Mode
    weakest_mps: float
    roughest_ratio: float
    roughness_share: float
    stowed_m: float
    park_m: float
    link_timeout_s: float
    settling_s: float
    pace: float
    at_length_m: float
    careful_entry: bool
    step_s: float


class Alarms(NamedTuple):
    levels: tuple[float, ...]
    raised: int


_QUIET = Alarms((0.0,) * len(BIT), 0)


class Handover(NamedTuple):
    path_share: float
    on_path: bool


class State(NamedTuple):
    mode: Mode
    since_s: float
    intent: str
    """The standing order, as the winch last gave it."""
    stepped_s: float
    alarms: Alarms
    squared_gust: float
    handover: Handover


def update_alarms(params: Params, state: State, now: float, conditions: Conditions) -> Alarms:
    present, step_s = conditions.present, params.step_s
    if state.alarms.raised & _EQUIPMENT_ALARMS:
        present |= BIT["lasting_fault"]
    # A node that has been held up has flown blind meanwhile.
    if state.stepped_s > -inf and now - state.stepped_s > params.link_timeout_s:
        present, step_s = present | BIT["lost_link"], params.link_timeout_s
    if not present and state.alarms == _QUIET:
        return _QUIET
    levels, raised = state.alarms
    return Alarms(*alarms.accumulate(levels, raised, present, step_s, params.pace))


def judge_weather(
    params: Params, state: State, kite: KiteState, mean: MeanFlow
) -> tuple[float, bool]:
    """The lagged square of waves and gusts, and whether the flow is strong and smooth enough."""
    gust = hypot(*gust_of(kite, mean))
    squared_gust = state.squared_gust + params.roughness_share * (gust * gust - state.squared_gust)
    margin = 1.0 if state.mode in ("cross_current", "launch") else _RESUME_MARGIN
    usable = mean.speed_mps / margin
    is_smooth = squared_gust <= (params.roughest_ratio * usable) ** 2
    return squared_gust, usable >= params.weakest_mps and is_smooth


def choose_mode(
    params: Params, state: State, now: float, intent: str, may_fly: bool, winch: WinchState
) -> Mode:
    if may_fly and state.mode == "cross_current":
        return state.mode
    is_stowed = winch.length_m < params.stowed_m + params.at_length_m
    events = {
        "always": True,
        "stop": intent == "stop",
        "retrieve": intent == "retrieve",
        "hold": not may_fly,
        "go": may_fly,
        "stowed": is_stowed,
        "out": now < _FIRST_LOOK_S and not is_stowed,
        "paid_out": winch.length_m > params.park_m - params.at_length_m,
        "short": winch.length_m < _SHORT_SHARE * params.park_m,
        "settled": now - state.since_s > params.settling_s,
    }
    return next_mode(state.mode, {event for event, holds in events.items() if holds})


def hand_over(
    params: Params, last: Handover, mode: Mode, kite: KiteState, mean: MeanFlow, fix: PathFix
) -> Handover:
    """Moves the surfaces from the parking law to the path law, or back."""
    if mode != "cross_current":
        to_park_s = min(params.pace, 1.0) * _TO_PARK_S
        return Handover(max(last.path_share - params.step_s / to_park_s, 0.0), False)
    if last.on_path:
        return last
    # The path law steers by the kite's course, so the kite first has to be set moving.
    share, flown = last.path_share, track(kite.position_m, kite.velocity_mps)
    is_moving = flown.speed_mps > _ENTRY_SPEED_OVER_FLOW * mean.speed_mps
    is_on_path = fix.error_rad < _ON_PATH_RAD
    if params.careful_entry:
        # High above the base there is no drive, and a kite that crosses its path is not on it.
        climb = sin(flown.course_rad) * copysign(1.0, flown.elevation_rad)
        is_moving = (
            is_moving and climb < _STEEPEST_ENTRY and abs(flown.elevation_rad) < _HIGHEST_RAD
        )
        is_on_path = is_on_path and abs(fix.course_offset_rad) < _ALONG_PATH_RAD
    if share or is_moving:
        share = min(share + params.step_s / (params.pace * _TO_PATH_S), 1.0)
    return Handover(share, share == 1.0 and is_on_path)


def step(
    params: Params,
    state: State | None,
    clock: Clock,
    conditions: Conditions,
    kite: KiteState,
    mean: MeanFlow,
    winch: WinchState,
    fix: PathFix,
    status: WinchStatus,
) -> tuple[State, ModeCommand]:
    now = clock.time_s
    state = state or _first_state(params, now)
    ordered = status.intent or state.intent
    watched = update_alarms(params, state, now, conditions)
    response = alarms.response(watched.raised)
    demand = _ORDER_FOR.get(response, "")
    intent = obey(ordered, demand)
    squared_gust, is_fair = judge_weather(params, state, kite, mean)
    may_fly = intent == "launch" and is_fair and response == Response.NONE
    mode = choose_mode(params, state, now, intent, may_fly, winch)
    since = state.since_s if mode == state.mode else now
    handover = hand_over(params, state.handover, mode, kite, mean, fix)
    command = ModeCommand(
        time_s=now,
        mode=mode,
        alarms=" ".join(alarms.names(watched.raised)),
        path_share=handover.path_share,
        on_path=handover.on_path,
        in_mode_s=now - since,
        sensors_trusted=not (watched.raised | conditions.present) & _SENSOR_ALARMS,
        intent=intent,
        demand=demand,
        alone=bool(watched.raised & BIT["lost_link"]),
    )
    return State(mode, since, ordered, now, watched, squared_gust, handover), command


def _first_state(params: Params, now: float) -> State:
    """After a restart it parks, with no order until it hears the winch."""
    mode, intent, stepped = params.start, FIRST_INTENT[params.start], -inf
    if is_restart(now):
        mode, intent, stepped = "park", "", now
    handover = Handover(1.0, True) if mode == "cross_current" else Handover(0.0, False)
    return State(mode, now, intent, stepped, _QUIET, 0.0, handover)


def module(settings: ControllerSettings) -> Module:
    given, period = settings.supervisor, settings.period(RATE_HZ)
    step_s = period * settings.step_s
    params = Params(
        start=given.start,
        weakest_mps=given.weakest_flow_mps,
        roughest_ratio=given.roughest_ratio,
        roughness_share=lag_share(step_s, _ROUGHNESS_FILTER_S),
        stowed_m=given.stowed_length_m,
        park_m=settings.park_length_m,
        link_timeout_s=max(given.link_timeout_s, 2.0 * step_s),
        settling_s=given.settling_s,
        pace=given.pace,
        at_length_m=given.length_tolerance_m,
        careful_entry=given.careful_entry,
        step_s=step_s,
    )
    late = Late(PathFix(0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0)), Late(WinchStatus(0.0, "", False))
    inputs = Clock, Conditions, KiteState, MeanFlow, WinchState, *late
    return Module("supervisor", step, params, None, inputs, (ModeCommand,), period)
