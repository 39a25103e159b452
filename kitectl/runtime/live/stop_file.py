"""The way to stop that needs no station: a file called `stop` in the socket folder.

The winch node looks for it in every tick, and removes it once the stop is on its disk. If that node
is down, the file waits for the next.
"""

import os
import time
from contextlib import suppress
from pathlib import Path

from kitectl.files import user_state_folder

_POLL_S = 0.01


def usual_folder() -> Path:
    """The socket folder, unless `network.folder` names another. It outlives a logout."""
    return user_state_folder() / "run"


class StopFile:
    def __init__(self, folder: Path) -> None:
        self.path, self._mark = folder / "stop", folder / "winch.ran"

    def give(self) -> bool:
        """Whether it could be made."""
        try:
            self.path.touch()
        except OSError:
            return False
        return True

    def is_given(self) -> bool:
        return os.path.lexists(self.path)

    def is_taken_within(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while self.is_given() and time.monotonic() < deadline:
            time.sleep(_POLL_S)
        return not self.is_given()

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()

    def announce_winch(self) -> None:
        with suppress(OSError):
            self._mark.touch()

    def has_winch(self) -> bool:
        """Whether a winch node has ever looked here."""
        return self._mark.exists()
