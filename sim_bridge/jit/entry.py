"""What is compiled: a step, for values that lie in a given way, and the digest that names it."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from kitectl.control.module import is_interpreted
from sim_bridge.jit import words
from sim_bridge.jit.layout import Layout


class Entry(NamedTuple):
    step: Callable[..., Any]
    arguments: tuple[Layout, ...]
    """Parameters, state and inputs."""
    results: tuple[Layout, ...]
    """State and outputs."""
    is_law: bool
    """A law has to fail wherever Python would. The plant runs on into infinities."""

    @property
    def name(self) -> str:
        return f"{self.step.__module__}.{self.step.__name__}"


def shape_digest(entry: Entry) -> str:
    return _digest(repr((entry.arguments, entry.results, entry.is_law)))


@cache
def source_digest(function: FunctionType) -> str:
    """Changes with its code, and with every function and constant that it reaches in any file."""
    if is_interpreted(function):
        return "interpreted"
    code = function.__code__
    names, scopes = _names_in(code), [function.__globals__]
    for name in names:
        found = function.__globals__.get(name)
        if isinstance(found, ModuleType) and not _is_library(found):
            scopes.append(vars(found))
    reached = [(name, scope[name]) for name in names for scope in scopes if name in scope]
    # `other.step` in a function called `step` is no call of itself.
    reached = [(name, value) for name, value in reached if value is not function]
    return _digest(_described((code, function.__defaults__, reached)))


def _names_in(code: CodeType) -> list[str]:
    """With those that its inner functions use."""
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return [*code.co_names, *(name for each in inner for name in _names_in(each))]


def _is_library(module: ModuleType) -> bool:
    return module.__name__.partition(".")[0] in (*sys.stdlib_module_names, "numpy")


def _described(value: Any) -> str:
    if isinstance(value, str):
        return str(words.number_of(value))  # Python may now meet it in memory.
    if isinstance(value, FunctionType):
        return source_digest(value)
    if isinstance(value, CodeType):
        return _described((value.co_code, value.co_consts, value.co_names, value.co_varnames))
    if isinstance(value, dict):
        return _described(list(value.items()))
    if isinstance(value, tuple | list):
        return f"{_described(type(value))}({','.join(map(_described, value))})"
    if isinstance(value, frozenset):
        return ",".join(sorted(map(_described, value)))
    if isinstance(value, type):
        fields = getattr(value, "_fields", ()), getattr(value, "_field_defaults", {})
        return f"{value.__name__}{fields}"
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    return value.__name__ if isinstance(value, ModuleType) else repr(value)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
