"""Raises and clears alarms, and chooses the mode that they and the standing order allow."""

from math import copysign, inf, radians, sin
from typing import NamedTuple

from kitectl.control.flight.navigation import ON_PATH_RAD
from kitectl.control.module import Late, Module, interpreted
from kitectl.control.motion import through_water
from kitectl.control.safety import alarms, watch, weather
from kitectl.control.safety.alarms import BIT
from kitectl.control.safety.modes import (
    FIRST_FIX,
    FIRST_INTENT,
    RATE_HZ,
    Events,
    first_status,
    is_restart,
    next_mode,
)
from kitectl.control.safety.orders import obey_alarm
from kitectl.control.safety.parking.law import entry_m
from kitectl.control.safety.watch import Watch
from kitectl.control.safety.weather import Weather
from kitectl.geometry.sphere import track
from kitectl.geometry.vectors import norm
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

_TO_PARK_S = 0.5
_TO_PATH_S = 2.0
"""The handovers of the reference kite: as quick as its servos allow, and then gently back."""
_STOPPED_OVER_FLOW = 0.7
_FLYING_OVER_FLOW = 1.3
"""Speeds through the water. A kite that only hangs on the flow is between the two."""
_STEEPEST_ENTRY = 0.5
"""The sine of a climb, 30°. One that is steeper spends the speed that the path law needs."""
_HIGHEST_RAD = radians(60.0)
"""Of elevation. Above it the flow gives under a quarter of its drive."""
_ALONG_PATH_RAD = radians(45.0)
"""A kite that heads further from its path than this is only crossing it."""
_SHORT_SHARE = 0.8
"""Of the parking length. A parked kite on less is paid out before it flies (chosen)."""
_FIRST_LOOK_S = 0.5
"""By then the winch has said whether a kite that starts idle is at home."""


class Params(NamedTuple):
    start: Mode
    rules: tuple[alarms.Rule, ...]
    weather: weather.Params
    has_dock: bool
    park_m: float
    link_timeout_s: float
    settling_s: float
    pace: float
    at_length_m: float
    entry_m: float
    step_s: float


class Handover(NamedTuple):
    path_share: float
    on_path: bool


class State(NamedTuple):
    mode: Mode
    since_s: float
    intent: str
    """The standing order, as the winch last gave it."""
    stepped_s: float
    watch: Watch
    weather: Weather
    events: Events
    handover: Handover


def events_of(
    params: Params,
    state: State,
    now: float,
    intent: str,
    is_quiet: bool,
    is_fair: bool,
    winch: WinchState,
    status: WinchStatus,
) -> Events:
    """With a dock, weather that is not fair brings the kite home, and the order stands."""
    may_fly = intent == "launch" and is_fair and is_quiet
    takes_shelter = params.has_dock and intent != "" and not is_fair
    return Events(
        stop=intent == "stop",
        retrieve=intent == "retrieve" or takes_shelter,
        hold=not may_fly,
        docked_hold=status.docked and not may_fly,
        go=may_fly,
        stowed=status.stowed,
        out=(params.has_dock or now < _FIRST_LOOK_S) and not status.stowed,
        paid_out=winch.length_m > params.park_m - params.at_length_m,
        short=winch.length_m < _SHORT_SHARE * params.park_m,
        settled=now - state.since_s > params.settling_s,
        always=True,
    )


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
    # A wave can sweep a kite along without its flying, and can take away the speed it had.
    passing = norm(through_water(kite)) / (mean.speed_mps + 1e-9)
    if passing < _STOPPED_OVER_FLOW:
        return Handover(max(share - params.step_s / (params.pace * _TO_PATH_S), 0.0), False)
    # High above the base there is no drive, and a kite that crosses its path is not on it.
    climb = sin(flown.course_rad) * copysign(1.0, flown.elevation_rad)
    is_placed = norm(kite.position_m) >= params.entry_m and abs(flown.elevation_rad) < _HIGHEST_RAD
    is_fast = flown.speed_mps > mean.speed_mps
    is_moving = is_fast and is_placed and climb < _STEEPEST_ENTRY and passing > _FLYING_OVER_FLOW
    is_on_path = fix.error_rad < ON_PATH_RAD and abs(fix.course_offset_rad) < _ALONG_PATH_RAD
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
    if state is None:
        state = _first_state(params, now)
    ordered = status.intent if status.intent else state.intent
    present, step_s = conditions.present, params.step_s
    # A node that has been held up has flown blind meanwhile.
    if state.stepped_s > -inf and now - state.stepped_s > params.link_timeout_s:
        present, step_s = present | BIT["lost_link"], params.link_timeout_s
    is_out = state.mode == "cross_current" or state.mode == "launch"
    watched = watch.update(params.rules, state.watch, present, is_out, now, step_s)
    intent = obey_alarm(ordered, watched.demand)
    is_alone = bool(watched.raised & BIT["lost_link"])
    is_trusted = not (watched.raised | conditions.present) & watch.SENSOR_ALARMS
    sea = state.weather
    if is_trusted and not is_alone:  # Otherwise the flow cannot be told from the kite's motion.
        sea = weather.update(params.weather, sea, now, state.mode, kite, mean)
    events = events_of(params, state, now, intent, not watched.raised, sea.is_fair, winch, status)
    mode = state.mode
    if events != state.events or state.since_s >= state.stepped_s:
        mode = next_mode(mode, events)
    since = state.since_s if mode == state.mode else now
    handover = hand_over(params, state.handover, mode, kite, mean, fix)
    command = ModeCommand(
        time_s=now,
        mode=mode,
        alarms=watched.names,
        path_share=handover.path_share,
        on_path=handover.on_path,
        in_mode_s=now - since,
        sensors_trusted=is_trusted,
        intent=intent,
        demand=watched.demand,
        alone=is_alone,
        stuck=conditions.stuck,
        out_of_water=conditions.out_of_water,
    )
    return state._replace(
        mode=mode,
        since_s=since,
        intent=ordered,
        stepped_s=now,
        watch=watched,
        weather=sea,
        events=events,
        handover=handover,
    ), command


@interpreted
def _first_state(params: Params, now: float) -> State:
    """After a restart it parks, with no order until it hears the winch."""
    mode, intent, stepped = params.start, FIRST_INTENT[params.start], -inf
    if is_restart(now):
        mode, intent, stepped = "park", "", now
    handover = Handover(1.0, True) if mode == "cross_current" else Handover(0.0, False)
    return State(mode, now, intent, stepped, Watch(), Weather(now), Events(), handover)


def module(settings: ControllerSettings) -> Module:
    given, period = settings.supervisor, settings.period(RATE_HZ)
    step_s = period * settings.step_s
    params = Params(
        start=given.start,
        rules=alarms.rules_for(given.pace, settings.dock.enabled),
        weather=weather.params_of(settings, step_s),
        has_dock=settings.dock.enabled,
        park_m=settings.park_length_m,
        link_timeout_s=max(given.link_timeout_s, 2.0 * step_s),
        settling_s=given.settling_s,
        pace=given.pace,
        at_length_m=given.length_tolerance_m,
        entry_m=entry_m(settings),
        step_s=step_s,
    )
    late = Late(FIRST_FIX), Late(first_status(settings))
    inputs = Clock, Conditions, KiteState, MeanFlow, WinchState, *late
    return Module("supervisor", step, params, None, inputs, (ModeCommand,), period)
