"""A lockstep run on the bundled simulator, many ticks at a call."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitectl.control.assembly import Groups
from kitectl.control.module import Module
from kitectl.logs.recorder import sampling_ticks
from kitectl.messages import UNATTENDED, Message, Topic
from kitectl.progress import Progress, silent
from kitectl.runtime.lockstep.loop import Lockstep, LogOpener, require_finite
from kitectl.scoring import keeper
from kitectl.scoring.laps import Lap
from kitectl.settings.schema import Settings
from sim_bridge.jit.machine import NEVER
from sim_bridge.jit.wiring import Tick, Wiring
from sim_bridge.loop.laws import add_controller
from sim_bridge.loop.log_tape import LogTape
from sim_bridge.plant.layout import Array
from sim_bridge.plant.on_machine import MachinePlant

_MOST_TICKS_A_CALL = 4096
_LONGEST_CALL_S = 0.05


class Commands(NamedTuple):
    recent: Array
    """A ring of them, by tick, for the digest."""


def keep_commands(
    kept: Commands, ticks: int, steering: tuple[float, ...], spooling: tuple[float, ...]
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
        plant: MachinePlant,
        groups: Groups,
        open_log: LogOpener | None = None,
        progress: Progress = silent,
        observers: Sequence[Module] = (),
    ) -> None:
        super().__init__(settings, plant, groups, open_log, observers)
        wiring = Wiring(settings.step_s, plant.own_topics)
        self.machine = machine = wiring.machine
        for topic, message in UNATTENDED.items():
            wiring.wires[topic] = machine.constant(message)
        self._tape = LogTape(wiring, settings.step_s)
        self._lap: Lap | None = None
        self._digested, self._ticks_a_call = 0, 1

        plant.add_sensing(wiring)
        if open_log:
            self._tape.add(plant.measurements)
        add_controller(wiring, self._modules)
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
        self._readers = {topic: wiring.wire(topic).reader() for topic in self.topics}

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

    def open(self) -> None:
        super().open()
        if self._recorder:
            self._tape.recorder = self._recorder

    def latest(self, topic: Topic) -> Message:
        return self._readers[topic]()

    def _advance(self, end_tick: int) -> None:
        """The number of ticks at a call grows for as long as calls are quick."""
        tick, started = self.machine.tick, time.perf_counter()
        end_tick = min(end_tick, tick + self._ticks_a_call)
        if end_tick > self._digested + _MOST_TICKS_A_CALL:
            self._digest_commands()
        try:
            self.machine.run(end_tick)
        finally:
            self.ticks_flown = self._counter.state
        is_quick = time.perf_counter() - started < 0.5 * _LONGEST_CALL_S
        ticks = 2 * (end_tick - tick) if is_quick else (end_tick - tick) // 2
        self._ticks_a_call = min(max(ticks, 1), _MOST_TICKS_A_CALL)

    def _digest_commands(self) -> None:
        ticks = np.arange(self._digested, self.ticks_flown)
        self._digest.update(self._commands.recent[ticks % _MOST_TICKS_A_CALL].tobytes())
        self._digested = self.ticks_flown

    def _collect(self) -> None:
        self._digest_commands()
        self.score.take(self._keeper.state)
        self._tape.drain()
