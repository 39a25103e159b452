"""The ground station's logs: rotated, kept within a budget, and never a reason to stop."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from kitectl.errors import InputError
from kitectl.logs.recorder import Recorder
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings

_RETRY_S = 5.0


class Archive:
    """Unless it `rotates`, a run is one file and nothing is deleted."""

    def __init__(self, folder: Path, stem: str, settings: Settings, rotates: bool) -> None:
        self.fault = ""
        self._folder, self._stem, self._settings, self._rotates = folder, stem, settings, rotates
        self._recorder: Recorder | None = Recorder(folder, stem, settings, {"clock": "real_time"})
        self.path = self._recorder.path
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
        if self._rotates and self._recorder and self._recorder.size > 1e6 * self._segment_mb():
            self.finish(None)
            self._previous = self.path.name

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
        own = self._folder.glob(f"{self._stem}-[0-9][0-9][0-9]*.mcap")
        return sorted(own, key=lambda path: (len(path.name), path.name), reverse=True)

    def _segment_mb(self) -> float:
        return min(self._settings.realtime.segment_mb, 0.5 * self._settings.realtime.disk_budget_mb)

    def _prune(self) -> None:
        """Makes room for one more segment."""
        room = 1e6 * (self._settings.realtime.disk_budget_mb - self._segment_mb())
        for log in self.logs() if self._rotates else ():
            files = [path for path in (log, log.with_suffix(".html")) if path.exists()]
            room -= sum(path.stat().st_size for path in files)
            for path in files if room < 0.0 else ():
                with suppress(OSError):
                    path.unlink()
