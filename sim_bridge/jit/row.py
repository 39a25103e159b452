"""One module's place in the machine's table, and the wires that it reads and writes."""

import inspect
import logging
import struct
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from kitectl.control import gates
from kitectl.control.module import Module
from kitectl.errors import RunEndedError
from kitectl.messages import Message
from sim_bridge.jit import layout, runner
from sim_bridge.jit.entry import Entry
from sim_bridge.jit.layout import Layout, hints_of, layout_of
from sim_bridge.jit.memory import Memory, Slot

_MALFORMED = (struct.error, TypeError, IndexError)
_MOST_DECLINES_RUNNING = 100
"""Work that is meant for Python comes now and then, and never in this many steps running."""


class Wire:
    """The newest message on one topic. It has a `slot` if compiled code can read it."""

    def __init__(self, slot: Slot | None) -> None:
        self.slot = slot
        self.is_made_in_python = True
        self._message: Message = None

    def write(self, message: Message) -> None:
        if self.slot and not (message is self._message and self.is_made_in_python):
            self.slot.write(message)
        self._message = message

    def reader(self) -> Callable[[], Message]:
        if self.slot is None or self.is_made_in_python:
            return lambda: self._message
        return self.slot.reader()

    def latest(self) -> Message:
        return self.reader()()


class Row:
    """Python takes any step that the row's compiled code declines."""

    def __init__(
        self, memory: Memory, module: Module, inputs: Sequence[Wire], outputs: Sequence[Wire]
    ) -> None:
        count = len(inputs) - len(module.gates)
        self.module, self.inputs, self.outputs = module, list(inputs[:count]), outputs
        self.entry: Entry | None = None
        self.after_python: Callable[[], None] | None = None
        self._memory, self._view = memory, memory.view
        self.address = self._code = 0
        self._operands: list[int] = []
        self._state_slot: Slot | None = None
        self._state = module.initial_state
        self._gate_wires = inputs[count:]
        self._has_switched = False
        self._declines = self._next_decline_tick = 0

    def compile_as(self, is_law: bool) -> None:
        """Prepare its entry, unless what it is given does not lie as its annotations say."""
        module, (params_hint, state_hint, *input_hints) = self.module, _hints(self.module.step)
        slots = [wire.slot for wire in (*self.inputs, *self.outputs) if wire.slot]
        if len(slots) != len(input_hints) + len(self.outputs):
            return _report_fallback(module.name, "a topic of its is not one of kitectl's")
        given = [slot.layout for slot in slots]
        try:
            params = Slot(self._memory, layout_of(params_hint, module.params))
            params.write(module.params)
        except (*_MALFORMED, ValueError):
            return _report_fallback(module.name, "its parameters are not of their annotated types")
        wanted = [_as_annotated(*pair) for pair in zip(input_hints, given, strict=False)]
        if list(map(layout.kinds, wanted)) != list(map(layout.kinds, given[: len(wanted)])):
            return _report_fallback(module.name, "its inputs are not of their annotated types")
        state = self._state_slot = Slot(self._memory, layout.state_layout(state_hint))
        made = [_unnamed(each) for each in given[len(wanted) :]]
        self.entry = Entry(
            module.step, (params.layout, state.layout, *wanted), (state.layout, *made), is_law
        )
        operands = params, state, *slots[: len(wanted)], state, *slots[len(wanted) :]
        self._operands = [slot.address for slot in operands]
        return None

    def install(self, address: int, code: int) -> None:
        """Write the row at `address` in the table. With no `code` Python takes every step."""
        self.address, self._code = address, code
        self._readers = [wire.reader() for wire in self.inputs]
        self._gate_readers = [wire.reader() for wire in self._gate_wires]
        self._read_state = self._state_slot.reader() if self._state_slot else None
        operands = self._memory.allocate(len(self._operands))
        self._memory.words[operands : operands + len(self._operands)] = self._operands
        self._view[address + runner.OPERANDS] = operands
        self._view[address + runner.PERIOD] = self.module.period_ticks
        self._install_gates()
        self._keep(self.module.initial_state)

    def _install_gates(self) -> None:
        memory, size = self._memory, runner.GATE_SIZE * len(self.module.gates)
        first = memory.allocate(size)
        self._view[self.address + runner.FIRST_GATE] = first
        self._view[self.address + runner.END_GATE] = first + size
        self._gates = range(first, first + size, runner.GATE_SIZE)
        for at, gate, wire in zip(self._gates, self.module.gates, self._gate_wires, strict=True):
            assert wire.slot
            place, kind = layout.place_of(wire.slot.layout, gate.field)
            memory.words[at + runner.FIELD] = wire.slot.address + place
            memory.words[at + runner.IS_FLOAT] = kind == "float"
            memory.words[at + runner.WAS_CLOSED] = -1  # Neither, so the first turn is Python's.
            memory.numbers[at + runner.LOW], memory.numbers[at + runner.HIGH] = gate.low, gate.high

    @property
    def state(self) -> Any:
        if self._read_state and self._view[self.address + runner.CODE]:
            return self._read_state()
        return self._state

    def schedule(self, tick: int) -> None:
        """Step it at this tick, and from then on by its period."""
        self._view[self.address + runner.DUE_TICK] = tick

    def interpret(self) -> None:
        """Take the row's turn in Python."""
        module, arguments = self.module, [read() for read in self._readers]
        if self._view[self.address + runner.IS_SWITCHING]:
            closed = self._closed_gates()
            held = [wire.latest() for wire in self.outputs] if self._has_switched else None
            state, *outputs = gates.switch(module, closed, self.state, held, arguments)
            self._view[self.address + runner.IS_SWITCHING], self._has_switched = 0, True
            for at, is_closed in zip(self._gates, closed, strict=True):
                self._view[at + runner.WAS_CLOSED] = is_closed
        else:
            state, *outputs = module.step(module.params, self.state, *arguments)
            if self._code:
                self._count_decline()
        self._keep(state)
        try:
            for wire, message in zip(self.outputs, outputs, strict=True):
                wire.write(message)
        except _MALFORMED as error:
            reason = f"{module.name} gave a message with a field of the wrong type: {error}."
            raise RunEndedError("controller_fault", reason) from None
        if self.after_python:
            self.after_python()

    def _closed_gates(self) -> list[bool]:
        pairs = zip(self.module.gates, self._gate_readers, strict=True)
        return [gate.low <= getattr(read(), gate.field) <= gate.high for gate, read in pairs]

    def _count_decline(self) -> None:
        due = self._view[self.address + runner.DUE_TICK]
        self._declines = self._declines + 1 if due == self._next_decline_tick else 1
        self._next_decline_tick = due + self.module.period_ticks
        if self._declines == _MOST_DECLINES_RUNNING:
            _report_fallback(self.module.name, "its compiled code declines step after step")

    def _keep(self, state: Any) -> None:
        self._state, slot = state, self._state_slot
        if slot:
            is_flat = state is not None or not slot.size
            if is_flat:
                slot.write(state)
            self._view[self.address + runner.CODE] = self._code if is_flat else 0


@cache
def _report_fallback(name: str, cause: str) -> None:
    """Say, once in a process, that a step that should be compiled runs in Python."""
    logging.getLogger(__name__).warning(
        f"The module {name} runs in Python, since {cause}. Its results are the same, but slower."
    )


@cache
def _hints(step: Callable[..., Any]) -> list[Any]:
    return [hints_of(step)[name] for name in inspect.signature(step).parameters]


def _as_annotated(hint: Any, given: Layout) -> Layout:
    """How an input lies. Arrays, and a tuple of any length, take their size from its message."""
    if isinstance(given, layout.Group) and (hint is Any or given.form in (hint, np.float64)):
        return given
    wanted = layout_of(hint)
    return _unnamed(given) if wanted == layout.Word("handle") else wanted


def _unnamed(shape: Layout) -> Layout:
    """Forget a record's class, so that the same code serves every topic that lies alike."""
    return shape._replace(form=tuple) if isinstance(shape, layout.Group) else shape
