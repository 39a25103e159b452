"""Brings what was written to the disk itself, from a thread, so that no writer waits for it."""

import os
import threading
from pathlib import Path

_EVERY_S = 1.0
_CLOSING_S = 1.0


class Syncer:
    def __init__(self) -> None:
        self.fault = ""
        self._due: set[Path] = set()
        self._is_closed = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def add(self, *paths: Path) -> None:
        """Files or folders, which are synced within a second."""
        self._due.update(paths)

    def close(self) -> None:
        self._is_closed.set()
        self._thread.join(_CLOSING_S)

    def _run(self) -> None:
        while not self._is_closed.wait(_EVERY_S):
            self._sync()
        self._sync()

    def _sync(self) -> None:
        fault = ""
        for path in self._due.copy():
            self._due.discard(path)
            try:
                descriptor = os.open(path, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)
            except FileNotFoundError:
                continue
            except OSError as error:
                fault = f"Cannot sync the log: {error.strerror}"
        self.fault = fault
