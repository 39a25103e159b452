"""Runs modules from a table, tick after tick: compiled where they can be, and else in Python."""

import ctypes
import inspect
import struct
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Literal, NamedTuple

from kitectl.control.module import Module
from kitectl.errors import RunEndedError
from kitectl.messages import Clock, Message
from kitectl.progress import Progress, silent
from sim_bridge.jit import layout, library, runner
from sim_bridge.jit.entry import Entry
from sim_bridge.jit.layout import Layout, hints_of, layout_of
from sim_bridge.jit.memory import Memory, Slot

NEVER = 1 << 62

Treatment = Literal["law", "plant", "python"]
"""Compiled as a law, compiled as part of the plant, or not compiled. See `Entry.is_law`."""

_RUNNER = Entry(runner.run, (), (), is_law=False)
_Run = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
_MALFORMED = (struct.error, TypeError, IndexError)


class Wire:
    """The newest message on one topic. It has a `slot` if compiled code can read it."""

    def __init__(self, slot: Slot | None) -> None:
        self.slot = slot
        self.is_made_in_python = slot is None
        self._message: Message = None

    def write(self, message: Message) -> None:
        self._message = message
        if self.slot:
            self.slot.write(message)

    def reader(self) -> Callable[[], Message]:
        if self.slot is None or self.is_made_in_python:
            return lambda: self._message
        return self.slot.reader()

    def latest(self) -> Message:
        return self.reader()()


class Gate(NamedTuple):
    """A module rests while the word at `address` is zero."""

    address: int
    remembers: bool


class Row:
    """One module's place in the table. Python takes any step that its compiled code declines."""

    def __init__(
        self, memory: Memory, module: Module, inputs: Sequence[Wire], outputs: Sequence[Wire]
    ) -> None:
        self.module, self.inputs, self.outputs = module, list(inputs), outputs
        self.entry: Entry | None = None
        self.gate: Gate | None = None
        self.after_python: Callable[[], None] | None = None
        self._memory, self._view = memory, memory.view
        self.address = self._code = 0
        self._operands: list[int] = []
        self._state_slot: Slot | None = None
        self._state, self._has_stepped = module.initial_state, False

    def compile_as(self, is_law: bool) -> None:
        """Leaves it to Python if what it is given does not lie as its annotations say."""
        module, (params_hint, state_hint, *input_hints) = self.module, _hints(self.module.step)
        slots = [wire.slot for wire in (*self.inputs, *self.outputs) if wire.slot]
        if len(slots) != len(input_hints) + len(self.outputs):
            return
        given = [slot.layout for slot in slots]
        try:
            params = Slot(self._memory, layout_of(params_hint, module.params))
            params.write(module.params)
        except (*_MALFORMED, ValueError):
            return
        wanted = [_as_annotated(*pair) for pair in zip(input_hints, given, strict=False)]
        if list(map(layout.kinds, wanted)) != list(map(layout.kinds, given[: len(wanted)])):
            return
        state = self._state_slot = Slot(self._memory, layout.state_layout(state_hint))
        made = [_unnamed(each) for each in given[len(wanted) :]]
        self.entry = Entry(
            module.step, (params.layout, state.layout, *wanted), (state.layout, *made), is_law
        )
        operands = params, state, *slots[: len(wanted)], state, *slots[len(wanted) :]
        self._operands = [slot.address for slot in operands]

    def install(self, address: int, code: int) -> None:
        self.address, self._code = address, code
        self._readers = [wire.reader() for wire in self.inputs]
        self._read_state = self._state_slot.reader() if self._state_slot else None
        operands = self._memory.allocate(len(self._operands))
        self._memory.words[operands : operands + len(self._operands)] = self._operands
        self._view[address + runner.OPERANDS] = operands
        self._view[address + runner.PERIOD] = self.module.period_ticks
        self._view[address + runner.GATE] = self.gate.address if self.gate else 0
        self.restart()

    @property
    def state(self) -> Any:
        if self._read_state and self._view[self.address + runner.CODE]:
            return self._read_state()
        return self._state

    def restart(self) -> None:
        """It starts afresh, when it is next due."""
        self._has_stepped = False
        self._view[self.address + runner.IS_ASLEEP] = 0
        self._keep(self.module.initial_state)

    def schedule(self, tick: int) -> None:
        """It steps at this tick, and from then on by its period."""
        self._view[self.address + runner.DUE_TICK] = tick

    def interpret(self) -> None:
        module, gate = self.module, self.gate
        if gate and self._has_stepped and not self._view[gate.address]:
            if not gate.remembers:
                self._keep(module.initial_state)
            self._view[self.address + runner.IS_ASLEEP] = 1
            return
        state, *outputs = module.step(
            module.params, self.state, *[read() for read in self._readers]
        )
        self._has_stepped = True
        self._keep(state)
        try:
            for wire, message in zip(self.outputs, outputs, strict=True):
                wire.write(message)
        except _MALFORMED as error:
            reason = f"{module.name} gave a message with a field of the wrong type: {error}."
            raise RunEndedError("controller_fault", reason) from None
        if self.after_python:
            self.after_python()

    def _keep(self, state: Any) -> None:
        self._state, slot = state, self._state_slot
        if slot:
            # A module with a gate steps once even while it rests, and Python sees to that.
            is_flat = (state is not None or not slot.size) and (self._has_stepped or not self.gate)
            if is_flat:
                slot.write(state)
            self._view[self.address + runner.CODE] = self._code if is_flat else 0


@cache
def _hints(step: Callable[..., Any]) -> list[Any]:
    return [hints_of(step)[name] for name in inspect.signature(step).parameters]


def _as_annotated(hint: Any, given: Layout) -> Layout:
    """An input that is annotated as a tuple of any length takes that of its message."""
    wanted = layout_of(hint)
    return _unnamed(given) if wanted == layout.Word("handle") else wanted


def _unnamed(shape: Layout) -> Layout:
    """The same code then serves every topic that lies alike."""
    return shape._replace(form=tuple) if isinstance(shape, layout.Group) else shape


class Machine:
    """Add its rows in the order in which they step, `link` it, and `run` it."""

    def __init__(self, step_s: float) -> None:
        self.memory = Memory()
        self.rows: list[Row] = []
        self.tick_wire, self.clock_wire = self.wire(int), self.wire(Clock)
        assert self.tick_wire.slot
        self._header = self.tick_wire.slot.address
        self.memory.allocate(runner.HEADER_SIZE - runner.STEP_S)
        self.memory.words.view(float)[self._header + runner.STEP_S] = step_s
        self._by_address: dict[int, Callable[[], None]] = {}

    def wire(self, topic: type | None) -> Wire:
        """With no topic it holds any Python object."""
        return Wire(Slot(self.memory, layout_of(topic)) if topic else None)

    def constant(self, message: Message) -> Wire:
        wire = self.wire(type(message))
        wire.write(message)
        wire.is_made_in_python = True
        return wire

    def add(
        self, module: Module, inputs: Sequence[Wire], outputs: Sequence[Wire], treatment: Treatment
    ) -> Row:
        row = Row(self.memory, module, inputs, outputs)
        if treatment != "python":
            # An input that the module leaves out has a default, which then lies in memory too.
            spare = list(inspect.signature(module.step).parameters.values())[2 + len(inputs) :]
            row.inputs += [
                self.constant(each.default) for each in spare if each.default is not each.empty
            ]
            row.compile_as(is_law=treatment == "law")
        for wire in outputs if row.entry is None else ():
            wire.is_made_in_python = True
        self.rows.append(row)
        return row

    def link(self, progress: Progress = silent) -> None:
        entries = [row.entry for row in self.rows if row.entry]
        run, *codes = library.load([_RUNNER, *entries], progress)
        code_of = dict(zip(entries, codes, strict=True))
        self._run = _Run(run)
        self._table = self.memory.allocate(runner.ROW_SIZE * len(self.rows))
        for number, row in enumerate(self.rows):
            address = self._table + runner.ROW_SIZE * number
            row.install(address, code_of[row.entry] if row.entry else 0)
            self._by_address[address] = row.interpret
        view, header = self.memory.view, self._header
        view[header + runner.FIRST_ROW] = view[header + runner.ROW] = self._table
        view[header + runner.END_ROW] = self._table + runner.ROW_SIZE * len(self.rows)

    @property
    def tick(self) -> int:
        return self.memory.view[self._header + runner.TICK]

    def stop_before(self, tick: int) -> None:
        self.memory.view[self._header + runner.END_TICK] = tick

    def run(self, end_tick: int) -> None:
        """Up to that tick, unless a row calls `stop_before` for an earlier one."""
        self.stop_before(end_tick)
        run, start, header = self._run, self.memory.words.ctypes.data, self._header
        interpret = self._by_address
        while row := run(start, start, header):
            interpret[row]()

    def run_to(self, last: Row) -> None:
        """Up to the next turn of a row that is not compiled."""
        self.stop_before(NEVER)
        start, interpret = self.memory.words.ctypes.data, self._by_address
        while (row := self._run(start, start, self._header)) != last.address:
            interpret[row]()
