"""Compiles the controller's costliest modules from their own source, for runs in one process.

They give the same bits as in Python, so long as they keep to arithmetic, `sqrt` and the C library's
trigonometry. Python's `hypot` and `**` round in their own way.
"""

import inspect
from collections.abc import Callable
from typing import Any, get_args, get_type_hints

from numba.extending import register_jitable

from kitectl.control import integrator
from kitectl.control.flight import allocation, condition, navigation, scheduled, tension
from kitectl.control.module import Module
from kitectl.geometry import paths, sphere
from kitectl.models import airframe
from kitectl.progress import Progress, silent
from sim_bridge.jit.kernels import compile_entry

Step = Callable[..., tuple[Any, ...]]

STEPS: tuple[Step, ...] = (
    condition.step,
    navigation.step,
    tension.step,
    scheduled.moment,
    allocation.step,
)

_LAWS = allocation, condition, navigation, scheduled, tension
_SOURCES = *_LAWS, airframe, integrator, paths, sphere
_FILES = set(map(inspect.getfile, _SOURCES))

_new = tuple.__new__  # Half the cost of calling the class.

for _source in _SOURCES:
    for _, _function in inspect.getmembers(_source, inspect.isfunction):
        if _function.__module__ == _source.__name__:
            register_jitable(_function)


def compiled(module: Module, progress: Progress = silent) -> Module:
    """The module as it is, unless its step is one of `STEPS`. Its state becomes a plain tuple."""
    if module.step not in STEPS:
        return module
    _, *hints, _ = get_type_hints(module.step).values()
    params = module.params._make(int(p) if isinstance(p, bool) else p for p in module.params)
    run = compile_entry(module.step, params, tuple(map(_example, hints)), progress, _FILES)
    first, last = module.outputs[0], module.outputs[-1]

    def with_one_output(_: Any, *arguments: Any) -> tuple[Any, ...]:
        state, output = run(arguments)
        return state, _new(first, output)

    def with_two_outputs(_: Any, *arguments: Any) -> tuple[Any, ...]:
        state, output, other = run(arguments)
        return state, _new(first, output), _new(last, other)

    return module._replace(step={1: with_one_output, 2: with_two_outputs}[len(module.outputs)])


def _example(hint: Any) -> Any:
    """A value of the annotated type."""
    if hasattr(hint, "_fields"):
        return hint._make(map(_example, get_type_hints(hint).values()))
    return tuple(map(_example, get_args(hint))) or hint()
