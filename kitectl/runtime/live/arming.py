"""Whether a node's drivers may move anything. docs/drivers.md gives the rules."""

import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from kitectl.runtime.live.kept import UNREADABLE, read_record, write_record
from kitectl.runtime.live.peers import notice

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


class Record(NamedTuple):
    number: int = 0
    """Of the order, by which the kite knows a new one. With 0 it is not meant for the kite."""
    is_armed: bool = False
    boot: str = ""
    """Names the computer's start during which it was given, and the terms."""


def this_boot() -> str:
    try:
        return _BOOT_ID.read_text().strip()
    except OSError:
        return f"process {os.getpid()}"


class Arming:
    """It outlives its process, so that a node that restarts goes on flying. A reboot ends it, and
    so do other `terms`.
    """

    def __init__(self, folder: Path, node: str, terms: str = "") -> None:
        self._path, self._node = folder / f"{node}-arming.json", node
        self._boot = this_boot() + terms
        self._writing, self.record = threading.Lock(), Record()
        with suppress(*UNREADABLE):
            stored = read_record(self._path)
            self.record = Record(int(stored["number"]), stored["is_armed"] is True, stored["boot"])

    @property
    def is_armed(self) -> bool:
        return self.record.is_armed and self.record.boot == self._boot

    @property
    def has_lapsed(self) -> bool:
        return self.record.is_armed and self.record.boot != self._boot

    def set(self, number: int, is_armed: bool) -> None:
        """A thread writes it, so that a slow disk delays no tick."""
        self.record = Record(number, is_armed, self._boot)
        threading.Thread(target=self._write).start()

    def _write(self) -> None:
        with self._writing:
            try:
                write_record(self._path, self.record._asdict())
            except OSError as error:
                notice(self._node, f"cannot keep the arming in {self._path}: {error.strerror}.")
