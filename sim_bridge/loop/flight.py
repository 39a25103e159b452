"""A lockstep run on the bundled simulator, many ticks at a call."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitectl.control.assembly import Groups
from kitectl.control.module import Module
from kitectl.geometry.vectors import Vector
from kitectl.logs.recorder import sampling_ticks
from kitectl.messages import UNATTENDED
from kitectl.progress import Progress, silent
from kitectl.runtime.lockstep.loop import Lockstep, LogOpener, Until, require_finite
from kitectl.scoring import keeper
from kitectl.scoring.laps import Lap
from kitectl.settings.schema import Settings
from sim_bridge.jit.machine import NEVER
from sim_bridge.jit.wiring import Tick, Wiring
from sim_bridge.loop.controller import Controller
from sim_bridge.loop.log_tape import LogTape
from sim_bridge.plant.layout import Array
from sim_bridge.plant.simulator import OWN_TOPICS, Simulator

_MOST_TICKS_A_CALL = 4096
_LONGEST_CALL_S = 0.05


class Commands(NamedTuple):
    recent: Array
    """A ring of them, by tick, for the digest."""


def keep_commands(
    kept: Commands, ticks: int, steering: Vector, spooling: tuple[float, ...]
) -> tuple[int]:
    values = steering + spooling
    require_finite(values)
    for index in range(len(values)):
        kept.recent[ticks % len(kept.recent), index] = values[index]
    return (ticks + 1,)


class CompiledLockstep(Lockstep):
    """It gives the same commands, score and log as the plain loop that it replaces."""

    def __init__(
        self,
        settings: Settings,
        plant: Simulator,
        groups: Groups,
        open_log: LogOpener | None = None,
        progress: Progress = silent,
        observers: Sequence[Module] = (),
    ) -> None:
        super().__init__(settings, plant, groups, open_log, observers)
        wiring = Wiring(settings.step_s, OWN_TOPICS)
        self.machine = machine = wiring.machine
        for topic, message in UNATTENDED.items():
            wiring.wires[topic] = machine.constant(message)
        self._tape = LogTape(wiring, settings.step_s)
        self._lap: Lap | None = None
        self._is_done = False

        plant.add_sensing(wiring)
        if open_log:
            self._tape.add(plant.measurements)
        self._controller = Controller(wiring, self._modules, settings.step_s)
        width = sum(len(topic._fields) for topic in plant.commands)
        self._commands = Commands(np.zeros((_MOST_TICKS_A_CALL, width), "<f8"))
        counter = Module("commands", keep_commands, self._commands, 0, plant.commands, ())
        self._counter = wiring.add(counter, "plant")
        self._add_score(wiring)
        if open_log:
            self._tape.add(plant.commands)
            self._tape.add(self._internal, sampling_ticks(settings))
        self._lap_row = wiring.add(Module("lap", self._end_lap, None, None, (Tick,), ()), "python")
        plant.add_motion(wiring)
        machine.link(progress)
        self._lap_row.schedule(NEVER)

    def _add_score(self, wiring: Wiring) -> None:
        score, machine = self.score, self.machine
        inputs = [
            wiring.wire(topic) if topic in score.topics else machine.constant(stand_in)
            for topic, stand_in in score.stand_ins.items()
        ]
        module = Module("score", keeper.step, score.params, score.state, (), ())
        self._keeper = machine.add(module, [machine.tick_wire, *inputs], [], "law")
        self._keeper.after_python = self._look_for_lap

    def _look_for_lap(self) -> None:
        """The keeper leaves the end of a lap to Python."""
        self._lap = self.score.take(self._keeper.state)
        if self._lap:
            self._lap_row.schedule(self.machine.tick)

    def _end_lap(self, params: None, state: None, tick: int) -> tuple[None]:
        self._lap_row.schedule(NEVER)
        if self._recorder:
            self._tape.drain()
            self._recorder.write(tick, [self._lap])
        if self._until(self.score):
            self._is_done = True
            self.machine.stop_before(tick + 1)
        return (state,)

    def _loop(self, progress: Progress, until: Until) -> None:
        """Each call covers as many ticks as leave Ctrl-C a prompt answer."""
        self._until, machine, ticks_a_call = until, self.machine, 1
        if self._recorder:
            self._tape.recorder = self._recorder
        changes, last = self._controller.changes, self._settings.ticks
        while machine.tick < last and not self._is_done:
            tick, started = machine.tick, time.perf_counter()
            if tick in changes:
                self._controller.change(tick)
            try:
                machine.run(min(last, tick + ticks_a_call, *(t for t in changes if t > tick)))
            finally:
                self._collect()
            is_quick = time.perf_counter() - started < 0.5 * _LONGEST_CALL_S
            ticks_a_call = 2 * ticks_a_call if is_quick else max(ticks_a_call // 2, 1)
            ticks_a_call = min(ticks_a_call, _MOST_TICKS_A_CALL)
            self._do_chores(machine.tick - 1, progress)

    def _collect(self) -> None:
        """Brings the digest, the score and the log up to the last tick that gave commands."""
        ticks = np.arange(self._ticks_flown, self._counter.state)
        self._digest.update(self._commands.recent[ticks % _MOST_TICKS_A_CALL].tobytes())
        self._ticks_flown += len(ticks)
        self.score.take(self._keeper.state)
        self._tape.drain()
