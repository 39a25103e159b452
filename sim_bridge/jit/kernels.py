"""Numba, with a cache that cannot go stale.

Kernels stay plain Python functions that tests can call. They are compiled only as part of an
entry point. Numba's cache looks at the entry point's own file alone, so each entry point also
carries a digest of every source file that can be compiled into it.
"""

import hashlib
import inspect
import struct
import threading
from collections.abc import Callable, Iterator, Set
from concurrent.futures import Future, wait
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic, register_jitable

from kitectl import messages
from kitectl.geometry import rotations, scalars, vectors
from kitectl.progress import Progress, silent

Function = TypeVar("Function", bound=Callable[..., Any])
Params = TypeVar("Params")
Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")

# Kernels allocate nothing, so they need no reference counting. Division by zero gives a
# non-finite state, which ends the run as `diverged`.
_OPTIONS = {"error_model": "numpy", "_nrt": False}

_SHARED_SOURCES = {__file__, *map(inspect.getfile, (messages, rotations, scalars, vectors))}
# The ocean's files define no kernel, but kernels read their types and constants.
_kernel_sources = set(map(str, Path(__file__).parents[1].glob("ocean/*.py")))
_compiled: dict[object, Callable[..., Any]] = {}
_params_types: dict[str, Any] = {}
_CACHED_WITHIN_S = 1.0


def kernel(function: Function) -> Function:
    """Lets compiled code call `function`."""
    _kernel_sources.add(inspect.getfile(function))
    register_jitable(forceinline=True, **_OPTIONS)(function)
    return function


def compile_entry(
    function: Callable[[Params, *Arguments], Result],
    params: Params,
    example: tuple[*Arguments],
    progress: Progress = silent,
    sources: Set[str] = _kernel_sources,
) -> Callable[[tuple[*Arguments]], Result]:
    """The kernel `function` in machine code, bound to `params`: nested tuples of numbers.

    It takes one tuple of arguments, typed like `example`. Named tuples in its result come back as
    plain ones. It comes from the disk cache if none of `sources` has changed.
    """
    # Unpacking Python's tuples on each call would take longer than a step, so they go as memory.
    memory = np.frombuffer(b"".join(_words(params)), dtype=np.uint8).copy()
    signature = numba.typeof(params), numba.typeof(example)
    if (function, signature) not in _compiled:
        dispatcher = _dispatcher(function, signature[0], sources)
        _compiled[function, signature] = _in_background(
            lambda: dispatcher.compile((numba.typeof(memory), signature[1])), progress
        )
    return partial(_compiled[function, signature], memory)


def _words(value: Any) -> Iterator[bytes]:
    if isinstance(value, tuple):
        for element in value:
            yield from _words(element)
    else:
        yield struct.pack({int: "q", float: "d", np.float64: "d"}[type(value)], value)


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def _load(_context: Any, memory: Any, digest: Any) -> Any:
    """The parameters of the entry point with this digest, from their bytes in `memory`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(memory)(context, builder, arguments[0]).data
        layout = context.get_value_type(signature.return_type)
        return builder.load(builder.bitcast(data, layout.as_pointer()), align=8)

    return _params_types[digest.literal_value](memory, digest), generate


@intrinsic  # type: ignore[untyped-decorator]
def _unnamed(_context: Any, result: Any) -> Any:
    """The same values in plain tuples, which reach Python several times faster than named ones."""

    def plain(kind: Any) -> Any:
        return types.Tuple(list(map(plain, kind))) if isinstance(kind, types.BaseTuple) else kind

    def repack(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if not isinstance(kind, types.BaseTuple):
            return value
        parts = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        return context.make_tuple(builder, kind, [repack(context, builder, *p) for p in parts])

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return repack(context, builder, signature.return_type, arguments[0])

    return plain(result)(result), generate


def _dispatcher(function: Callable[..., Any], params_type: Any, sources: Set[str]) -> Any:
    source = b"".join(Path(file).read_bytes() for file in sorted(_SHARED_SOURCES | sources))
    digest = hashlib.sha256(
        source + f"{function.__module__}.{function.__qualname__}{params_type}".encode()
    ).hexdigest()
    _params_types[digest] = params_type

    def entry(memory: Any, arguments: Any) -> Any:
        # Numba keys its cache on the values that a closure holds, and so on the digest.
        return _unnamed(function(_load(memory, digest), *arguments))

    try:
        return numba.njit(cache=True, error_model="numpy")(entry)
    except RuntimeError:  # Neither the package folder nor the user's cache can be written.
        return numba.njit(error_model="numpy")(entry)


def _in_background(work: Callable[[], Result], progress: Progress) -> Result:
    """The compiler is deaf to Ctrl-C for seconds at a time, so it gets a thread to itself."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    if not wait([future], timeout=_CACHED_WITHIN_S).done:
        progress("Compiling the simulator", None, "once only")
    return future.result()


for _module in (scalars, vectors, rotations):
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        kernel(_function)
