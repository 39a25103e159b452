"""Reads a log from start to end, past any damage, and says what was lost."""

import json
import logging
import struct
from collections.abc import Callable, Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any, BinaryIO

import msgpack
from mcap.opcode import Opcode
from mcap.records import DataEnd, Metadata

from kitectl.errors import InputError
from kitectl.files import MCAP_MAGIC
from kitectl.logs import salvage
from kitectl.logs.recorder import (
    DATE_CHANNEL,
    FUNCTIONS_KEY,
    LAP_CHANNEL,
    LEAD_IN_CHANNEL,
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

_NO_TOPICS = TRACE_CHANNEL, LEAD_IN_CHANNEL, DATE_CHANNEL
_ORDERS = TOPICS[OperatorCommand].name
_MESSAGE_HEAD = struct.Struct("<HIQQ")
_CHANNEL_HEAD = struct.Struct("<HHI")


class Log:
    """`summary`, `losses` and `is_closed` are known once it has been read to its end."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.summary: dict[str, Any] | None = None
        self.losses: list[str] = []
        """A sentence for each part that cannot be read. Each is also logged as a warning."""
        self.is_closed = False
        self._dates: list[tuple[int, float]] = []
        with self._open() as stream:
            first = next(salvage.records(stream), None)
        if not isinstance(first, Metadata) or first.name != "kitectl":
            raise InputError(
                f"{path} holds no kitectl run, or its start is damaged. Name a log that kitectl "
                "wrote."
            )
        if first.metadata.get("format") != str(LOG_FORMAT):
            raise InputError(
                f"{path} is in log format {first.metadata.get('format')}, but this kitectl reads "
                f"format {LOG_FORMAT}. Upgrade kitectl."
            )
        self.is_real_time = first.metadata.get("clock") == "real_time"
        self._previous = Path(first.metadata.get("previous", "")).name
        self.created_utc = first.metadata.get("created_utc")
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
        rare = LAP_CHANNEL, _ORDERS
        for tick, name, fields in self._messages(
            lambda tick, name: name not in _NO_TOPICS and (not tick % every or name in rare),
            progress,
        ):
            if topics and (tick != current or (name == _ORDERS and name in topics)):
                yield current, topics
                topics = {}
            current, topics[name] = tick, fields
        if topics:
            yield current, topics

    def channel(self, name: str, progress: Progress = silent) -> Iterator[dict[str, Any]]:
        return (fields for _, _, fields in self._messages(lambda _, each: each == name, progress))

    def lead_in(self) -> list[dict[str, Any]]:
        """The traces that lead from each node's last snapshot up to this segment."""
        messages = self._messages(lambda _, name: name in _NO_TOPICS, silent)
        return [each[2] for each in takewhile(lambda each: each[1] == LEAD_IN_CHANNEL, messages)]

    def unix_time_s(self, tick: int) -> float | None:
        """Of a tick that has just been read. Only a real-time log has the time of day."""
        dates = [each for each in self._dates if each[0] <= tick] or self._dates
        return dates[-1][1] + (tick - dates[-1][0]) * self.settings.step_s if dates else None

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
        tick: int | None = None
        is_damaged = is_closed = False
        self._dates = []
        with self._open() as stream:
            size = self.path.stat().st_size
            for record in salvage.records(stream):
                progress("Reading the log", stream.tell() / size, "")
                if record is None:
                    is_damaged = True
                    with self._open() as again:
                        names |= salvage.listed_channels(again)
                elif isinstance(record, DataEnd):
                    is_closed = True
                elif isinstance(record, Metadata):
                    self.summary = _summary_in(record) or self.summary
                else:
                    for channel, time_ns, start, end in _scan(record, names):
                        before, tick = tick, round(time_ns / tick_ns)
                        if is_damaged:
                            is_damaged = False
                            self._lose(
                                f"is damaged from {self._when(before)} to {self._when(tick)}"
                            )
                        name = names.get(channel)
                        if name is None:
                            self._lose("has messages whose topic's name was in a damaged part")
                        elif name == DATE_CHANNEL or wanted(tick, name):
                            fields = msgpack.unpackb(record[start:end], use_list=False)
                            if name == DATE_CHANNEL:
                                self._dates = [*self._dates[-1:], (tick, fields["unix_time_s"])]
                            if name != DATE_CHANNEL or wanted(tick, name):
                                yield tick, name, fields
        self.is_closed = is_closed
        if is_damaged:
            self._lose(f"is damaged from {self._when(tick)} to its end")
        elif not is_closed:
            self._lose(f"is cut short, damaged or still being written after {self._when(tick)}")

    def _when(self, tick: int | None) -> str:
        return "its start" if tick is None else f"{tick * self.settings.step_s:.2f} s"

    def _lose(self, what: str) -> None:
        text = f"{self.path} {what}. What it held there is left out."
        if text not in self.losses:
            self.losses.append(text)
            logging.getLogger(__name__).warning(text)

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


def _scan(chunk: bytes, names: dict[int, str]) -> Iterator[tuple[int, int, int, int]]:
    """Each message's channel, time and span. Channels that it meets are added to `names`.

    The library's reader makes an object of every message, which is ten times slower.
    """
    end = 0
    while end < len(chunk):
        opcode, size = salvage.RECORD_HEAD.unpack_from(chunk, end)
        start = end + salvage.RECORD_HEAD.size
        end = start + size
        if opcode == Opcode.MESSAGE:
            channel, _, time_ns, _ = _MESSAGE_HEAD.unpack_from(chunk, start)
            yield channel, time_ns, start + _MESSAGE_HEAD.size, end
        elif opcode == Opcode.CHANNEL:
            channel, _, length = _CHANNEL_HEAD.unpack_from(chunk, start)
            start += _CHANNEL_HEAD.size
            names[channel] = chunk[start : start + length].decode()
