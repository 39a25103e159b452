"""Flies one run of a campaign until it has reached a state that could last, and judges it."""

from collections.abc import Sequence
from math import inf, radians
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.errors import RunEndedError
from kitectl.messages import Clock, ModeCommand, PathFix, TrueDockState, WinchState
from kitectl.readers.currents import run_current
from kitectl.scoring.summary import Summary
from kitectl.scoring.truth import TRUE
from kitectl.settings.faults import Fault
from kitectl.settings.schema import Settings
from sim_bridge.campaign.cases import LONGEST_RUN_S
from sim_bridge.simulation import flight

LASTING_S = 1200.0
MOST_UNANNOUNCED_ERROR_DEG = 20.0
MOST_UNANNOUNCED_LOAD = 1.25

_DOCKED_S = 10.0
_WATCH_RATE_HZ = 5.0
_SAFE = "docked", "steady"
_ANSWER_S = 0.5


class Verdict(NamedTuple):
    ending: str
    """`docked`, `steady` or `unsettled`, or else the outcome that lost the kite."""
    reason: str = ""
    ended_s: float = 0.0
    final_mode: str = ""
    mode_at_fault: str = ""
    clearance_m: float = 0.0
    peak_load_n: float = 0.0
    answer_s: float | None = None
    """From the first fault to the first alarm or change of mode."""
    is_late: bool = False
    is_harmed: bool = False
    """It went far off its path, or far over its load, with no alarm."""
    has_false_alarm: bool = False
    has_effect: bool = True
    events: Sequence[tuple[float, str, str]] = ()
    peak_load_share: float = 0.0
    """Of the working load."""

    @property
    def survived(self) -> bool:
        return self.ending in _SAFE


class _Watch:
    """It reads the truth, and ends the run."""

    def __init__(self, settings: Settings, changes_s: float) -> None:
        self.is_harmed, self._settings = False, settings
        starts = [fault.start_s for fault in settings.faults] or [changes_s]
        ends = [fault.start_s + fault.duration_s for fault in settings.faults]
        self._first_s, self._struck_s = min(starts), max(starts)
        self._changed_s = max(each for each in (*starts, *ends) if each < LONGEST_RUN_S)
        self._mode, self._out_s, self._well_s = "", 0.0, 0.0

    def step(
        self,
        state: None,
        clock: Clock,
        mode: ModeCommand,
        winch: WinchState,
        fix: PathFix,
        dock: TrueDockState | None = None,
    ) -> tuple[None]:
        now = clock.time_s
        if mode.mode != self._mode:
            self._mode, self._changed_s = mode.mode, max(self._changed_s, now)
        is_unaware = now > self._first_s and not mode.alarms and now - mode.time_s < _ANSWER_S
        is_astray = mode.on_path and fix.error_rad > radians(MOST_UNANNOUNCED_ERROR_DEG)
        most_n = MOST_UNANNOUNCED_LOAD * self._settings.tether.working_load_n
        if not (is_unaware and (is_astray or winch.tension_n > most_n)):
            self._well_s = now
        self.is_harmed |= now - self._well_s > _ANSWER_S
        # With no fault, a kite that shelters in its dock has yet to show that it goes out again.
        if not (dock and dock.is_closed and self._settings.faults):
            self._out_s = now
        if now > max(self._out_s, self._struck_s) + _DOCKED_S:
            raise RunEndedError("docked", "The kite is in its dock.")
        if now > self._changed_s + LASTING_S:
            raise RunEndedError("steady", "The kite has kept its mode for 20 minutes.")
        return (state,)

    def module(self) -> Module:
        settings = self._settings
        true = TRUE if settings.sensors.model == "noisy" else {}
        read = Clock, ModeCommand, true.get(WinchState, WinchState), true.get(PathFix, PathFix)
        inputs = (*read, TrueDockState) if settings.dock.enabled else read
        return Module("watch", _Watch.step, self, None, inputs, (), settings.period(_WATCH_RATE_HZ))


def deadline_s(settings: Settings, fault: Fault) -> float | None:
    """None for a fault that may never matter. The bounds on harm hold for every fault."""
    timeout_s = settings.supervisor.link_timeout_s
    if fault.kind in ("link_cut", "node_killed", "power_lost"):
        return timeout_s + _ANSWER_S
    if fault.kind == "messages_lost" and not fault.size:
        return timeout_s + _ANSWER_S
    if fault.kind == "messages_late" and fault.size > timeout_s + _ANSWER_S:
        return timeout_s + _ANSWER_S
    if fault.kind not in ("sensor_freeze", "sensor_dropout", "sensor_nan"):
        return None
    sensor = getattr(settings.sensors, fault.target)
    may_repeat = fault.kind == "sensor_freeze" and (sensor.resolution or not sensor.noise)
    if may_repeat or getattr(sensor, "top_speed_mps", 0.0):
        return None
    readings = 1.0 if fault.kind == "sensor_nan" else 4.0
    return float(sensor.delay_s + readings / min(sensor.rate_hz, 10.0) + 2.0 * _ANSWER_S)


def judge(settings: Settings) -> Verdict:
    """Fly the run to its end. With no fault, what is judged is the first change in its current."""
    changes_s = _first_change_s(settings)
    watch = _Watch(settings, changes_s if changes_s < inf else 0.0)
    run = flight(settings, observers=[watch.module()])
    summary = run.fly()
    start_s = min([changes_s, *(fault.start_s for fault in settings.faults)])
    before = [event for event in summary.events if event[0] < start_s]
    answers = [time - start_s for time, _, _ in summary.events[len(before) :]]
    has_run_out = summary.outcome in ("completed", "fault_without_effect")
    return Verdict(
        ending="unsettled" if has_run_out else summary.outcome,
        reason=summary.reason or "",
        ended_s=summary.simulated_s,
        final_mode=summary.final_mode or "",
        mode_at_fault=before[-1][1],
        clearance_m=max(summary.min_clearance_m or 0.0, 0.0),
        peak_load_n=summary.max_tension_n or 0.0,
        answer_s=answers[0] if answers else None,
        is_late=_is_late(settings, summary) and not before[-1][2],
        is_harmed=watch.is_harmed,
        has_false_alarm=any(alarms for _, _, alarms in before)
        or (not settings.faults and any("sensor" in alarms for _, _, alarms in summary.events)),
        has_effect=not run.unfelt(),
        events=list(summary.events[:50]),
        peak_load_share=(summary.max_tension_n or 0.0) / settings.tether.working_load_n,
    )


def _first_change_s(settings: Settings) -> float:
    """Return the time of the last sample of the current before it first changes."""
    times, _, flows = run_current(settings)
    changed = (flows != flows[0]).any(axis=(1, 2))
    return float(times[changed.argmax() - 1]) if changed.any() else inf


def _is_late(settings: Settings, summary: Summary) -> bool:
    """One fault may hide another, so only a single one has a deadline."""
    if len(settings.faults) != 1:
        return False
    (fault,) = settings.faults
    allowed_s = deadline_s(settings, fault)
    if allowed_s is None or fault.duration_s < allowed_s:
        return False
    is_dead = fault.kind in ("node_killed", "power_lost") and fault.node == "flight"
    # A dead supervisor raises nothing. It has to be off the path once it is back.
    due_s = fault.start_s + allowed_s + (fault.duration_s if is_dead else 0.0)
    _, mode, alarms = [event for event in summary.events if event[0] <= due_s][-1]
    return due_s < summary.simulated_s and (mode == "cross_current" if is_dead else not alarms)
