"""Raises and clears alarms, takes orders, and chooses the mode."""

from math import cos, hypot, inf, radians, sin
from typing import NamedTuple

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
_QUIET = (0.0,) * len(BIT)

_INTENT_IN: dict[str, str] = {"idle": "retrieve", "retrieve": "retrieve", "emergency_stop": "stop"}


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


class State(NamedTuple):
    mode: Mode
    since_s: float
    intent: str
    """The order that stands: launch, park, retrieve or stop."""
    stepped_s: float
    order_number: int
    levels: tuple[float, ...]
    raised: int
    squared_gust: float
    path_share: float
    on_path: bool


def obey(intent: str, order: str) -> str:
    """A stop holds until it is reset, and a reset sets nothing moving."""
    if intent == "stop":
        return "park" if order == "reset" else intent
    return order if order in ("launch", "park", "retrieve", "stop") else intent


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
    now, (flow, downstream) = clock.time_s, mean
    state = state or _first_state(params, now, order)
    (
        mode,
        since,
        intent,
        stepped,
        order_number,
        levels,
        raised,
        squared_gust,
        share,
        on_path,
    ) = state
    intent = intent or status.intent
    for at, scripted in params.orders:
        if stepped < at <= now:
            intent = obey(intent, scripted)
    if order.number != order_number:
        intent = obey(intent, order.name)

    present = conditions.present | (BIT["lasting_fault"] if raised & _EQUIPMENT_ALARMS else 0)
    # A node that has had no measurements has not stepped either, and has flown blind meanwhile.
    was_blind = stepped > -inf and now - stepped > params.link_timeout_s
    present |= BIT["lost_link"] if was_blind else 0
    if present or levels != _QUIET:
        step_s = params.link_timeout_s if was_blind else params.step_s
        levels, raised = alarms.accumulate(levels, raised, present, step_s)
    response = alarms.response(raised) if raised else Response.NONE
    if response >= Response.RETRIEVE:
        intent = obey(intent, "stop" if response == Response.STOP else "retrieve")

    east, north, up = kite.current_mps
    gust = hypot(east - flow * cos(downstream), north - flow * sin(downstream), up)
    squared_gust += params.roughness_share * (gust * gust - squared_gust)
    usable = flow / (1.0 if mode in ("cross_current", "launch") else _RESUME_MARGIN)
    fair = usable >= params.weakest_mps and squared_gust <= (params.roughest_ratio * usable) ** 2

    going = intent == "launch" and fair and not response
    if not (going and mode == "cross_current"):
        events = {
            "always": True,
            "stop": intent == "stop",
            "retrieve": intent == "retrieve",
            "hold": not going,
            "go": going,
            "stowed": winch.length_m < params.stowed_m + _AT_LENGTH_M,
            "paid_out": winch.length_m > params.park_m - _AT_LENGTH_M,
            "short": winch.length_m < _SHORT_SHARE * params.park_m,
            "settled": now - since > _PARK_FOR_S,
        }
        following = next_mode(mode, {event for event, holds in events.items() if holds})
        mode, since = following, since if following == mode else now

    if mode != "cross_current":
        share, on_path = max(share - params.step_s / _TO_PARK_S, 0.0), False
    elif not on_path:
        # The path law steers by the kite's course, so the kite first has to be set moving.
        if share or track(kite.position_m, kite.velocity_mps)[3] > _ENTRY_SPEED_OVER_FLOW * flow:
            share = min(share + params.step_s / _TO_PATH_S, 1.0)
        on_path = share == 1.0 and fix.error_rad < _ON_PATH_RAD
    names = " ".join(alarms.names(raised)) if raised else ""
    trusted = not (raised | present) & _SENSOR_ALARMS
    return (
        State(mode, since, intent, now, order.number, levels, raised, squared_gust, share, on_path),
        ModeCommand(now, mode, names, share, on_path, now - since, trusted, intent),
    )


def _first_state(params: Params, now: float, order: Order) -> State:
    """After a restart it parks, with no order until it hears the one that the winch remembers."""
    mode, stepped = params.start, -inf
    intent = _INTENT_IN.get(mode, "launch" if mode == "cross_current" else "park")
    if now > _RESTARTED_AFTER_S:
        mode, intent, stepped = "park", "", now
    flying = mode == "cross_current"
    return State(mode, now, intent, stepped, order.number, _QUIET, 0, 0.0, float(flying), flying)


def module(settings: ControllerSettings) -> Module:
    given, period = settings.supervisor, settings.period(RATE_HZ)
    step_s = period * settings.step_s
    params = Params(
        start=given.start,
        orders=tuple(
            sorted(
                (
                    (each.at_s + (each.at_s < 0.0) * settings.duration_s, each.order)
                    for each in given.orders
                ),
                key=lambda each: each[0],
            )
        ),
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
