"""Puts modules on a machine, wired by topic."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitectl.control.module import Input, Late, Module, Scratch, pass_on
from kitectl.messages import TOPICS, Clock, Topic
from kitectl.runtime.graph import topic_of
from sim_bridge.jit.machine import Machine, Treatment
from sim_bridge.jit.row import Row, Wire


class Tick(int):
    """As a module's input, the number of the tick."""


class Copy(NamedTuple):
    source: NDArray[np.int64]
    target: NDArray[np.int64]


def copy_words(copy: Copy, state: None) -> tuple[None]:
    for index in range(len(copy.source)):
        copy.target[index] = copy.source[index]
    return (state,)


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
            if isinstance(needed, Scratch):
                return self.machine.constant(needed.memory)
            topic = topic_of(needed)
            self.wires[needed] = self.machine.wire(topic if topic in self._flat else None)
            if isinstance(needed, Late):
                self.wires[needed].write(needed.initial)
        return self.wires[needed]

    def add(self, module: Module, treatment: Treatment) -> Row:
        inputs, outputs = list(map(self.wire, module.inputs)), list(map(self.wire, module.outputs))
        if module.step is pass_on and (source := inputs[0].slot) and (target := outputs[0].slot):
            # One piece of code copies the words of any topic.
            words, outputs[0].is_made_in_python = self.machine.memory.words, False
            copy = Copy(*(words[s.address : s.address + s.size] for s in (source, target)))
            module = module._replace(step=copy_words, params=copy)
            return self.machine.add(module, inputs[1:], [], "plant")
        return self.machine.add(module, inputs, outputs, treatment)

    def add_delays(self) -> None:
        """After these rows, each late input holds what the next tick is to read."""
        for late in [each for each in self.wires if isinstance(each, Late)]:
            self.add(Module("delay", pass_on, None, None, (late.topic,), (late,)), "python")
