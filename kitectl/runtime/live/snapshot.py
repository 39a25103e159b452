"""A controller's state as plain data. Reading it runs no code that it names.

A tuple is an array. Any other container is a map with one key, which names its type.
"""

import dataclasses
import sys
from functools import reduce
from typing import Any

from pydantic import BaseModel

_PLAIN = frozenset((float, int, bool, str, bytes, type(None)))
_CONTAINERS = {kind.__name__: kind for kind in (list, dict, set, frozenset)}


def plain(value: Any) -> Any:
    """Raises `TypeError` for what a law of a user's may hold, and this cannot."""
    kind = type(value)
    if kind in _PLAIN:
        return value
    if kind is tuple:
        return value if _PLAIN.issuperset(map(type, value)) else tuple(map(plain, value))
    # A search for a plan holds the settings that it began with, which are a model.
    if (isinstance(value, tuple) and hasattr(kind, "_fields")) or isinstance(value, BaseModel):
        return {f"{kind.__module__}:{kind.__qualname__}": plain(tuple(value))}
    if dataclasses.is_dataclass(kind):
        fields = tuple(getattr(value, field.name) for field in dataclasses.fields(kind))
        return {f"{kind.__module__}:{kind.__qualname__}": plain(fields)}
    if kind is complex:
        return {"complex": (value.real, value.imag)}
    if kind in _CONTAINERS.values():
        return {kind.__name__: plain(tuple(value.items() if kind is dict else value))}
    np = sys.modules.get("numpy")  # A node whose laws do not need it does not load it.
    if np and isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufc":
        shape = value.shape if kind is np.ndarray else None
        return {"array": (value.dtype.str, shape, value.tobytes())}
    raise TypeError(f"a {kind.__name__} is not plain data")


def restored(data: Any) -> Any:
    """The inverse of `plain`. Raises `ValueError` if this release has no such state."""
    if type(data) is tuple:
        return tuple(map(restored, data))
    if type(data) is not dict:
        return data
    try:
        ((name, packed),) = data.items()
        return _made(name, restored(packed))
    except (AttributeError, KeyError, TypeError) as error:
        raise ValueError(error) from None


def _made(name: str, values: tuple[Any, ...]) -> Any:
    if name == "complex":
        return complex(*values)
    if name in _CONTAINERS:
        return _CONTAINERS[name](values)
    if name == "array":
        import numpy as np

        dtype, shape, raw = values
        numbers = np.frombuffer(raw, dtype).copy()
        return numbers.reshape(()).take(0) if shape is None else numbers.reshape(shape)
    module, _, path = name.partition(":")
    kind: Any = reduce(lambda at, key: vars(at)[key], path.split("."), sys.modules[module])
    if issubclass(kind, tuple) and len(kind._fields) == len(values):
        return tuple.__new__(kind, values)
    if issubclass(kind, BaseModel):
        return kind.model_construct(**dict(values))
    fields, made = dataclasses.fields(kind), object.__new__(kind)
    for field, value in zip(fields, values, strict=True):
        object.__setattr__(made, field.name, value)
    return made
