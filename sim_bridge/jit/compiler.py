"""From a step to object code. Only this needs Numba, so a warm start never imports it."""

from collections.abc import Callable
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types

from sim_bridge.jit import internals, layout, matrices, runner
from sim_bridge.jit.arithmetic import callable_when_compiled, error_model
from sim_bridge.jit.entry import Entry
from sim_bridge.jit.layout import Kind, Layout
from sim_bridge.jit.translation import translated

_SIGNATURE = types.int64(types.CPointer(types.int64), types.CPointer(types.float64), types.int64)

_assign = callable_when_compiled(matrices.assign)

# The table gives the address of each argument, and then that of each result.
_BODY = """
def body(words, numbers, operands):
    {addresses}
    result = step({arguments})
    {stores}
    return {done}
"""


def object_code(entry: Entry, symbol: str, target: llvm.TargetMachine) -> bytes:
    """It defines `symbol` alone, and calls nothing but the C library."""
    assert isinstance(entry.step, FunctionType)
    step = translated(entry.step, entry.is_law)
    body = step if entry.step is runner.run else _body(entry, step)
    compiled = numba.cfunc(_SIGNATURE, error_model=error_model(entry.is_law))(_declining(body))
    module = llvm.parse_assembly(compiled.inspect_llvm())
    for value in (*module.functions, *module.global_variables):
        if value.name == compiled.native_name:
            value.name = symbol
        elif not value.is_declaration:
            value.linkage = llvm.Linkage.internal
    builder = llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options(speed_level=3))
    builder.getModulePassManager().run(module, builder)
    # Such a symbol would be missing in a process that has not imported Numba.
    needs = [each.name for each in module.functions if each.name.startswith(("numba_", "NRT_"))]
    if needs:
        raise TypeError(f"{entry.name} needs Numba's runtime ({needs[0]}). Keep to plain values.")
    return bytes(target.emit_object(module))


def _declining(body: Callable[..., int]) -> Callable[..., int]:
    def entry(words: Any, numbers: Any, operands: int) -> int:
        try:
            return body(words, numbers, operands)
        except Exception:
            return runner.DECLINED

    return entry


def _body(entry: Entry, step: Callable[..., Any]) -> Callable[..., int]:
    """Loads the step's arguments from memory, calls it, and stores its results."""
    names = {"step": step, "carray": numba.carray, "pointer": internals.pointer}
    names["store_matrix"] = _store_matrix
    count = len(entry.arguments)
    arguments = [_loaded(shape, f"at_{n}", names) for n, shape in enumerate(entry.arguments)]
    stores = [
        _stored(kind, f"at_{count + n}", place, pick)
        for n, shape in enumerate(entry.results)
        for place, (kind, pick) in enumerate(layout.words(shape, f"result[{n}]"))
    ]
    addresses = [f"at_{n} = words[operands + {n}]" for n in range(count + len(entry.results))]
    source = _BODY.format(
        addresses="\n    ".join(addresses),
        arguments=", ".join(arguments),
        stores="\n    ".join(stores),
        done=runner.DONE,
    )
    exec(source, names)
    body: Callable[..., int] = names["body"]
    return callable_when_compiled(body, entry.is_law)


def _cell(kind: Kind, address: str, place: int) -> str:
    return f"{'numbers' if kind == 'float' else 'words'}[{address} + {place}]"


def _stored(kind: Kind, address: str, place: int, value: str) -> str:
    if kind == "matrix":
        return f"store_matrix(words, {address} + {place}, {value})"
    return f"{_cell(kind, address, place)} = {value}"


@callable_when_compiled
def _store_matrix(words: Any, at: int, matrix: Any) -> None:
    """Most steps hand back the very matrix that they were given."""
    if matrix.ctypes.data != words[at]:
        shape = words[at + 1], words[at + 2]
        _assign(numba.carray(internals.pointer(words[at]), shape, np.float64), matrix)


def _loaded(shape: Layout, address: str, names: dict[str, Any]) -> str:
    def word(kind: Kind, place: int) -> str:
        cell = _cell(kind, address, place)
        return f"{cell} != 0" if kind == "bool" else cell

    def group(form: Any, members: list[str]) -> str:
        name = f"form_{len(names)}"
        names[name] = form
        if issubclass(form, np.generic):
            return f"carray(pointer({members[0]}), ({', '.join(members[1:])},), {name})"
        return f"{name}({', '.join(members)})"

    return layout.assembled(shape, word, group)
