"""Runs modules from a table, tick after tick: compiled where they can be, and else in Python."""

import ctypes
import inspect
from collections.abc import Callable, Sequence
from typing import Literal

from kitectl.control.module import Module
from kitectl.messages import Clock, Message
from kitectl.progress import Progress, silent
from kitectl.runtime.signals import was_asked_to_stop
from sim_bridge.jit import library, runner
from sim_bridge.jit.entry import Entry
from sim_bridge.jit.layout import layout_of
from sim_bridge.jit.memory import Memory, Slot
from sim_bridge.jit.row import Row, Wire

NEVER = 1 << 62

Treatment = Literal["law", "plant", "python"]
"""Compiled as a law, compiled as part of the plant, or not compiled. See `Entry.is_law`."""

_RUNNER = Entry(runner.run, (), (), is_law=False)
_Run = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)


class Machine:
    """Add its rows in the order in which they step, `link` it, and `run` it."""

    def __init__(self, step_s: float) -> None:
        self.memory = Memory()
        self.rows: list[Row] = []
        self.tick_wire, self.clock_wire = self.wire(int), self.wire(Clock)
        self.tick_wire.is_made_in_python = self.clock_wire.is_made_in_python = False
        assert self.tick_wire.slot
        self._header = self.tick_wire.slot.address
        self.memory.allocate(runner.HEADER_SIZE - runner.STEP_S)
        self.memory.numbers[self._header + runner.STEP_S] = step_s
        self._by_address: dict[int, Callable[[], None]] = {}

    def wire(self, topic: type | None) -> Wire:
        """With no topic it holds any Python object."""
        return Wire(Slot(self.memory, layout_of(topic)) if topic else None)

    def constant(self, message: Message) -> Wire:
        wire = Wire(Slot(self.memory, layout_of(type(message), message)))
        wire.write(message)
        return wire

    def add(
        self, module: Module, inputs: Sequence[Wire], outputs: Sequence[Wire], treatment: Treatment
    ) -> Row:
        row = Row(self.memory, module, inputs, outputs)
        if treatment != "python":
            # An input that the module leaves out has a default, which then lies in memory too.
            spare = list(inspect.signature(module.step).parameters.values())[2 + len(row.inputs) :]
            row.inputs += [
                self.constant(each.default) for each in spare if each.default is not each.empty
            ]
            row.compile_as(is_law=treatment == "law")
        for wire in outputs if row.entry else ():
            wire.is_made_in_python = False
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
        """Up to that tick, unless a row calls `stop_before` for an earlier one, or Ctrl-C comes."""
        self.stop_before(end_tick)
        run, start, header = self._run, self.memory.words.ctypes.data, self._header
        interpret = self._by_address
        while row := run(start, start, header):
            interpret[row]()
            if was_asked_to_stop():
                self.stop_before(self.tick + 1)

    def run_to(self, last: Row) -> None:
        """Up to the next turn of a row that is not compiled."""
        self.stop_before(NEVER)
        start, interpret = self.memory.words.ctypes.data, self._by_address
        while (row := self._run(start, start, self._header)) != last.address:
            interpret[row]()
