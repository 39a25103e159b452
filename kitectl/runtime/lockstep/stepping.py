"""A lockstep run that its caller flies a tick at a time."""

import time

from kitectl.errors import RunEndedError
from kitectl.messages import TOPICS, Message
from kitectl.runtime.lockstep.loop import Lockstep
from kitectl.runtime.signals import deferred_signals, was_asked_to_stop
from kitectl.scoring.summary import Summary


class Stepper(Lockstep):
    """`summary` is None until the run has ended. Its log is closed by then."""

    summary: Summary | None = None

    def start(self) -> None:
        self._recorder = self._open_log() if self._open_log else None
        self._ticks, self._busy_s = self._plain_ticks(), 0.0
        self.advance(1)

    @property
    def time_s(self) -> float:
        return round((self._ticks_flown - 1) * self._settings.step_s, 9)

    def topics(self) -> dict[str, Message]:
        known = (*self._sources, *self._graph.topics)
        return {TOPICS[each].name: self._graph.latest(each) for each in known}

    def advance(self, ticks: int) -> None:
        """Ctrl-C stops it between two ticks, and it can go on from there."""
        if self.summary:
            return
        self._started = time.perf_counter() - self._busy_s
        try:
            with deferred_signals():
                for _ in range(min(ticks, self._settings.ticks - self._ticks_flown)):
                    next(self._ticks)
                    if was_asked_to_stop():
                        raise KeyboardInterrupt
        except RunEndedError as ending:
            self.summary = self._close(ending.outcome, str(ending))
        except Exception as error:
            self.summary = self._close("controller_fault", f"A control law failed: {error!r}")
            raise
        finally:
            self._busy_s = time.perf_counter() - self._started
        if self._ticks_flown == self._settings.ticks:
            self.finish()

    def finish(self) -> Summary:
        self._started = time.perf_counter() - self._busy_s
        self.summary = self.summary or self._close("completed", None)
        return self.summary
