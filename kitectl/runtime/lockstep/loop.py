"""Runs the controller against a plant, one tick each in turn."""

import hashlib
import struct
import time
from collections.abc import Callable
from math import isfinite

from kitectl.control.assembly import Groups
from kitectl.errors import RunEndedError
from kitectl.logs.recorder import Recorder, sampling_ticks
from kitectl.messages import NO_ORDER, Clock, Order, TrueKiteState
from kitectl.progress import Progress, silent
from kitectl.runtime.faults.links import linked
from kitectl.runtime.graph import Graph
from kitectl.runtime.plant import Plant
from kitectl.runtime.signals import deferred_signals, stop_if_asked
from kitectl.scoring import truth
from kitectl.scoring.requirements import judged
from kitectl.scoring.score import Score
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings

Until = Callable[[Score], bool]

_new = tuple.__new__  # Half the cost of calling the class.
_CHORES_EVERY_S = 0.25


class Lockstep:
    """One run. `fly` always ends with a summary, and with the log closed."""

    def __init__(
        self,
        settings: Settings,
        plant: Plant,
        groups: Groups,
        recorder: Recorder | None = None,
    ) -> None:
        modules, self._links = linked(groups, settings)
        if TrueKiteState in plant.measurements:
            modules += truth.observers(settings, modules)
        self.graph = Graph(modules, (Clock, Order, *plant.measurements))
        self.score = Score(settings, self.graph)
        self._settings, self._plant, self._recorder = settings, plant, recorder
        self._digest = hashlib.sha256()
        self._ticks_flown = 0
        self._started = time.perf_counter()

    def fly(self, progress: Progress = silent, until: Until = lambda _: False) -> Summary:
        """Completes after the scenario's duration, or after a lap at which `until` holds."""
        with deferred_signals():
            try:
                summary = self._summarise(*self._outcome(progress, until))
                if self._recorder:
                    self._recorder.finish(summary.as_dict() | {"log": None})
            except OSError as error:
                summary = self._summarise("log_failed", f"Cannot write the log: {error.strerror}.")
            finally:
                if self._recorder:
                    self._recorder.abandon()
        return summary

    def _outcome(self, progress: Progress, until: Until) -> tuple[str, str | None]:
        try:
            self._loop(progress, until)
        except RunEndedError as ending:
            return ending.outcome, str(ending)
        except (ArithmeticError, ValueError) as error:
            return "controller_fault", f"A control law failed: {error!r}"
        return "completed", None

    def _loop(self, progress: Progress, until: Until) -> None:
        graph, plant, recorder = self.graph, self._plant, self._recorder
        digest, score, clock = self._digest.update, self.score.add, time.perf_counter
        read_commands = graph.reader(plant.commands)
        read_internal = graph.reader([t for t in graph.topics if t not in plant.commands])
        pack = struct.Struct(f"<{sum(len(topic._fields) for topic in plant.commands)}d").pack
        sampling, next_chores = sampling_ticks(self._settings), 0.0

        step_s = self._settings.step_s

        measurements = plant.start()
        for tick in range(self._settings.ticks):
            if recorder:
                recorder.write(tick, measurements)
            board = graph.step((_new(Clock, (tick * step_s,)), NO_ORDER, *measurements))
            commands = read_commands(board)
            values: tuple[float, ...] = sum(commands, ())
            if not isfinite(sum(values)):
                raise RunEndedError("controller_fault", "A command was not a finite number.")
            digest(pack(*values))
            lap = score(tick, board)
            if recorder:
                recorder.write(tick, commands)
                if tick % sampling == 0:
                    recorder.write(tick, read_internal(board))
                if lap:
                    recorder.write(tick, (lap,))
            self._ticks_flown = tick + 1
            measurements = plant.step(commands)

            if lap and until(self.score):
                return
            if (now := clock()) > next_chores:
                next_chores = now + _CHORES_EVERY_S
                stop_if_asked()
                self._do_chores(tick, progress)

    def _do_chores(self, tick: int, progress: Progress) -> None:
        if tick == 0:  # The first tick waits for the nodes to start.
            self._started = time.perf_counter()
        if self._recorder:
            self._recorder.flush()
        laps = self.score.laps
        detail = f"lap {len(laps)}: {laps[-1].mean_power_w / 1e3:.2f} kW" if laps else ""
        progress("Flying", tick / self._settings.ticks, detail)

    def _summarise(self, outcome: str, reason: str | None) -> Summary:
        flown_s = self._ticks_flown * self._settings.step_s
        figures = self._plant.figures()
        felt = {*figures.pop("felt", ()), *(fault for link in self._links for fault in link.felt)}
        felt |= {
            f for f in self._settings.faults if f.kind == "node_killed" and f.start_s < flown_s
        }
        unfelt = [fault for fault in self._settings.faults if fault not in felt]
        if unfelt and outcome == "completed":
            outcome, reason = "fault_without_effect", f"The fault {unfelt[0]} changed nothing."
        summary = Summary(
            outcome=outcome,
            reason=reason,
            simulated_s=flown_s,
            real_time_factor=flown_s / (time.perf_counter() - self._started),
            command_digest=self._digest.hexdigest(),
            log=str(self._recorder.path) if self._recorder else None,
            **figures,
            **self.score.figures(flown_s),
        )
        return judged(self._settings.require, summary)
