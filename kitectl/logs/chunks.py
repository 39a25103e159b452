"""Finds the messages in a log's chunks, as arrays."""

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from mcap.opcode import Opcode
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from kitectl.logs.salvage import INDEX_HEAD, RECORD_HEAD, Chunk

Integers = NDArray[np.int64]

_CHANNEL_HEAD = struct.Struct("<HHI")
_MESSAGE_HEAD = np.dtype(
    [
        ("opcode", "u1"),
        ("size", "<i8"),
        ("channel", "<u2"),
        ("sequence", "<u4"),
        ("time_ns", "<i8"),
        ("published_ns", "<i8"),
    ]
)


class Messages(NamedTuple):
    """Each array has an element for each message, whose fields are `data[start:end]`."""

    data: bytes
    channels: Integers
    ticks: Integers
    starts: Integers
    ends: Integers

    def chosen(self, which: Any) -> "Messages":
        """Keep those that an index or a mask picks."""
        return Messages(self.data, *(each[which] for each in self[1:]))


def joined(parts: Sequence[Messages]) -> Messages:
    """Put several runs of messages end to end, with only the span of data that each needs."""
    spans = [memoryview(part.data)[part.starts[0] : part.ends[-1]] for part in parts]
    shifts = np.cumsum([0, *map(len, spans[:-1])]) - [part.starts[0] for part in parts]
    shift = np.repeat(shifts, [len(part.ticks) for part in parts])
    channels, ticks, starts, ends = map(np.concatenate, zip(*(p[1:] for p in parts), strict=True))
    return Messages(b"".join(spans), channels, ticks, starts + shift, ends + shift)


def rows_of(data: bytes, starts: Integers, size: int) -> NDArray[np.uint8]:
    """Copy `size` bytes from each of `starts` into a row."""
    if not len(starts):
        return np.zeros((0, size), np.uint8)
    rows: NDArray[np.uint8] = sliding_window_view(np.frombuffer(data, np.uint8), size)[starts]
    return rows


def messages_in(chunk: Chunk, tick_ns: float, names: dict[int, str]) -> Messages:
    """Locate a chunk's messages. The channels that it declares are added to `names`."""
    offsets = _indexed(chunk)
    if offsets is None:
        offsets = _scanned(chunk.data, names)
    heads = _heads(chunk.data, offsets)
    ticks = np.rint(heads["time_ns"] / tick_ns).astype(np.int64)
    starts, ends = offsets + _MESSAGE_HEAD.itemsize, offsets + RECORD_HEAD.size + heads["size"]
    return Messages(chunk.data, heads["channel"].astype(np.int64), ticks, starts, ends)


def _heads(data: bytes, offsets: Integers) -> NDArray[np.void]:
    return rows_of(data, offsets, _MESSAGE_HEAD.itemsize).view(_MESSAGE_HEAD)[:, 0]


def _indexed(chunk: Chunk) -> Integers | None:
    """The offsets that its indexes give, if those are of messages that fill the whole chunk.

    Indexes have no checksum, and may be missing, so nothing less is taken on their word.
    """
    entries = b"".join(index[INDEX_HEAD.size :] for index in chunk.indexes)
    offsets = np.sort(np.frombuffer(entries, "<i8", len(entries) // 8)[1::2])
    if not len(offsets) or offsets[0] or offsets[-1] > len(chunk.data) - _MESSAGE_HEAD.itemsize:
        return None
    heads = _heads(chunk.data, offsets)
    is_unbroken = offsets + RECORD_HEAD.size + heads["size"] == np.r_[offsets[1:], len(chunk.data)]
    return offsets if (is_unbroken & (heads["opcode"] == Opcode.MESSAGE)).all() else None


def _scanned(data: bytes, names: dict[int, str]) -> Integers:
    """Walk from record to record. The library's reader makes objects, and is much slower."""
    offsets, offset, message = [], 0, int(Opcode.MESSAGE)
    while offset < len(data):
        opcode, size = RECORD_HEAD.unpack_from(data, offset)
        start = offset + RECORD_HEAD.size
        if opcode == message:
            offsets.append(offset)
        elif opcode == Opcode.CHANNEL:
            channel, _, length = _CHANNEL_HEAD.unpack_from(data, start)
            at = start + _CHANNEL_HEAD.size
            names[channel] = data[at : at + length].decode()
        offset = start + size
    return np.array(offsets, np.int64)
