"""Puts modules on a machine, wired by topic."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitectl.control.module import Input, Late, Module
from kitectl.messages import TOPICS, Clock, Topic
from sim_bridge.jit.machine import Machine, Row, Treatment, Wire


class Tick(int):
    """As a module's input, the number of the tick."""


class Copy(NamedTuple):
    words: NDArray[np.int64]
    source: int
    target: int
    size: int


def copy_words(copy: Copy, state: None) -> tuple[None]:
    for index in range(copy.size):
        copy.words[copy.target + index] = copy.words[copy.source + index]
    return (state,)


def _pass_on(params: None, state: None, message: object) -> tuple[None, object]:
    return state, message


class Wiring:
    def __init__(self, step_s: float, own_topics: Sequence[Topic] = ()) -> None:
        """Our topics and `own_topics` lie in memory. A user's own pass through Python."""
        self.machine = Machine(step_s)
        self.wires: dict[Input, Wire] = {
            Tick: self.machine.tick_wire,
            Clock: self.machine.clock_wire,
        }
        self._flat = {*TOPICS, *own_topics}

    def wire(self, needed: Input) -> Wire:
        if needed not in self.wires:
            self.wires[needed] = self.wire_like(needed)
            if isinstance(needed, Late):
                self.wires[needed].write(needed.initial)
        return self.wires[needed]

    def wire_like(self, needed: Input) -> Wire:
        topic = needed.topic if isinstance(needed, Late) else needed
        return self.machine.wire(topic if topic in self._flat else None)

    def add(self, module: Module, treatment: Treatment) -> Row:
        inputs, outputs = list(map(self.wire, module.inputs)), list(map(self.wire, module.outputs))
        return self.machine.add(module, inputs, outputs, treatment)

    def add_copy(self, source: Wire, target: Wire) -> Row:
        machine = self.machine
        if source.slot and target.slot:
            copy = Copy(
                machine.memory.words, source.slot.address, target.slot.address, source.slot.size
            )
            return machine.add(Module("copy", copy_words, copy, None, (), ()), [], [], "plant")
        module = Module("copy", _pass_on, None, None, (), ())
        return machine.add(module, [source], [target], "python")

    def add_delays(self) -> None:
        """After these rows, each late input holds what the next tick is to read."""
        for late in [each for each in self.wires if isinstance(each, Late)]:
            self.add_copy(self.wire(late.topic), self.wire(late))
