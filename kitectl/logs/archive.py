"""Real-time logs: dated, synced, rotated, kept within a budget, and never a reason to stop."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from math import inf
from pathlib import Path
from typing import NamedTuple

from kitectl.errors import InputError
from kitectl.logs.recorder import LEAD_IN_CHANNEL, TRACE_CHANNEL, Recorder
from kitectl.logs.shelf import Shelf
from kitectl.logs.syncer import Syncer
from kitectl.messages import Message, ModeCommand, OperatorCommand
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings

SNAPSHOT_EVERY_S = 5.0
"""How often a node's trace holds the state of its controller."""
MARGIN_S = 120.0
"""How much is kept at full rate before and after an alarm or an order."""

_RETRY_S = 5.0
_DATE_EVERY_S = 1.0


class Trace(NamedTuple):
    """A node's own account of one step, as it came."""

    node: str
    frame: bytes
    is_origin: bool
    """Whether a replay can begin here: it is the first step, or it holds a snapshot."""


class Archive:
    """With no `budget_mb`, a run is one file and nothing is deleted. The first write opens it."""

    def __init__(
        self,
        folder: Path,
        stem: str,
        settings: Settings,
        budget_mb: float = inf,
        segment_mb: float = inf,
    ) -> None:
        self.path: Path | None = None
        self.shelf, self._settings = Shelf(folder, stem), settings
        self._budget_mb, self._segment_mb = budget_mb, min(segment_mb, 0.1 * budget_mb)
        self._recorder: Recorder | None = None
        self._syncer, self._tick = Syncer(), 0
        self._fault, self._retry_at, self._previous, self._dated_tick = "", 0.0, "", -inf
        self._lead_ins: dict[str, list[bytes]] = {}
        """Each node's traces since its last origin. A new segment starts with them."""
        self._alarms: dict[str, set[str]] = {}
        self._intent: str | None = None
        self._marked_at: dict[str, float] = {}
        self._ended = deque((time.monotonic(), log) for log in self.shelf.logs()[:1])
        """The segments that ended within the margin, and when. Also the last before a restart."""

    @property
    def fault(self) -> str:
        return self._fault or self._syncer.fault

    def write(self, tick: int, messages: Sequence[Message], unix_time_s: float) -> None:
        def record(recorder: Recorder) -> None:
            if abs(tick - self._dated_tick) >= _DATE_EVERY_S * self._settings.rate_hz:
                self._dated_tick = tick
                recorder.write_date(tick, unix_time_s)
            recorder.write(tick, messages)

        self._tick = tick
        self._attempt(record)
        for message in messages:
            if type(message) is OperatorCommand:
                self._mark("order")
            elif type(message) is ModeCommand:
                self.note_alarms("kite", message.alarms.split())
                if self._intent not in (None, message.intent):
                    self._mark("order")
                self._intent = message.intent

    def write_trace(self, tick: int, trace: Trace) -> None:
        self._tick = tick
        self._attempt(lambda recorder: recorder.write_frame(TRACE_CHANNEL, tick, trace.frame))
        if lead_in := self._lead_ins.get(trace.node, []):
            lead_in.append(trace.frame)
        if trace.is_origin:
            self._lead_ins[trace.node] = [trace.frame]
        elif len(lead_in) > 3 * SNAPSHOT_EVERY_S * self._settings.rate_hz:
            del self._lead_ins[trace.node]  # It takes no snapshots.

    def note_alarms(self, source: str, alarms: Iterable[str]) -> None:
        """All that `source` has now. The log is kept round each one that is new."""
        before, self._alarms[source] = self._alarms.get(source, set()), set(alarms)
        if self._alarms[source] - before:
            self._mark("alarm")

    def flush(self) -> None:
        self._attempt(Recorder.flush)
        if self._recorder:
            full = self._recorder.path
            self._syncer.add(full)
            if self._recorder.size > 1e6 * self._segment_mb:
                self._end_segment(None)
                self._previous = full.name

    def finish(self, summary: Summary | None) -> None:
        """Ends the run. The next write starts a new file."""
        self._end_segment(summary)
        self._lead_ins.clear()

    def close(self) -> None:
        self._syncer.close()

    def _attempt(self, action: Callable[[Recorder], None]) -> None:
        try:
            if self._recorder is None and time.monotonic() >= self._retry_at:
                self._begin_segment()
            if self._recorder:
                action(self._recorder)
        except (OSError, InputError) as error:
            self._fault = f"Cannot record: {getattr(error, 'strerror', None) or error}"
            if self._recorder:
                self._recorder.abandon()
            self._let_go()
            self._retry_at = time.monotonic() + _RETRY_S

    def _begin_segment(self) -> None:
        shelf = self.shelf
        if self._budget_mb < inf:
            shelf.prune(1e6 * (self._budget_mb - self._segment_mb))
        more = {"clock": "real_time", "previous": self._previous}
        self._recorder = recorder = Recorder(shelf.folder, shelf.stem, self._settings, more)
        self.path, self._fault, self._dated_tick = recorder.path, "", -inf
        for kind, at in self._marked_at.items():
            if time.monotonic() - at < MARGIN_S:
                shelf.mark(recorder.path, kind)
        self._syncer.add(shelf.folder)
        for frames in self._lead_ins.values():
            for frame in frames:
                recorder.write_frame(LEAD_IN_CHANNEL, self._tick, frame)

    def _end_segment(self, summary: Summary | None) -> None:
        if self._recorder:
            figures = summary.as_dict() | {"log": None} if summary else None
            self._attempt(lambda recorder: recorder.finish(figures))
        self._let_go()

    def _let_go(self) -> None:
        if self._recorder:
            self._syncer.add(self._recorder.path)
            self._ended.append((time.monotonic(), self._recorder.path))
        self._forget_old()
        self._recorder, self._previous = None, ""

    def _forget_old(self) -> None:
        while self._ended and time.monotonic() - self._ended[0][0] > MARGIN_S:
            self._ended.popleft()

    def _mark(self, kind: str) -> None:
        if self._budget_mb == inf:
            return
        self._marked_at[kind] = time.monotonic()
        self._forget_old()
        for log in (*(log for _, log in self._ended), self._recorder and self._recorder.path):
            if log and log.exists():
                self.shelf.mark(log, kind)
        self._syncer.add(self.shelf.folder)
