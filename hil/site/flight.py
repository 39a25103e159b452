"""`kitectl hil fly`: launch, generation and retrieval, through the drivers and their emulators."""

import subprocess
import sys
import threading
import time
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hil.devices.bench import parse_fault
from hil.site.emulation import Emulation
from kitectl.analysis.runs import resolve
from kitectl.errors import InputError, RunEndedError
from kitectl.ground.client import read_state, send_order
from kitectl.messages import TrueDockState, TrueKiteState, TrueWinchState, TurbineState
from kitectl.progress import Progress, silent
from kitectl.quantities import quantity
from kitectl.runtime.live import host
from kitectl.runtime.signals import deferred_signals
from kitectl.scenario.loader import Scenario, load
from kitectl.scoring.laps import Lap, time_mean
from kitectl.settings.schema import Settings
from kitectl.settings.writer import to_toml
from sim_bridge.simulation import flight

MOST_DIFFERENCE = 0.1

_POLL_S = 0.2
_STARTING_S = 60.0
_MOST_LAPS = 1000
_LONGEST_DIRECT_S = 5000.0
_LONGEST_LAP_S = 1000.0
_PATIENCE = 3.0

Spans = Sequence[tuple[float, float]]


def fly_emulated(
    scenario: Scenario,
    overrides: Mapping[str, Any] | None = None,
    *,
    laps: int = 3,
    faults: Sequence[str] = (),
    out: str | Path = "runs",
    progress: Progress = silent,
) -> dict[str, Any]:
    """Flies `laps` laps. Gives the verdict, and their true power beside a direct simulation's."""
    settings = resolve(scenario, overrides)
    if not 1 <= laps <= _MOST_LAPS:
        raise InputError(f"--laps is {laps}, but it must be from 1 to {_MOST_LAPS}.")
    if settings.supervisor.start != "idle":
        raise InputError("The flight begins with a launch. Set supervisor.start to idle.")
    with ExitStack() as stack:
        emulation = stack.enter_context(Emulation(settings, [*map(parse_fault, faults)], progress))
        direct = _direct_laps(settings, laps, progress)
        stack.enter_context(deferred_signals())
        station = stack.enter_context(_station(emulation.site, Path(out)))
        patience_s = _PATIENCE * (direct[-1].start_s + direct[-1].duration_s)
        operator = _Operator(emulation.site, station, laps, patience_s, progress)
        meter = _Meter(emulation)

        def each_tick() -> None:
            meter.add()
            if operator.ending:
                raise operator.ending

        operator.start()
        stack.enter_context(host.prioritised(settings.realtime))  # Hardware waits for nobody.
        try:
            emulation.run(each_tick)
        except RunEndedError as ending:
            operator.ending = operator.ending or ending
        operator.join()
    assert operator.ending
    spans, direct_w = operator.lap_times(), time_mean(direct, "mean_power_w")
    power_w = meter.mean_power_w(spans)
    result: dict[str, Any] = {
        "outcome": operator.ending.outcome,
        "reason": str(operator.ending),
        "laps": len(operator.laps),
        "flight_law": settings.flight.law,
        "spooling_law": settings.spooling.law,
        "planner_ran": operator.has_seen_plan,
        "mean_power_w": power_w,
        "direct_power_w": direct_w,
        "difference": None if power_w is None else power_w / direct_w - 1.0,
        "max_tension_n": meter.max_tension_n,
        "working_load_n": settings.tether.working_load_n,
        "min_clearance_m": emulation.plant.figures().get("min_clearance_m"),
        "path_clearance_m": meter.least_clearance_m(spans),
        "docked": meter.is_docked if settings.dock.enabled else None,
        "events": operator.events,
        "log": str(Path(out, operator.logs[0])) if operator.logs else None,
    }
    failures = list(_failures(settings, result))
    return {"passed": not failures, "failures": failures, **result}


def _failures(settings: Settings, result: Mapping[str, Any]) -> Iterator[str]:
    """Why the flight has failed, the gravest first."""
    peak_n, load_n = result["max_tension_n"], settings.tether.working_load_n
    if peak_n > load_n:
        yield (
            f"The tension exceeded the working load of {quantity(load_n, 'N')}, and peaked at "
            f"{quantity(peak_n, 'N')}."
        )
    least_m, wanted_m = result["path_clearance_m"], settings.margins.clearance_m
    if least_m is not None and least_m < wanted_m:
        yield (
            f"On its path the kite kept {quantity(least_m, 'm')} from the surface or the seabed, "
            f"and margins.clearance_m is {quantity(wanted_m, 'm')}."
        )
    if result["outcome"] != "retrieved":
        yield f"The kite did not come home. {result['reason']}"
    elif result["docked"] is False:
        yield "The kite is at home, but the dock does not have hold of it."
    if result["difference"] is None:
        yield "It flew no whole lap."
    elif abs(result["difference"]) > MOST_DIFFERENCE:
        yield f"The power differs from the direct simulation's by {result['difference']:+.1%}."


def _direct_laps(settings: Settings, count: int, progress: Progress) -> Sequence[Lap]:
    longest_s = min(settings.duration_s, _LONGEST_DIRECT_S + count * _LONGEST_LAP_S)
    launched = {"supervisor.orders": [{"at_s": 1.0, "order": "launch"}], "duration_s": longest_s}
    run = flight(load(settings, launched), progress=progress)
    summary = run.fly(progress, until=lambda score: len(score.laps) >= count)
    if len(run.score.laps) < count:
        raise InputError(
            f"The direct simulation flies {summary.laps} of {count} laps, and ends as "
            f"{summary.outcome}. Make it fly with `kitectl sim` first, or raise duration_s."
        )
    return run.score.laps[:count]


@contextmanager
def _station(site: Settings, out: Path) -> Iterator["subprocess.Popen[bytes]"]:
    """The same program as at a real site. It starts the two nodes."""
    scenario = Path(site.network.folder, "emulated.toml")
    scenario.write_text(to_toml(site), encoding="utf-8")
    command = [sys.executable, "-P", "-m", "kitectl", "ground", str(scenario), "--port=0"]
    with subprocess.Popen(
        [*command, f"--out={out}"], stdin=subprocess.DEVNULL, stdout=sys.__stderr__
    ) as station:
        try:
            yield station
        finally:
            station.terminate()


class _Meter:
    """The simulator's true power and clearance, by this computer's clock."""

    def __init__(self, emulation: Emulation) -> None:
        self.max_tension_n, self.is_docked, self._emulation = 0.0, False, emulation
        self._times, self._powers_w, self._heights_m = array("d"), array("d"), array("d")

    def add(self) -> None:
        true = {type(each): each for each in self._emulation.measurements}
        winch, turbine = true[TrueWinchState], true.get(TurbineState, TurbineState(0.0))
        self.max_tension_n = max(self.max_tension_n, winch.tension_n)
        self.is_docked = TrueDockState in true and true[TrueDockState].is_closed
        self._times.append(time.monotonic())
        self._powers_w.append(winch.tension_n * winch.speed_mps + turbine.power_w)
        self._heights_m.append(true[TrueKiteState].position_m[2])

    def mean_power_w(self, spans: Spans) -> float | None:
        powers_w = self._during(spans, self._powers_w)
        return float(powers_w.mean()) if powers_w.size else None

    def least_clearance_m(self, spans: Spans) -> float | None:
        """From the seabed and from low water, as if a wing pointed at the nearer."""
        site = self._emulation.site
        heights_m = site.base_height_m + self._during(spans, self._heights_m)
        room_m = np.minimum(heights_m, site.flow.ceiling_m - heights_m)
        return float(room_m.min()) - site.vehicle.half_span_m if room_m.size else None

    def _during(self, spans: Spans, values: Sequence[float]) -> NDArray[np.float64]:
        times, within = np.array(self._times), np.zeros(len(self._times), bool)
        for start, end in spans:
            within |= (start <= times) & (times < end)
        return np.array(values)[within]


class _Operator(threading.Thread):
    """Watches the dashboard's state, and gives the orders that a person would."""

    def __init__(
        self,
        site: Settings,
        station: "subprocess.Popen[bytes]",
        laps: int,
        patience_s: float,
        progress: Progress,
    ) -> None:
        super().__init__(daemon=True)
        self.ending: RunEndedError | None = None
        self.events: list[tuple[float, str, str]] = []
        self.laps: dict[int, Lap] = {}
        self.logs: list[str] = []
        self.has_seen_plan = False
        self._site, self._station, self._wanted_laps = site, station, laps
        self._patience_s, self._progress = patience_s, progress
        self._started_at, self._clock_shift_s = time.monotonic(), inf

    def lap_times(self) -> Spans:
        starts = [(lap.start_s + self._clock_shift_s, lap.duration_s) for lap in self.laps.values()]
        return [(start, start + duration_s) for start, duration_s in starts]

    def run(self) -> None:
        try:
            self._wait("Starting", _STARTING_S, lambda state: state["hears_kite"] and state["mode"])
            self._give("arm", "A flight on emulators")
            self._wait("Arming", _STARTING_S, lambda state: not state["alarms"])
            self._give("launch")
            self._wait("Flying", self._patience_s, self._has_flown)
            self._give("retrieve")
            self._wait("Retrieving", self._patience_s, lambda state: state["mode"] == "idle")
            raise RunEndedError("retrieved", "The kite is stowed.")
        except RunEndedError as ending:
            self.ending = self.ending or ending
        except InputError as error:
            self.ending = self.ending or RunEndedError("refused", str(error))

    def _has_flown(self, state: dict[str, Any]) -> bool:
        return len(self.laps) >= self._wanted_laps or "leak" in state["alarms"]

    def _give(self, order: str, argument: str = "") -> None:
        answer = send_order(self._site, order, argument)
        if answer["result"] != "acknowledged":
            raise RunEndedError("refused", f"The order {order} was not taken. {answer['reason']}")

    def _wait(
        self, task: str, patience_s: float, is_done: Callable[[dict[str, Any]], bool]
    ) -> None:
        deadline = time.monotonic() + patience_s
        while not self.ending:
            if self._station.poll() is not None:
                raise RunEndedError("station_died", "The ground station ended.")
            if time.monotonic() > deadline:
                last = " ".join(self.events[-1][1:]).strip() if self.events else "nothing heard"
                raise RunEndedError("timed_out", f"{task} took over {patience_s:.0f} s: {last}.")
            if state := read_state(self._site):
                self._note(state)
                self._progress(task, len(self.laps) / self._wanted_laps, state["mode"] or "")
                if is_done(state):
                    return
            time.sleep(_POLL_S)
        raise self.ending

    def _note(self, state: dict[str, Any]) -> None:
        now, self.logs = time.monotonic(), state["logs"]
        self.has_seen_plan |= bool(state["plan"] and state["plan"]["flow_mps"])
        seen = state["mode"] or "", " ".join(state["alarms"])
        if seen[0] and (not self.events or self.events[-1][1:] != seen):
            self.events.append((round(now - self._started_at, 1), *seen))
        for time_s, *_ in state["history"][-1:]:
            self._clock_shift_s = min(self._clock_shift_s, now - time_s)
        for lap in state["laps"]:
            if lap["number"] <= self._wanted_laps:
                self.laps[lap["number"]] = Lap(**lap)
