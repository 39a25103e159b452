"""Reads a log from start to end, as far as it is whole."""

import json
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import msgpack
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Chunk, DataEnd, McapRecord, Metadata
from mcap.stream_reader import StreamReader, get_chunk_data_stream
from zstandard import ZstdError

from kitectl.errors import InputError
from kitectl.files import MCAP_MAGIC
from kitectl.logs.recorder import (
    FUNCTIONS_KEY,
    LAP_CHANNEL,
    LOG_FORMAT,
    SCENARIO_FORMAT_KEY,
    TRACE_CHANNEL,
    WORKED_OUT_KEY,
    sampling_ticks,
)
from kitectl.messages import TOPICS, OperatorCommand
from kitectl.progress import Progress, silent
from kitectl.scenario.migration import migrated_log
from kitectl.settings.schema import Settings

Tick = tuple[int, dict[str, dict[str, Any]]]
"""A tick's number, and the fields of each topic logged in it."""

_DAMAGE = (McapError, ZstdError, ValueError, struct.error, OverflowError, MemoryError)
_LARGEST_RECORD_BYTES = 1 << 26
_RECORD_HEAD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<HIQQ")
_CHANNEL_HEAD = struct.Struct("<HHI")


class Log:
    """`summary` is known once `ticks` has been read to its end; a log cut short has none."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.summary: dict[str, Any] | None = None
        with self._open() as stream:
            first = next((r for r in _records(stream) if isinstance(r, Metadata | Chunk)), None)
        if not isinstance(first, Metadata) or first.name != "kitectl":
            raise InputError(f"{path} holds no kitectl run. Name a log that kitectl wrote.")
        if first.metadata.get("format") != str(LOG_FORMAT):
            raise InputError(
                f"{path} is in log format {first.metadata.get('format')}, but this kitectl reads "
                f"format {LOG_FORMAT}. Upgrade kitectl."
            )
        self.is_real_time = first.metadata.get("clock") == "real_time"
        self._previous = Path(first.metadata.get("previous", "")).name
        self.version = first.metadata.get("version", "")
        self.functions = first.metadata.get(FUNCTIONS_KEY, "").split()
        self.worked_out = first.metadata.get(WORKED_OUT_KEY, "").split()
        try:
            self.stored_settings = stored = json.loads(first.metadata["settings"])
            self.is_migrated = first.metadata.get(SCENARIO_FORMAT_KEY, "1") == "1"
            self.settings = Settings.model_validate(
                migrated_log(stored) if self.is_migrated else stored
            )
        except (AttributeError, KeyError, ValueError):
            raise InputError(
                f"{path} has settings that this kitectl cannot read. It is damaged, or needs "
                f"kitectl {self.version}."
            ) from None

    def ticks(self, every_tick: bool = False, progress: Progress = silent) -> Iterator[Tick]:
        """By default only the ticks in which every topic was logged, or a lap or an order."""
        every = 1 if every_tick else sampling_ticks(self.settings)
        current: int = -1
        topics: dict[str, dict[str, Any]] = {}
        rare = LAP_CHANNEL, TOPICS[OperatorCommand].name
        for tick, name, fields in self._messages(
            lambda tick, name: name != TRACE_CHANNEL and (not tick % every or name in rare),
            progress,
        ):
            if tick != current and topics:
                yield current, topics
                topics = {}
            current, topics[name] = tick, fields
        if topics:
            yield current, topics

    def channel(self, name: str, progress: Progress = silent) -> Iterator[dict[str, Any]]:
        return (fields for _, _, fields in self._messages(lambda _, each: each == name, progress))

    def earlier_segments(self) -> list["Log"]:
        """Those of a rotated log that are still beside it, oldest first."""
        segments: dict[str, Log] = {}
        name = self._previous
        while name and name not in segments and self.path.with_name(name).exists():
            segments[name] = Log(self.path.with_name(name))
            name = segments[name]._previous
        return list(segments.values())[::-1]

    def _messages(
        self, wanted: Callable[[int, str], bool], progress: Progress
    ) -> Iterator[tuple[int, str, dict[str, Any]]]:
        names: dict[int, str] = {}
        tick_ns = 1e9 * self.settings.step_s
        with self._open() as stream:
            size = self.path.stat().st_size
            for record in _records(stream):
                progress("Reading the log", stream.tell() / size, "")
                if isinstance(record, Metadata) and record.name == "summary":
                    self.summary = _summary_in(record)
                elif isinstance(record, Chunk):
                    try:
                        data = get_chunk_data_stream(record, validate_crc=True)[0]
                    except _DAMAGE:
                        return
                    chunk = data.read(record.uncompressed_size)
                    for channel, time_ns, start, end in _scan(chunk, names):
                        tick = round(time_ns / tick_ns)
                        if wanted(tick, names[channel]):
                            fields = msgpack.unpackb(chunk[start:end], use_list=False)
                            yield tick, names[channel], fields

    def _open(self) -> BinaryIO:
        try:
            stream = self.path.open("rb")
        except OSError as error:
            raise InputError(
                f"Cannot read {self.path}: {error.strerror}. Check the path."
            ) from None
        if stream.read(len(MCAP_MAGIC)) != MCAP_MAGIC:
            stream.close()
            raise InputError(f"{self.path} is not an MCAP file. Name a log that kitectl wrote.")
        return stream


def _summary_in(record: Metadata) -> dict[str, Any] | None:
    try:
        return dict(json.loads(record.metadata["summary"]))
    except (KeyError, ValueError):
        return None


def _records(stream: BinaryIO) -> Iterator[McapRecord]:
    reader = StreamReader(
        stream, skip_magic=True, emit_chunks=True, record_size_limit=_LARGEST_RECORD_BYTES
    )
    try:
        for record in reader.records:
            if isinstance(record, DataEnd):
                return
            yield record
    except _DAMAGE:
        return


def _scan(chunk: bytes, names: dict[int, str]) -> Iterator[tuple[int, int, int, int]]:
    """Each message's channel, time and span. Channels that it meets are added to `names`.

    The library's reader makes an object of every message, which is ten times slower.
    """
    end = 0
    while end < len(chunk):
        opcode, size = _RECORD_HEAD.unpack_from(chunk, end)
        start = end + _RECORD_HEAD.size
        end = start + size
        if opcode == Opcode.MESSAGE:
            channel, _, time_ns, _ = _MESSAGE_HEAD.unpack_from(chunk, start)
            yield channel, time_ns, start + _MESSAGE_HEAD.size, end
        elif opcode == Opcode.CHANNEL:
            channel, _, length = _CHANNEL_HEAD.unpack_from(chunk, start)
            start += _CHANNEL_HEAD.size
            names[channel] = chunk[start : start + length].decode()
