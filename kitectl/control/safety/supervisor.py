"""Raises and clears alarms, takes orders, and chooses the mode."""

from math import hypot, inf, radians
from typing import NamedTuple

from kitectl.control.flight.mean_flow import gust_of
from kitectl.control.module import Late, Module
from kitectl.control.safety import alarms
from kitectl.control.safety.alarms import BIT, Response
from kitectl.control.safety.modes import RATE_HZ, next_mode
from kitectl.geometry.scalars import lag_share
from kitectl.geometry.sphere import track
from kitectl.messages import (
    Clock,
    Conditions,
    KiteState,
    MeanFlow,
    ModeCommand,
    Order,
    PathFix,
    WinchState,
    WinchStatus,
)
from kitectl.settings.known import ControllerSettings
from kitectl.settings.safety import Mode

_RESUME_MARGIN = 1.2
_ROUGHNESS_FILTER_S = 60.0
_PARK_FOR_S = 20.0
_TO_PARK_S, _TO_PATH_S = 0.5, 2.0
_ENTRY_SPEED_OVER_FLOW = 1.0
_ON_PATH_RAD = radians(2.0)
_AT_LENGTH_M = 1.0
_SHORT_SHARE = 0.8
_RESTARTED_AFTER_S = 0.4

_SENSOR_ALARMS = sum(bit for name, bit in BIT.items() if name.startswith("sensor"))
_EQUIPMENT_ALARMS = _SENSOR_ALARMS | BIT["surface_fault"]

_FIRST_INTENT = {"cross_current": "launch", "park": "park", "idle": "retrieve"}
_ORDER_FOR = {Response.RETRIEVE: "retrieve", Response.STOP: "stop"}


class Params(NamedTuple):
    start: Mode
    orders: tuple[tuple[float, str], ...]
    weakest_mps: float
    roughest_ratio: float
    roughness_share: float
    stowed_m: float
    park_m: float
    link_timeout_s: float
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
    """The order that stands: launch, park, retrieve or stop."""
    stepped_s: float
    order_number: int
    alarms: Alarms
    squared_gust: float
    handover: Handover


def obey(intent: str, order: str) -> str:
    """A stop holds until it is reset, and a reset sets nothing moving."""
    if intent == "stop":
        return "park" if order == "reset" else intent
    return order if order in ("launch", "park", "retrieve", "stop") else intent


def take_orders(params: Params, state: State, now: float, order: Order, status: WinchStatus) -> str:
    """The order that stands after the script's and the operator's."""
    intent = state.intent or status.intent
    for at, scripted in params.orders:
        if state.stepped_s < at <= now:
            intent = obey(intent, scripted)
    return intent if order.number == state.order_number else obey(intent, order.name)


def update_alarms(params: Params, state: State, now: float, conditions: Conditions) -> Alarms:
    present, step_s = conditions.present, params.step_s
    if state.alarms.raised & _EQUIPMENT_ALARMS:
        present |= BIT["lasting_fault"]
    # A node that has had no measurements has not stepped either, and has flown blind meanwhile.
    if state.stepped_s > -inf and now - state.stepped_s > params.link_timeout_s:
        present, step_s = present | BIT["lost_link"], params.link_timeout_s
    if not present and state.alarms == _QUIET:
        return _QUIET
    return Alarms(*alarms.accumulate(state.alarms.levels, state.alarms.raised, present, step_s))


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
    events = {
        "always": True,
        "stop": intent == "stop",
        "retrieve": intent == "retrieve",
        "hold": not may_fly,
        "go": may_fly,
        "stowed": winch.length_m < params.stowed_m + _AT_LENGTH_M,
        "paid_out": winch.length_m > params.park_m - _AT_LENGTH_M,
        "short": winch.length_m < _SHORT_SHARE * params.park_m,
        "settled": now - state.since_s > _PARK_FOR_S,
    }
    return next_mode(state.mode, {event for event, holds in events.items() if holds})


def hand_over(
    params: Params, last: Handover, mode: Mode, kite: KiteState, mean: MeanFlow, fix: PathFix
) -> Handover:
    """Moves the surfaces from the parking law to the path law, or back."""
    if mode != "cross_current":
        return Handover(max(last.path_share - params.step_s / _TO_PARK_S, 0.0), False)
    if last.on_path:
        return last
    # The path law steers by the kite's course, so the kite first has to be set moving.
    share, speed = last.path_share, track(kite.position_m, kite.velocity_mps).speed_mps
    if share or speed > _ENTRY_SPEED_OVER_FLOW * mean.speed_mps:
        share = min(share + params.step_s / _TO_PATH_S, 1.0)
    return Handover(share, share == 1.0 and fix.error_rad < _ON_PATH_RAD)


def step(
    params: Params,
    state: State | None,
    clock: Clock,
    order: Order,
    conditions: Conditions,
    kite: KiteState,
    mean: MeanFlow,
    winch: WinchState,
    fix: PathFix,
    status: WinchStatus,
) -> tuple[State, ModeCommand]:
    now = clock.time_s
    state = state or _first_state(params, now, order)
    intent = take_orders(params, state, now, order, status)
    watched = update_alarms(params, state, now, conditions)
    response = alarms.response(watched.raised)
    if response in _ORDER_FOR:
        intent = obey(intent, _ORDER_FOR[response])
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
    )
    return State(mode, since, intent, now, order.number, watched, squared_gust, handover), command


def _first_state(params: Params, now: float, order: Order) -> State:
    """After a restart it parks, with no order until it hears the one that the winch remembers."""
    mode, intent, stepped = params.start, _FIRST_INTENT[params.start], -inf
    if now > _RESTARTED_AFTER_S:
        mode, intent, stepped = "park", "", now
    handover = Handover(1.0, True) if mode == "cross_current" else Handover(0.0, False)
    return State(mode, now, intent, stepped, order.number, _QUIET, 0.0, handover)


def module(settings: ControllerSettings) -> Module:
    given, period = settings.supervisor, settings.period(RATE_HZ)
    step_s = period * settings.step_s
    script = sorted(given.orders, key=lambda each: each.time_s(settings.duration_s))
    params = Params(
        start=given.start,
        orders=tuple((each.time_s(settings.duration_s), each.order) for each in script),
        weakest_mps=given.weakest_flow_mps,
        roughest_ratio=given.roughest_ratio,
        roughness_share=lag_share(step_s, _ROUGHNESS_FILTER_S),
        stowed_m=given.stowed_length_m,
        park_m=settings.park_length_m,
        link_timeout_s=max(given.link_timeout_s, 2.0 * step_s),
        step_s=step_s,
    )
    late = Late(PathFix(0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0)), Late(WinchStatus(0.0, "", False))
    inputs = Clock, Order, Conditions, KiteState, MeanFlow, WinchState, *late
    return Module("supervisor", step, params, None, inputs, (ModeCommand,), period)
