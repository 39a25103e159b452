"""Runs the controller against a plant, one tick each in turn."""

import hashlib
import struct
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import isfinite

from kitectl.control.assembly import Groups
from kitectl.control.module import Module
from kitectl.errors import InputError, RunEndedError
from kitectl.logs.recorder import Recorder, sampling_ticks
from kitectl.messages import TOPICS, UNATTENDED, Clock, Message, Topic, TrueKiteState
from kitectl.progress import Progress, silent
from kitectl.runtime.faults.links import SILENCING, linked
from kitectl.runtime.graph import Graph, in_order
from kitectl.runtime.plant import Plant
from kitectl.runtime.signals import deferred_signals, stop_if_asked
from kitectl.scoring import truth
from kitectl.scoring.diagnosis import explained
from kitectl.scoring.laps import Lap
from kitectl.scoring.requirements import judged
from kitectl.scoring.score import Score
from kitectl.scoring.summary import Summary
from kitectl.settings.faults import Fault
from kitectl.settings.schema import Settings

Until = Callable[[Score], bool]
LogOpener = Callable[[], Recorder]
"""The log is opened only once the run is ready to fly."""

_CHORES_EVERY_S = 0.25


def require_finite(commands: tuple[float, ...]) -> None:
    for value in commands:
        if not isfinite(value):
            raise RunEndedError("controller_fault", "A command was not a finite number.")


class Lockstep:
    """One run, in plain Python. `fly` always ends with a summary, and with the log closed."""

    def __init__(
        self,
        settings: Settings,
        plant: Plant,
        groups: Groups,
        open_log: LogOpener | None = None,
        observers: Sequence[Module] = (),
    ) -> None:
        """`observers` are on neither node, so no fault comes between them and what they read."""
        modules, self._links = linked(groups, settings)
        modules += observers
        if TrueKiteState in plant.measurements:
            modules += truth.observers(settings, modules)
        self._sources: tuple[Topic, ...] = Clock, *UNATTENDED, *plant.measurements
        self._modules = in_order(modules, self._sources)
        made = [topic for module in self._modules for topic in module.outputs if topic in TOPICS]
        self._internal = [topic for topic in made if topic not in plant.commands]
        self.topics = [*self._sources, *made]
        self.score = Score(settings, self.topics)
        self.settings, self._plant, self._open_log = settings, plant, open_log
        self.ticks_flown = 0
        self._recorder: Recorder | None = None
        self._digest = hashlib.sha256()
        self._until: Until = lambda _: False
        self._is_done = False
        self._busy_s = self._next_chores = 0.0
        self._ticks = self._plain_ticks()

    def fly(self, progress: Progress = silent, until: Until = lambda _: False) -> Summary:
        """Completes after the scenario's duration, or after a lap at which `until` holds."""
        self._until = until
        with deferred_signals():
            self.open()
            try:
                return self.close(*self._outcome(progress))
            except OSError as error:
                return self._summarise("log_failed", f"Cannot write the log: {error.strerror}.")
            finally:
                if self._recorder:
                    self._recorder.abandon()

    def open(self) -> None:
        """Open the log, before the first tick."""
        self._recorder = self._open_log() if self._open_log else None

    def advance(self, end_tick: int) -> None:
        """Fly at least one tick toward `end_tick`, and few enough to answer Ctrl-C promptly."""
        started, is_first = time.perf_counter(), not self.ticks_flown
        try:
            self._advance(end_tick)
        finally:
            if not is_first or self.ticks_flown == self.settings.ticks:  # Nodes start in the first.
                self._busy_s += time.perf_counter() - started

    def latest(self, topic: Topic) -> Message:
        """The newest message of one of `topics`."""
        return self._graph.latest(topic)

    def close(self, outcome: str, reason: str | None) -> Summary:
        """End the run where it is, and finish its log."""
        summary = self._summarise(outcome, reason)
        if self._recorder:
            self._recorder.finish(summary.as_dict() | {"log": None})
        return summary

    def _outcome(self, progress: Progress) -> tuple[str, str | None]:
        try:
            while self.ticks_flown < self.settings.ticks and not self._is_done:
                self.advance(self.settings.ticks)
                self._do_chores(progress)
        except RunEndedError as ending:
            return ending.outcome, str(ending)
        except (ArithmeticError, ValueError) as error:
            return "controller_fault", f"A control law failed: {error!r}"
        return "completed", None

    def _advance(self, end_tick: int) -> None:
        if next(self._ticks):
            self._is_done = self._until(self.score)

    def _plain_ticks(self) -> Iterator[Lap | None]:
        """Flies a tick at a time, and yields the lap that ended in it, if one did."""
        self._graph = graph = Graph(self._modules, self._sources)
        plant, recorder = self._plant, self._recorder
        read_commands, read_scored = graph.reader(plant.commands), graph.reader(self.score.topics)
        read_internal = graph.reader(self._internal)
        pack = struct.Struct(f"<{sum(len(topic._fields) for topic in plant.commands)}d").pack
        sampling, step_s = sampling_ticks(self.settings), self.settings.step_s

        measurements = plant.start()
        for tick in range(self.settings.ticks):
            if recorder:
                recorder.write(tick, measurements)
            board = graph.step((Clock(tick * step_s), *UNATTENDED.values(), *measurements))
            commands = read_commands(board)
            values: tuple[float, ...] = sum(commands, ())
            require_finite(values)
            self._digest.update(pack(*values))
            lap = self.score.add(tick, read_scored(board))
            if recorder:
                recorder.write(tick, commands)
                if tick % sampling == 0:
                    recorder.write(tick, read_internal(board))
                if lap:
                    recorder.write(tick, (lap,))
            self.ticks_flown = tick + 1
            measurements = plant.step(commands)
            yield lap

    def _do_chores(self, progress: Progress) -> None:
        """A few times a second, however often it is called."""
        now = time.perf_counter()
        if now < self._next_chores:
            return
        self._next_chores = now + _CHORES_EVERY_S
        stop_if_asked()
        self._collect()
        if self._recorder:
            self._recorder.flush()
        laps = self.score.laps
        detail = f"lap {len(laps)}: {laps[-1].mean_power_w / 1e3:.2f} kW" if laps else ""
        progress("Flying", self.ticks_flown / self.settings.ticks, detail)

    def _collect(self) -> None:
        """Bring the digest, the score and the log up to date, as the plain loop always has them."""

    def unfelt(self) -> list[Fault]:
        """The faults that have changed nothing so far."""
        faults, flown_s = self.settings.faults, self.ticks_flown * self.settings.step_s
        felt = {*self._plant.figures().get("felt", ())}
        felt |= {fault for link in self._links for fault in link.felt}
        felt |= {fault for fault in faults if fault.kind in SILENCING and fault.start_s < flown_s}
        return [fault for fault in faults if fault not in felt]

    def _summarise(self, outcome: str, reason: str | None) -> Summary:
        self._collect()
        flown_s = self.ticks_flown * self.settings.step_s
        figures = self._plant.figures()
        figures.pop("felt", None)
        unfelt = self.unfelt()
        if unfelt and outcome == "completed":
            outcome, reason = "fault_without_effect", f"The fault {unfelt[0]} changed nothing."
        summary = Summary(
            outcome=outcome,
            reason=reason,
            simulated_s=flown_s,
            real_time_factor=flown_s / self._busy_s if self._busy_s else 0.0,
            command_digest=self._digest.hexdigest(),
            log=str(self._recorder.path) if self._recorder else None,
            **figures,
            **self.score.figures(flown_s),
        )
        summary = explained(self.settings, self.score.state, summary)
        return judged(self.settings.require, _with_input_warnings(self.settings, summary))


def _with_input_warnings(settings: Settings, summary: Summary) -> Summary:
    """They come first, since a misread file may be the cause of all the rest."""
    if not settings.data_files():
        return summary
    from kitectl.review.inputs import input_facts, input_warnings  # It needs NumPy.

    try:
        doubts = input_warnings(input_facts(settings))
    except InputError:  # A polar's file may be gone, once its coefficients are settings.
        return summary
    return replace(summary, warnings=(*doubts, *summary.warnings))
