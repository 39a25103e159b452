"""A folder's disk, which can be full, slow or read-only, and can lose its power."""

import errno
import io
import os
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

SLOW_S = {"slow": 0.3, "very slow": 3.0}
STATES = "sound", "full", "read-only", *SLOW_S


class PowerCut(BaseException):
    pass


class Disk:
    """It knows nothing of the store. A file is durable as it was when it was last synced."""

    def __init__(self, folder):
        self.folder, self.state, self.boot = Path(folder).resolve(), "sound", 0
        self.folder.mkdir()
        self.syncs, self._synced, self._turn_at, self._syncs_left = 0, {}, 0.0, -1

    def serve(self, write, time_s):
        """Gives a writer its turn, as often as this disk finishes one."""
        if time_s >= self._turn_at + SLOW_S.get(self.state, 0.0):
            self._turn_at = time_s
            with self.mounted():
                write()

    def cut_power(self, write=lambda: None, after_syncs=0):
        """It may come in the middle of a write, which then leaves half of its block as zeros."""
        self._syncs_left = after_syncs
        with suppress(PowerCut), self.mounted():
            write()
        self._syncs_left, self.boot = -1, self.boot + 1
        for path in self.folder.iterdir():
            path.write_bytes(self._synced.get(path.stat().st_ino, b""))

    @contextmanager
    def mounted(self):
        real_open = io.open

        def guarded_open(path, mode="r", *more, **named):
            is_here = isinstance(path, Path) and path.resolve().parent == self.folder
            if is_here and self.state == "read-only" and mode not in ("r", "rb"):
                raise OSError(errno.EROFS, os.strerror(errno.EROFS))
            if is_here and self.state == "full" and mode[0] != "r":
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return real_open(path, mode, *more, **named)

        with (
            patch("io.open", guarded_open),
            patch.multiple(os, fsync=self._sync, fdatasync=self._sync),
        ):
            yield

    def _sync(self, descriptor):
        path = Path(f"/proc/self/fd/{descriptor}").readlink()
        if path.parent != self.folder:
            return
        inode, data = path.stat().st_ino, bytearray(path.read_bytes())
        if self._syncs_left == 0:
            before = self._synced.get(inode, b"")
            for at in range(0, len(data), 4096):
                if data[at : at + 4096] != before[at : at + 4096]:
                    data[at + 50 : at + 2098] = bytes(len(data[at + 50 : at + 2098]))
        self._synced[inode], self.syncs = bytes(data), self.syncs + 1
        self._syncs_left -= 1
        if self._syncs_left == -1:
            raise PowerCut
