"""The score as a pure step, so that it can be compiled like a law."""

from math import hypot
from typing import NamedTuple

from kitectl.control.module import interpreted
from kitectl.messages import (
    ApparentCommand,
    AttackCommand,
    DockState,
    FlightCondition,
    KiteState,
    MeanFlow,
    ModeCommand,
    PathFix,
    PumpingCycle,
    RollCommand,
    Setpoint,
    SurfaceCommand,
    Swing,
    TurbineState,
    WinchState,
)
from kitectl.scoring import laps, symptoms
from kitectl.scoring.laps import Scale, Tally

_START_OF_LAP = 0.01
_MOST_EVENTS = 1000
_TRIM_CHANGE_RAD = 0.02

Event = tuple[float, str, str]
"""A time, and the mode and alarms from then on."""


class Params(NamedTuple):
    scale: Scale
    has_cycles: bool
    has_apparent_command: bool
    has_attack_command: bool
    sample_ticks: int
    settling_ticks: int
    symptoms: symptoms.Params


class Watch(NamedTuple):
    """As of the last sample."""

    has_sampled: bool = False
    on_path: bool = True
    attack_rad: float = 0.0
    settled_tick: int = 0


class History(NamedTuple):
    mode: str = ""
    alarms: str = ""
    events: tuple[Event, ...] = ()
    raised: int = 0
    """How many times an alarm has been raised. Waiting to be armed does not count."""


class State(NamedTuple):
    laps: Tally = Tally()
    cycles: Tally = Tally()
    watch: Watch = Watch()
    history: History = History()
    record: symptoms.Record = symptoms.Record()
    course: symptoms.Course = symptoms.Course()


def step(
    params: Params,
    state: State,
    tick: int,
    winch: WinchState,
    turbine: TurbineState,
    fix: PathFix,
    swing: Swing,
    cycle: PumpingCycle,
    mode: ModeCommand,
    kite: KiteState,
    condition: FlightCondition,
    apparent: ApparentCommand,
    attack: AttackCommand,
    surfaces: SurfaceCommand,
    roll: RollCommand,
    mean: MeanFlow,
    setpoint: Setpoint,
    dock: DockState,
) -> tuple[State]:
    scale, by_cycle = params.scale, state.cycles
    is_on_path = state.watch.on_path if state.watch.has_sampled else mode.on_path
    error = fix.error_rad if is_on_path else 0.0
    number = fix.lap if scale.has_path else swing.lap
    by_lap = laps.add(scale, state.laps, tick, number, winch, error, turbine.power_w)
    if params.has_cycles:
        by_cycle = laps.add(scale, by_cycle, tick, cycle.number, winch, error, turbine.power_w)
    state = state._replace(laps=by_lap, cycles=by_cycle)
    if tick % params.sample_ticks and state.watch.has_sampled:
        return (state,)
    wanted = apparent if params.has_apparent_command else ApparentCommand(attack.attack_rad, 0.0)
    found = symptoms.present(params.symptoms, mode, kite, condition, winch, fix, surfaces, roll)
    record = symptoms.noted(state.record, tick * scale.step_s, found, mode)
    course = symptoms.followed(params.symptoms, state.course, mode, kite, mean, setpoint)
    history, name = state.history, shown_mode(mode.mode, dock.is_closed)
    if name != history.mode or mode.alarms != history.alarms:
        history = _with_event(history, tick * scale.step_s, name, mode.alarms)
    state = state._replace(history=history, record=record, course=course)
    return (_sample(params, state, tick, fix, mode, kite, condition, wanted),)


def shown_mode(mode: str, is_docked: bool) -> str:
    """A kite in its dock is idle, though it may be dead or not have been told."""
    is_idle = is_docked and mode != "launch" and mode != "emergency_stop"
    return "idle" if is_idle else mode


def _sample(
    params: Params,
    state: State,
    tick: int,
    fix: PathFix,
    mode: ModeCommand,
    kite: KiteState,
    condition: FlightCondition,
    wanted: ApparentCommand,
) -> State:
    """A lap counts only if the kite was on its path from end to end."""
    is_whole, settled_tick = state.laps.is_whole, state.watch.settled_tick
    if not state.watch.has_sampled:
        is_whole = params.scale.has_path and fix.phase < _START_OF_LAP
    if abs(wanted.attack_rad - state.watch.attack_rad) > _TRIM_CHANGE_RAD:
        settled_tick = tick + params.settling_ticks
    is_settled = tick >= settled_tick and (params.has_apparent_command or params.has_attack_command)
    errors = condition.attack_rad - wanted.attack_rad, condition.sideslip_rad - wanted.sideslip_rad
    flow, cycles = hypot(*kite.current_mps), state.cycles
    on_path = mode.on_path
    return state._replace(
        laps=laps.add_sample(state.laps, is_whole and on_path, flow, is_settled, errors),
        cycles=laps.add_sample(cycles, cycles.is_whole and on_path, flow, is_settled, errors),
        watch=Watch(True, on_path, wanted.attack_rad, settled_tick),
    )


@interpreted
def _with_event(history: History, time_s: float, mode: str, alarms: str) -> History:
    event = round(time_s, 6), mode, alarms
    new = set(alarms.split()) - set(history.alarms.split())
    raised = history.raised + sum(map(symptoms.is_trouble, new))
    return History(mode, alarms, (*history.events[: _MOST_EVENTS - 1], event), raised)
