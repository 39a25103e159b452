"""Finds the whole records of an MCAP file that may be damaged or cut short."""

import io
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.reader import make_reader
from mcap.records import Chunk as PackedChunk
from mcap.records import DataEnd, Metadata
from mcap.stream_reader import get_chunk_data_stream
from zstandard import ZstdError

from kitectl.files import MCAP_MAGIC

RECORD_HEAD = struct.Struct("<BQ")
INDEX_HEAD = struct.Struct("<HI")

_DAMAGE = (McapError, ZstdError, ValueError, struct.error, OverflowError, MemoryError)
_LARGEST_RECORD_BYTES = 1 << 26
_START = re.compile(rb"\x06.{36}\x04\0\0\0zstd|\x0c.{8}\x07\0\0\0summary", re.DOTALL)
"""How a chunk begins, and how the summary does."""
_LONGEST_START_BYTES = 45
_SEARCH_BYTES = 1 << 20


class Chunk(NamedTuple):
    data: bytes
    indexes: list[bytes]
    """The bodies of the message indexes that follow it."""


def records(stream: BinaryIO) -> Iterator[Metadata | Chunk | DataEnd | None]:
    """Each metadata record and each chunk, with None where it has skipped damage.

    The last is `DataEnd` if the file was closed.
    """
    searched = stream.seek(len(MCAP_MAGIC))
    while True:
        try:
            record = _next_record(stream)
        except _DAMAGE:
            # A damaged length may have led past whole chunks, so it looks from the last good one.
            start = _next_start(stream, searched)
            if start is None:
                return
            searched = stream.seek(start) + 1
            yield None
            continue
        searched = stream.tell()
        yield record
        if isinstance(record, DataEnd):
            return


def listed_channels(stream: BinaryIO) -> dict[int, str]:
    """The topics by number, which a closed file repeats at its end."""
    stream.seek(0)
    try:
        summary = make_reader(stream).get_summary()
    except (*_DAMAGE, OSError):
        return {}
    return {number: each.topic for number, each in summary.channels.items()} if summary else {}


def _next_record(stream: BinaryIO) -> Metadata | Chunk | DataEnd:
    while True:
        is_first = stream.tell() == len(MCAP_MAGIC)
        opcode, size = RECORD_HEAD.unpack(stream.read(RECORD_HEAD.size))
        if size > _LARGEST_RECORD_BYTES:
            raise ValueError
        body = stream.read(size)
        if opcode == Opcode.CHUNK:
            chunk = PackedChunk.read(ReadDataStream(io.BytesIO(body)))
            data, length = get_chunk_data_stream(chunk, validate_crc=True)
            if not length:  # Zeros in its head read as an empty chunk with no checksum.
                raise ValueError
            return Chunk(data.read(length), _indexes(stream))
        if opcode == Opcode.METADATA:
            metadata: Metadata = Metadata.read(ReadDataStream(io.BytesIO(body)))
            return metadata
        if opcode == Opcode.DATA_END and size == 4:
            return DataEnd(0)
        if not (is_first or _is_index(opcode, body)):
            raise ValueError


def _indexes(stream: BinaryIO) -> list[bytes]:
    """Read on for as long as there are whole message indexes."""
    bodies: list[bytes] = []
    while True:
        start = stream.tell()
        opcode, size = RECORD_HEAD.unpack(stream.read(RECORD_HEAD.size).ljust(RECORD_HEAD.size))
        is_likely = opcode == Opcode.MESSAGE_INDEX and size <= _LARGEST_RECORD_BYTES
        if not (is_likely and _is_index(opcode, body := stream.read(size))):
            stream.seek(start)
            return bodies
        bodies.append(body)


def _is_index(opcode: int, body: bytes) -> bool:
    is_index = opcode == Opcode.MESSAGE_INDEX and len(body) >= INDEX_HEAD.size
    return is_index and len(body) == INDEX_HEAD.size + INDEX_HEAD.unpack_from(body)[1]


def _next_start(stream: BinaryIO, at: int) -> int | None:
    stream.seek(at)
    while block := stream.read(_SEARCH_BYTES + _LONGEST_START_BYTES):
        if found := _START.search(block):
            return at + found.start()
        at = stream.seek(at + _SEARCH_BYTES)
    return None
