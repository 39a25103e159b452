"""Decodes the messages of one topic into a column for each field."""

from collections.abc import Iterator, Sequence
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from kitectl.logs.chunks import Integers, Messages, rows_of
from kitectl.logs.templates import FLOAT_BYTES, float_places

Columns = dict[str, NDArray[Any]]
"""The last axis has an element for each message. A vector's first axis has its components."""

_FEWEST_ALIKE = 16
"""With fewer messages to a template, msgpack is quicker at decoding each."""


def unpacked(messages: Messages) -> Iterator[dict[str, Any]]:
    """Decode each message by itself."""
    data, spans = messages.data, zip(messages.starts.tolist(), messages.ends.tolist(), strict=True)
    return (msgpack.unpackb(data[start:end], use_list=False) for start, end in spans)


def columns_of(messages: Messages) -> Columns:
    """Decode them all, by a template for as many as are alike but for their floats."""
    left, places, parts = np.arange(len(messages.ticks)), [], []
    while len(left) >= _FEWEST_ALIKE:
        alike, part = _like_the_first(messages.chosen(left))
        if len(alike):
            places.append(left[alike])
            parts.append(part)
            left = np.delete(left, alike)
        if len(alike) < _FEWEST_ALIKE:
            break
    if len(left):
        places.append(left)
        parts.append(_transposed(list(unpacked(messages.chosen(left)))))
    order = np.argsort(np.concatenate(places))
    return {name: np.concatenate([p[name] for p in parts], -1)[..., order] for name in parts[0]}


def _like_the_first(messages: Messages) -> tuple[Integers, Columns]:
    """Find those that differ from the first only in their floats, and decode them."""
    first, sizes = next(unpacked(messages)), messages.ends - messages.starts
    template = np.frombuffer(msgpack.packb(first), np.uint8)
    alike = np.flatnonzero(sizes == len(template))
    rows = rows_of(messages.data, messages.starts[alike], len(template))
    holes = np.add.outer(np.array(float_places(first), int), np.arange(FLOAT_BYTES)).ravel()
    differs = rows != template
    differs[:, holes] = False
    is_alike = ~differs.any(axis=1)
    alike, floats = alike[is_alike], iter(rows[is_alike].take(holes, axis=1).view(">f8").T)

    def column(value: Any) -> NDArray[Any]:
        if isinstance(value, tuple):
            return np.array(list(map(column, value)))
        return (
            next(floats).astype(float)
            if isinstance(value, float)
            else _array([value]).repeat(len(alike))
        )

    return alike, {name: column(value) for name, value in first.items()}


def _transposed(rows: list[dict[str, Any]]) -> Columns:
    return {name: _array([row[name] for row in rows]).T for name in rows[0]}


def _array(values: Sequence[Any]) -> NDArray[Any]:
    """Text stays Python's own, since NumPy's would pad it and drop a closing NUL."""
    return np.array(values, object if isinstance(values[0], str) else None)
