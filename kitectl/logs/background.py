"""A node's own log. A thread writes it, so that no tick waits for a disk."""

import logging
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from kitectl.logs.archive import Archive, Trace
from kitectl.messages import Message
from kitectl.scoring.summary import Summary

_MOST_QUEUED = 1000
_FLUSH_EVERY_S = 0.25
_CLOSING_S = 1.0


class _Entry(NamedTuple):
    run: int | None
    tick: int
    trace: Trace
    messages: Sequence[Message]
    alarms: Sequence[str]
    """The node's own, which are in no message."""
    unix_time_s: float


class BackgroundLog:
    """While the disk stalls it keeps the newest steps, and says how many it dropped."""

    def __init__(self, archive: Archive, step_s: float) -> None:
        self.archive, self._step_s = archive, step_s
        self._queue: deque[_Entry] = deque(maxlen=_MOST_QUEUED)
        self._dropped = self._announced = 0
        self._last: _Entry | None = None
        self._batch_ticks, self._waiting = max(1, round(_FLUSH_EVERY_S / step_s)), 0
        self._is_due, self._is_closed = threading.Event(), False
        self._writer = threading.Thread(target=self._write_batches, daemon=True)
        self._writer.start()

    def add(
        self,
        run: int | None,
        tick: int,
        trace: Trace,
        messages: Sequence[Message],
        alarms: Sequence[str],
    ) -> None:
        """The writer is woken just after a tick, when the interpreter is longest free."""
        self._dropped += len(self._queue) == _MOST_QUEUED
        self._queue.append(_Entry(run, tick, trace, messages, alarms, time.time()))
        self._waiting += 1
        if self._waiting >= self._batch_ticks:
            self._waiting = 0
            self._is_due.set()

    def close(self) -> None:
        self._is_closed = True
        self._is_due.set()
        self._writer.join(_CLOSING_S)

    def _write_batches(self) -> None:
        while not self._is_closed:
            self._is_due.wait()
            self._is_due.clear()
            self._write_queued()
        self._write_queued()
        self._finish("The node was told to stop.")
        self.archive.close()

    def _write_queued(self) -> None:
        if not self._queue:
            return
        while self._queue:
            entry = self._queue.popleft()
            if self._last and entry.run != self._last.run:
                self._finish("A new run began.")
            self.archive.write(entry.tick, entry.messages, entry.unix_time_s)
            self.archive.write_trace(entry.tick, entry.trace)
            self.archive.note_alarms("node", entry.alarms)
            self._last = entry
        self.archive.flush()
        if lost := self._dropped - self._announced:
            self._announced += lost
            logging.getLogger(__name__).warning(
                "The disk stalled, so %s lacks %d steps.", self.archive.path, lost
            )

    def _finish(self, reason: str) -> None:
        flown_s = self._last.tick * self._step_s if self._last else 0.0
        reason += " This is its own log, whose laps are not scored."
        self.archive.finish(
            Summary(outcome="completed", reason=reason, simulated_s=flown_s, laps=0)
        )
