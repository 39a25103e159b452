"""Real-time logs: rotated, kept within a budget, and never a reason to stop."""

import time
from collections.abc import Callable
from contextlib import suppress
from math import inf
from pathlib import Path

from kitectl.errors import InputError
from kitectl.logs.recorder import Recorder
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings

_RETRY_S = 5.0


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
        self.fault = ""
        self.path: Path | None = None
        self._folder, self._stem, self._settings = folder, stem, settings
        self._budget_mb, self._segment_mb = budget_mb, min(segment_mb, 0.5 * budget_mb)
        self._recorder: Recorder | None = None
        self._retry_at, self._previous = 0.0, ""

    def write(self, action: Callable[[Recorder], None]) -> None:
        try:
            if self._recorder is None and time.monotonic() >= self._retry_at:
                self._prune()
                more = {"clock": "real_time", "previous": self._previous}
                self._recorder = Recorder(self._folder, self._stem, self._settings, more)
                self.path, self.fault = self._recorder.path, ""
            if self._recorder:
                action(self._recorder)
        except (OSError, InputError) as error:
            self.fault = f"Cannot record: {getattr(error, 'strerror', None) or error}"
            if self._recorder:
                self._recorder.abandon()
            self._recorder, self._retry_at, self._previous = None, time.monotonic() + _RETRY_S, ""

    def flush(self) -> None:
        self.write(Recorder.flush)
        if self._recorder and self._recorder.size > 1e6 * self._segment_mb:
            full = self._recorder.path
            self.finish(None)
            self._previous = full.name

    def finish(self, summary: Summary | None) -> None:
        """The next write starts a new file."""
        if self._recorder:
            self.write(
                lambda recorder: recorder.finish(
                    summary.as_dict() | {"log": None} if summary else None
                )
            )
        self._recorder, self._previous = None, ""

    def logs(self) -> list[Path]:
        """Newest first."""
        try:
            own = list(self._folder.glob(f"{self._stem}-[0-9][0-9][0-9]*.mcap"))
        except OSError:
            return []
        return sorted(own, key=lambda path: (len(path.name), path.name), reverse=True)

    def _prune(self) -> None:
        """Makes room for one more segment."""
        if self._budget_mb == inf:
            return
        room = 1e6 * (self._budget_mb - self._segment_mb)
        for log in self.logs():
            files = [path for path in (log, log.with_suffix(".html")) if path.exists()]
            room -= sum(path.stat().st_size for path in files)
            for path in files if room < 0.0 else ():
                with suppress(OSError):
                    path.unlink()
