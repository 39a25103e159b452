"""The flat memory that compiled steps share, and Python's way in and out of it."""

import struct
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from kitectl.control.matrices import Array
from sim_bridge.jit import layout, words
from sim_bridge.jit.layout import Kind, Layout

_CAPACITY_WORDS = 1 << 20

_READ: dict[Kind, str] = {
    "float": "{}",
    "int": "{}",
    "bool": "{} != 0",
    "text": "text_of({})",
    "handle": "held[{}]",
    "matrix": "held[{}].copy()",
}
_WRITE: dict[Kind, str] = {
    "float": "{}",
    "int": "int({})",
    "bool": "1 if {} else 0",
    "text": "number_of({})",
    "handle": "hold({})",
    "matrix": "own({})",
}


class Memory:
    def __init__(self) -> None:
        self.words = np.zeros(_CAPACITY_WORDS, np.int64)
        self.view = self.words.data
        """The same words. Python indexes it faster."""
        self.numbers = self.words.view(np.float64)
        self._used = 1  # Address 0 stands for none.

    def allocate(self, count: int) -> int:
        address, self._used = self._used, self._used + count
        if self._used > _CAPACITY_WORDS:
            raise MemoryError("There are too many modules for one run.")
        return address


class Slot:
    """The place of one value in memory."""

    def __init__(self, memory: Memory, shape: Layout) -> None:
        self.layout, self.size = shape, len(layout.kinds(shape))
        self.address = memory.allocate(self.size)
        self._memory = memory
        self._held: dict[int, Any] = {}
        self._write = _writer(shape)(memory.view, 8 * self.address, self._hold, self._own)

    def reader(self) -> Callable[[], Any]:
        return _reader(self.layout)(self._memory.view, 8 * self.address, self._held)

    def write(self, value: Any) -> None:
        self._held.clear()
        self._write(value)

    def _hold(self, value: Any) -> int:
        self._held[len(self._held)] = value
        return len(self._held) - 1

    def _own(self, matrix: Array) -> int:
        copy = np.array(matrix, dtype=np.float64, order="C")
        self._held[copy.ctypes.data] = copy
        return copy.ctypes.data


def _packing(shape: Layout) -> struct.Struct:
    return struct.Struct("".join("d" if kind == "float" else "q" for kind in layout.kinds(shape)))


# A walk over the layout at each call would take longer than most steps, so each gets its own text.
@cache
def _reader(shape: Layout) -> Callable[[memoryview, int, dict[int, Any]], Callable[[], Any]]:
    names: dict[str, Any] = {
        "unpack": _packing(shape).unpack_from,
        "text_of": words.text_of,
        "new": tuple.__new__,  # Half the cost of calling the class.
    }

    def group(form: Any, members: list[str]) -> str:
        if form is np.float64:
            return members[0]
        name, listed = f"form_{len(names)}", "".join(f"{each}, " for each in members)
        names[name] = form
        return f"complex({listed})" if form is complex else f"new({name}, ({listed}))"

    value = layout.assembled(shape, lambda kind, at: _READ[kind].format(f"flat[{at}]"), group)
    body = f"(flat := unpack(view, offset), {value})[1]"
    make: Callable[..., Any] = eval(f"lambda view, offset, held: lambda: {body}", names)
    return make


@cache
def _writer(shape: Layout) -> Callable[..., Callable[[Any], None]]:
    names = {"pack": _packing(shape).pack_into, "number_of": words.number_of}
    flat = ", ".join(_WRITE[kind].format(pick) for kind, pick in layout.words(shape, "value"))
    body = f"pack(view, offset, {flat})"
    make: Callable[..., Any] = eval(f"lambda view, offset, hold, own: lambda value: {body}", names)
    return make
