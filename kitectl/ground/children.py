"""The node processes that a ground station starts and watches."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from kitectl.runtime.live.peers import notice

NODE_LOGS = "nodes"
"""The folder for their own logs, beside the station's."""

_LONGEST_NOTE = 64
_SILENT_S = 3.0
_STARTING_S = 120.0
_RESTART_AFTER_S = 0.2
_LONGEST_PAUSE_S = 10.0
_STOPPING_S = 1.5


class Child:
    """A node outlives its station, unless it is `bound`. A new station then takes it over.

    It shows that it is alive as it would to systemd, and not by its traces: a cut link holds those.
    """

    def __init__(
        self, name: str, scenario: Path, logs: Path, bound: bool, inherited_pid: int | None = None
    ) -> None:
        self.name, self.restarts = name, 0
        self._command = [sys.executable, "-P", "-m", "kitectl", "node", name, str(scenario)]
        self._options = [
            f"--out={logs.absolute()}",
            *([f"--parent={os.getpid()}"] if bound else []),
        ]
        self._process: subprocess.Popen[bytes] | None = None
        self._started_at, self._pause_s, self._start_at = time.monotonic(), _RESTART_AFTER_S, 0.0
        self.pid, self._heard_at = inherited_pid, 0.0
        self._address = scenario.with_name(f"{name}.alive")
        self._address.unlink(missing_ok=True)
        self._listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._listener.setblocking(False)
        self._listener.bind(str(self._address))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._listener.close()

    def start(self) -> None:
        self._process = subprocess.Popen(
            self._command + self._options,
            stdin=subprocess.DEVNULL,
            stdout=sys.__stderr__,
            env=os.environ | {"NOTIFY_SOCKET": str(self._address)},
            start_new_session=True,
        )
        self.pid, self._started_at = self._process.pid, time.monotonic()

    def silence_s(self) -> float | None:
        """None until it has first been heard."""
        with suppress(BlockingIOError):
            while note := self._listener.recv(_LONGEST_NOTE):
                if note.startswith(b"WATCHDOG"):
                    self._heard_at = time.monotonic()
        return time.monotonic() - self._heard_at if self._heard_at > self._started_at else None

    @property
    def status(self) -> int | None:
        return self._process.poll() if self._process else None

    def is_running(self) -> bool:
        if self._process:
            return self.status is None
        try:  # The number alone may by now be another process's.
            arguments = Path(f"/proc/{self.pid}/cmdline").read_bytes().split(b"\0")
        except OSError:
            return False
        return arguments[3:7] == [os.fsencode(each) for each in self._command[3:]]

    def tend(self) -> None:
        """Restarts it if it has died or hangs, ever more slowly if it keeps dying."""
        now, silence_s = time.monotonic(), self.silence_s()
        if self.is_running():
            never_started = silence_s is None and now - self._started_at > _STARTING_S
            if never_started or (silence_s or 0.0) > _SILENT_S:
                self.signal(signal.SIGKILL)
        elif not self._start_at:
            is_brief = now - self._started_at < _LONGEST_PAUSE_S
            self._pause_s = (
                min(2.0 * self._pause_s, _LONGEST_PAUSE_S) if is_brief else _RESTART_AFTER_S
            )
            self._start_at = now + self._pause_s
            notice(
                "ground", f"the {self.name} node ended, with status {self.status}. Restarting it."
            )
        elif now >= self._start_at:
            self._start_at, self.restarts = 0.0, self.restarts + 1
            self.start()

    def signal(self, number: int) -> None:
        if self.pid and self.is_running():
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)


def stop_all(children: Sequence[Child]) -> None:
    for child in children:
        child.signal(signal.SIGTERM)
    deadline = time.monotonic() + _STOPPING_S
    while any(child.is_running() for child in children):
        for child in children if time.monotonic() > deadline else ():
            child.signal(signal.SIGKILL)
        time.sleep(0.01)
