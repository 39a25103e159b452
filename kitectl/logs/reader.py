"""Reads a log from start to end, past any damage, and says what was lost."""

import json
import logging
from bisect import bisect_right, insort
from collections.abc import Callable, Iterator
from math import inf
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from mcap.records import DataEnd, Metadata
from numpy.typing import NDArray

from kitectl.errors import InputError
from kitectl.files import MCAP_MAGIC
from kitectl.logs import salvage
from kitectl.logs.chunks import Integers, Messages, joined, messages_in
from kitectl.logs.columns import Columns, columns_of, unpacked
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
_CHUNKS_A_BATCH, _CHUNKS_A_FULL_BATCH = 24, 4
"""Enough that NumPy's calls are few, and few enough that a batch takes some ten megabytes."""

Wanted = Callable[[str], bool]


class Table(NamedTuple):
    """One topic's messages in a block."""

    rows: Integers
    columns: Columns

    def at(self, rows: Integers, field: str, missing: Any) -> NDArray[Any]:
        """Give a field's values in those rows, with `missing` where the topic has no message."""
        places = np.searchsorted(self.rows, rows).clip(max=len(self.rows) - 1)
        return np.where(self.rows[places] == rows, self.columns[field][..., places], missing)


class Block(NamedTuple):
    ticks: Integers
    """That of each row."""
    topics: dict[str, Table]


class Log:
    """`summary`, `losses` and `is_closed` are known once it has been read to its end."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.summary: dict[str, Any] | None = None
        self.losses: list[str] = []
        """A sentence for each part that cannot be read. Each is also logged as a warning."""
        self.is_closed = False
        self._names: dict[int, str] = {}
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
        for batch, rows in self._rows(every_tick, progress):
            topics: list[dict[str, Any]] = [{} for _ in range(rows[-1] + 1)]
            names = map(self._names.__getitem__, batch.channels.tolist())
            for row, name, fields in zip(rows.tolist(), names, unpacked(batch), strict=True):
                topics[row][name] = fields
            yield from zip(_ticks_of(batch, rows).tolist(), topics, strict=True)

    def blocks(
        self, every_tick: bool = False, progress: Progress = silent, wanted: Wanted = bool
    ) -> Iterator[Block]:
        """What `ticks` gives, as columns of many ticks, for the topics that are `wanted`."""
        for batch, rows in self._rows(every_tick, progress):
            channels, firsts = np.unique(batch.channels, return_index=True)
            topics = {}
            for channel in channels[np.argsort(firsts)].tolist():
                if wanted(name := self._names[channel]):
                    own = np.flatnonzero(batch.channels == channel)
                    own = own[np.r_[np.diff(rows[own]) > 0, True]]  # The newest in each row.
                    topics[name] = Table(rows[own], columns_of(batch.chosen(own)))
            yield Block(_ticks_of(batch, rows), topics)

    def channel(self, name: str, progress: Progress = silent) -> Iterator[dict[str, Any]]:
        for messages in self._chunks(progress):
            yield from unpacked(messages.chosen(self._is_on(messages, name)))

    def lead_in(self) -> list[dict[str, Any]]:
        """The traces that lead from each node's last snapshot up to this segment."""
        traces: list[dict[str, Any]] = []
        for messages in self._chunks(silent):
            is_past = np.cumsum(self._is_on(messages, TRACE_CHANNEL, DATE_CHANNEL)) > 0
            traces += unpacked(messages.chosen(self._is_on(messages, LEAD_IN_CHANNEL) & ~is_past))
            if is_past.any():
                break
        return traces

    def unix_time_s(self, tick: int) -> float | None:
        """Of a tick that has been read. Only a real-time log has the time of day."""
        if not self._dates:
            return None
        dated, unix_time_s = self._dates[max(bisect_right(self._dates, (tick, inf)) - 1, 0)]
        return unix_time_s + (tick - dated) * self.settings.step_s

    def earlier_segments(self) -> list["Log"]:
        """Those of a rotated log that are still beside it, oldest first."""
        segments: dict[str, Log] = {}
        name = self._previous
        while name and name not in segments and self.path.with_name(name).exists():
            segments[name] = Log(self.path.with_name(name))
            name = segments[name]._previous
        return list(segments.values())[::-1]

    def _rows(self, every_tick: bool, progress: Progress) -> Iterator[tuple[Messages, Integers]]:
        """Yield the topics' messages in batches of whole rows, with the row of each.

        A row is a run of messages of one tick. A second order in that tick begins another.
        """
        every = 1 if every_tick else sampling_ticks(self.settings)
        parts: list[Messages] = []
        for messages in self._chunks(progress):
            is_kept = (messages.ticks % every == 0) | self._is_on(messages, LAP_CHANNEL, _ORDERS)
            is_kept &= ~self._is_on(messages, *_NO_TOPICS)
            parts += [messages.chosen(is_kept)] if is_kept.any() else []
            if len(parts) > (_CHUNKS_A_BATCH if every > 1 else _CHUNKS_A_FULL_BATCH):
                batch = joined(parts)
                rows = self._numbered(batch)
                is_whole = rows < rows[-1]  # The last may go on in the next chunk.
                parts = [batch.chosen(~is_whole)]
                if is_whole.any():
                    yield batch.chosen(is_whole), rows[is_whole]
        if parts:
            batch = joined(parts)
            yield batch, self._numbered(batch)

    def _numbered(self, batch: Messages) -> Integers:
        begins = np.r_[False, np.diff(batch.ticks) != 0]
        orders = np.flatnonzero(self._is_on(batch, _ORDERS))
        begins[orders[1:][np.diff(np.cumsum(begins)[orders]) == 0]] = True
        return np.cumsum(begins)

    def _is_on(self, messages: Messages, *names: str) -> NDArray[np.bool_]:
        """Which of them are on the channels of those names."""
        is_on = np.zeros(len(messages.channels), bool)
        for channel, name in self._names.items():
            if name in names:
                is_on |= messages.channels == channel
        return is_on

    def _chunks(self, progress: Progress) -> Iterator[Messages]:
        """Yield each chunk's messages, and take note of the dates, the summary and any damage."""
        tick: int | None = None
        tick_ns = 1e9 * self.settings.step_s
        is_damaged = is_closed = False
        self._dates = []
        with self._open() as stream:
            size = self.path.stat().st_size
            for record in salvage.records(stream):
                progress("Reading the log", stream.tell() / size, "")
                if record is None:
                    is_damaged = True
                    with self._open() as again:
                        self._names |= salvage.listed_channels(again)
                elif isinstance(record, DataEnd):
                    is_closed = True
                elif isinstance(record, Metadata):
                    self.summary = _summary_in(record) or self.summary
                elif len((found := messages_in(record, tick_ns, self._names)).ticks):
                    if is_damaged:
                        first = int(found.ticks[0])
                        self._lose(f"is damaged from {self._when(tick)} to {self._when(first)}")
                    tick, is_damaged = int(found.ticks[-1]), False
                    yield self._noted(found)
        self.is_closed = is_closed
        if is_damaged:
            self._lose(f"is damaged from {self._when(tick)} to its end")
        elif not is_closed:
            self._lose(f"is cut short, damaged or still being written after {self._when(tick)}")

    def _noted(self, messages: Messages) -> Messages:
        """Note the dates among them, and leave out any whose topic is unknown."""
        dates = messages.chosen(self._is_on(messages, DATE_CHANNEL))
        for tick, fields in zip(dates.ticks.tolist(), unpacked(dates), strict=True):
            insort(self._dates, (tick, fields["unix_time_s"]))
        is_named = np.isin(messages.channels, list(self._names), kind="table")
        if is_named.all():
            return messages
        self._lose("has messages whose topic's name was in a damaged part")
        return messages.chosen(is_named)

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


def _ticks_of(batch: Messages, rows: Integers) -> Integers:
    ticks = np.zeros(rows[-1] + 1, np.int64)
    ticks[rows] = batch.ticks
    return ticks
