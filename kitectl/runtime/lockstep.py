"""Runs the controller against a plant, one tick each in turn."""

import hashlib
import struct
import time
from collections.abc import Sequence
from math import isfinite

from kitectl.control.module import Module
from kitectl.errors import RunEndedError
from kitectl.messages import PathFix, WinchState
from kitectl.progress import Progress, silent
from kitectl.runtime.graph import Graph
from kitectl.runtime.laps import Tally
from kitectl.runtime.plant import Plant
from kitectl.runtime.recorder import Recorder, sampling_ticks
from kitectl.runtime.stopping import deferred_signals, stop_if_asked
from kitectl.runtime.summary import Summary
from kitectl.settings.schema import Settings

_CHORES_EVERY_S = 0.25


class Lockstep:
    """One run. `fly` always ends with a summary, and with the log closed."""

    def __init__(
        self,
        settings: Settings,
        plant: Plant,
        modules: Sequence[Module],
        recorder: Recorder | None = None,
    ) -> None:
        self.graph = Graph(modules, plant.measurements)
        self.tally = Tally(settings.step_s)
        self._settings, self._plant, self._recorder = settings, plant, recorder
        self._digest = hashlib.sha256()
        self._ticks_flown = 0
        self._started = time.perf_counter()

    def fly(self, progress: Progress = silent) -> Summary:
        with deferred_signals():
            try:
                summary = self._summarise(*self._outcome(progress))
                if self._recorder:
                    self._recorder.finish(summary.as_dict() | {"log": None})
            except OSError as error:
                summary = self._summarise("log_failed", f"Cannot write the log: {error.strerror}.")
            finally:
                if self._recorder:
                    self._recorder.abandon()
        return summary

    def _outcome(self, progress: Progress) -> tuple[str, str | None]:
        try:
            self._loop(progress)
        except RunEndedError as ending:
            return ending.outcome, str(ending)
        except (ArithmeticError, ValueError) as error:
            return "controller_fault", f"A control law failed: {error!r}"
        return "completed", None

    def _loop(self, progress: Progress) -> None:
        graph, plant, recorder = self.graph, self._plant, self._recorder
        digest, tally, clock = self._digest.update, self.tally.add, time.perf_counter
        read_commands, read_scored = (
            graph.reader(plant.commands),
            graph.reader((WinchState, PathFix)),
        )
        read_internal = graph.reader([t for t in graph.topics if t not in plant.commands])
        pack = struct.Struct(f"<{sum(len(topic._fields) for topic in plant.commands)}d").pack
        sampling, next_chores = sampling_ticks(self._settings), 0.0

        measurements = plant.start()
        for tick in range(self._settings.ticks):
            if recorder:
                recorder.write(tick, measurements)
            board = graph.step(measurements)
            commands = read_commands(board)
            values: tuple[float, ...] = sum(commands, ())
            if not isfinite(sum(values)):
                raise RunEndedError("controller_fault", "A command was not a finite number.")
            digest(pack(*values))
            winch, fix = read_scored(board)
            lap = tally(tick, winch, fix)
            if recorder:
                recorder.write(tick, commands)
                if tick % sampling == 0:
                    recorder.write(tick, read_internal(board))
                if lap:
                    recorder.write(tick, (lap,))
            self._ticks_flown = tick + 1
            measurements = plant.step(commands)

            stop_if_asked()
            if (now := clock()) > next_chores:
                next_chores = now + _CHORES_EVERY_S
                self._do_chores(tick, progress)

    def _do_chores(self, tick: int, progress: Progress) -> None:
        if tick == 0:  # The first tick waits for the nodes to start.
            self._started = time.perf_counter()
        if self._recorder:
            self._recorder.flush()
        laps = self.tally.laps
        detail = f"lap {len(laps)}: {laps[-1].mean_power_w / 1e3:.2f} kW" if laps else ""
        progress("Flying", tick / self._settings.ticks, detail)

    def _summarise(self, outcome: str, reason: str | None) -> Summary:
        flown_s = self._ticks_flown * self._settings.step_s
        return Summary(
            outcome=outcome,
            reason=reason,
            simulated_s=flown_s,
            energy_residual=self._plant.energy_residual(),
            real_time_factor=flown_s / (time.perf_counter() - self._started),
            command_digest=self._digest.hexdigest(),
            log=str(self._recorder.path) if self._recorder else None,
            **self.tally.figures(flown_s),
        )
