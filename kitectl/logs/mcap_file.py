"""An indexed MCAP file, from the library's records.

The library's own writer spends longer on a tick's messages than the controller and the plant spend
on the tick, and cannot take records that compiled code has already packed. So this one is ours.

It indexes every message as well as every chunk. The format lets a writer leave that out, but
`@mcap/core` and the C++ reader then refuse an indexed read.
"""

import struct
import tempfile
import zlib
from collections import defaultdict
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import BinaryIO

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode

from kitectl.files import MCAP_MAGIC

SEQUENCE_AT, LOG_TIME_AT, PUBLISH_TIME_AT = 11, 15, 23
"""Where a message's record has its tick, in four bytes, and its two times, in eight."""

_MESSAGE_HEAD = struct.Struct("<BQHIQQ")
_MESSAGE_FIELDS_BYTES = 22
_MESSAGE = int(Opcode.MESSAGE)
_INDEX_HEAD = struct.Struct("<BQHI")
_INDEX_FIELDS_BYTES = 6
_INDEX_ENTRY = struct.Struct("<QQ")
_CHUNK_BYTES = 1 << 19
_INDEXES_HELD_BYTES = 1 << 16

Entries = dict[int, bytearray]
"""Of a chunk's message indexes, by channel."""


def message_record(channel: int, tick: int, time_ns: int, data: bytes) -> bytes:
    size = _MESSAGE_FIELDS_BYTES + len(data)
    return _MESSAGE_HEAD.pack(_MESSAGE, size, channel, tick & 0xFFFFFFFF, time_ns, time_ns) + data


def _serialised(*parts: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for part in parts:
        part.write(builder)
    return bytes(builder.end())  # type: ignore[no-untyped-call]


def _covering(span_ns: tuple[int, int] | None, start_ns: int, end_ns: int) -> tuple[int, int]:
    first_ns, last_ns = span_ns or (start_ns, end_ns)
    return min(first_ns, start_ns), max(last_ns, end_ns)


class McapFile:
    """The index of chunks ends the file, and grows with it. Until then it waits in `folder`."""

    def __init__(self, stream: BinaryIO, library: str, folder: str | None = None) -> None:
        self.size = 0
        self._stream = stream
        self._chunk = bytearray()
        self._entries: Entries = defaultdict(bytearray)
        self._span_ns: tuple[int, int] | None = None
        self._schemas: list[records.Schema] = []
        self._channels: list[records.Channel] = []
        self._counts: dict[int, int] = {}
        self._chunk_indexes = tempfile.SpooledTemporaryFile(_INDEXES_HELD_BYTES, dir=folder)  # noqa: SIM115
        self._chunk_count = 0
        self._whole_ns: tuple[int, int] | None = None
        self._metadata: list[records.MetadataIndex] = []
        self._compress = zstandard.ZstdCompressor(level=1).compress
        self._sealer = ThreadPoolExecutor(1)
        self._sealing: Future[None] | None = None
        self._write(MCAP_MAGIC + _serialised(records.Header(profile="", library=library)))

    def add_metadata(self, name: str, values: dict[str, str]) -> None:
        self.flush()
        data = _serialised(records.Metadata(name=name, metadata=values))
        self._metadata.append(records.MetadataIndex(offset=self.size, length=len(data), name=name))
        self._write(data)

    def add_channel(self, topic: str, encoding: str, json_schema: bytes) -> int:
        number = len(self._channels) + 1
        schema = records.Schema(id=number, name=topic, encoding="jsonschema", data=json_schema)
        channel = records.Channel(
            id=number, topic=topic, message_encoding=encoding, schema_id=number, metadata={}
        )
        self._schemas.append(schema)
        self._channels.append(channel)
        self._counts[number] = 0
        self._chunk += _serialised(schema, channel)
        return number

    @property
    def offset(self) -> int:
        """Where in its chunk the next record will lie."""
        return len(self._chunk)

    def add_message(self, channel: int, tick: int, time_ns: int, data: bytes) -> None:
        self._entries[channel] += _INDEX_ENTRY.pack(time_ns, len(self._chunk))
        self._add(message_record(channel, tick, time_ns, data), time_ns, time_ns)

    def add_records(
        self, data: bytes, index: Mapping[int, bytes], start_ns: int, end_ns: int
    ) -> None:
        """Whole message records. `index` has, by channel, the time and the `offset` of each."""
        for channel, entries in index.items():
            self._entries[channel] += entries
        self._add(data, start_ns, end_ns)

    def _add(self, data: bytes, start_ns: int, end_ns: int) -> None:
        self._span_ns = _covering(self._span_ns, start_ns, end_ns)
        self._chunk += data
        if len(self._chunk) > _CHUNK_BYTES:
            # Compressing takes half as long as flying, so it goes on beside the next chunk's ticks.
            chunk = self._take_chunk()
            self._wait()
            self._sealing = self._sealer.submit(self._seal, *chunk)

    def flush(self) -> None:
        """All that was added before this can be read, however the process ends."""
        self._wait()
        if self._span_ns:
            self._seal(*self._take_chunk())

    def _wait(self) -> None:
        """Wait for the chunk that is being written, and raise any error that it met."""
        sealing, self._sealing = self._sealing, None
        if sealing:
            sealing.result()

    def _take_chunk(self) -> tuple[bytearray, Entries, tuple[int, int]]:
        assert self._span_ns
        taken = self._chunk, self._entries, self._span_ns
        self._chunk, self._entries, self._span_ns = bytearray(), defaultdict(bytearray), None
        return taken

    def _seal(self, plain: bytearray, entries: Entries, span_ns: tuple[int, int]) -> None:
        """Compress a chunk, and write it with its indexes."""
        packed, (start_ns, end_ns) = self._compress(plain), span_ns
        data = _serialised(
            records.Chunk(
                compression="zstd",
                data=packed,
                message_start_time=start_ns,
                message_end_time=end_ns,
                uncompressed_crc=zlib.crc32(plain),
                uncompressed_size=len(plain),
            )
        )
        indexes, offsets = self._indexes(entries, self.size + len(data))
        self._chunk_count += 1
        self._whole_ns = _covering(self._whole_ns, start_ns, end_ns)
        chunk_index = _serialised(
            records.ChunkIndex(
                chunk_length=len(data),
                chunk_start_offset=self.size,
                compression="zstd",
                compressed_size=len(packed),
                message_start_time=start_ns,
                message_end_time=end_ns,
                message_index_length=len(indexes),
                message_index_offsets=offsets,
                uncompressed_size=len(plain),
            )
        )
        self._write(data + indexes)
        self._chunk_indexes.write(chunk_index)

    def _indexes(self, by_channel: Entries, at: int) -> tuple[bytes, dict[int, int]]:
        """A chunk's message indexes, and where each channel's lies if they are written `at`."""
        indexes, offsets = bytearray(), {}
        for channel, entries in sorted(by_channel.items()):
            offsets[channel], size = at + len(indexes), len(entries)
            indexes += _INDEX_HEAD.pack(
                Opcode.MESSAGE_INDEX, _INDEX_FIELDS_BYTES + size, channel, size
            )
            indexes += entries
            self._counts[channel] += size // _INDEX_ENTRY.size
        return bytes(indexes), offsets

    def finish(self) -> None:
        self.flush()
        self._write(_serialised(records.DataEnd(data_section_crc=0)))
        start_ns, end_ns = self._whole_ns or (0, 0)
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(self._channels),
            channel_message_counts=self._counts,
            chunk_count=self._chunk_count,
            message_count=sum(self._counts.values()),
            message_start_time=start_ns,
            message_end_time=end_ns,
            metadata_count=len(self._metadata),
            schema_count=len(self._schemas),
        )
        footer = records.Footer(summary_start=self.size, summary_offset_start=0, summary_crc=0)
        self._write(_serialised(*self._schemas, *self._channels, statistics))
        self._chunk_indexes.seek(0)
        while block := self._chunk_indexes.read(_INDEXES_HELD_BYTES):
            self._write(block)
        self._write(_serialised(*self._metadata, footer) + MCAP_MAGIC)

    def close(self) -> None:
        self._sealer.shutdown()
        with self._stream:
            self._chunk_indexes.close()

    def _write(self, data: bytes) -> None:
        self._stream.write(data)
        self._stream.flush()
        self.size += len(data)
