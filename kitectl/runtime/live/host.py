"""What a real-time process asks of its operating system."""

import ctypes
import gc
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kitectl.settings.operation import Realtime

_LOCK_CURRENT_AND_FUTURE_ON_USE = 1 | 2 | 4


@contextmanager
def prioritised(realtime: Realtime) -> Iterator[None]:
    """FIFO priority for the calling thread alone and for a while, where permitted."""
    before = os.sched_getscheduler(0), os.sched_getparam(0)
    with suppress(OSError):
        if realtime.priority:
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(realtime.priority))
    try:
        yield
    finally:
        os.sched_setscheduler(0, *before)


def harden(realtime: Realtime, is_urgent: bool = True) -> list[str]:
    """FIFO priority, pinning and locked memory, where permitted. Returns a notice for each refusal.

    It also takes garbage collection out of Python's hands: see `Chores`.
    """
    gc.collect()
    gc.freeze()
    gc.disable()
    libc = ctypes.CDLL(None, use_errno=True)
    if hasattr(libc, "malloc_trim"):  # What the start needed goes back, before the rest is locked.
        libc.malloc_trim(0)
    notices = []
    # ZeroMQ's own threads carry every frame, so they go first.
    threads = [int(task.name) for task in Path("/proc/self/task").glob("*")]
    own_step_down = 1 if is_urgent else 2
    try:
        for thread in threads if realtime.priority else ():
            lower = own_step_down if thread == os.getpid() else 0
            priority = os.sched_param(max(realtime.priority - lower, 1))
            os.sched_setscheduler(thread, os.SCHED_FIFO, priority)
    except OSError as error:
        notices.append(
            f"no FIFO priority ({error.strerror}). Allow it with LimitRTPRIO or ulimit -r."
        )
    try:
        for thread in threads if realtime.cores else ():
            os.sched_setaffinity(thread, realtime.cores)
    except (OSError, ValueError, OverflowError) as error:
        notices.append(f"not pinned ({error}). Check realtime.cores.")
    if libc.mlockall(_LOCK_CURRENT_AND_FUTURE_ON_USE):
        reason = os.strerror(ctypes.get_errno())
        notices.append(f"memory is not locked ({reason}). Allow it with LimitMEMLOCK or ulimit -l.")
    return notices


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def notify(state: str) -> None:
    """Tells systemd, if it is listening."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


class Chores:
    """What is done between ticks, from the loop itself: a loop that hangs stops the watchdog."""

    EVERY_S = 0.25

    def __init__(self, parent: int | None = None) -> None:
        self._parent, self._next = parent, 0.0
        notify("READY=1")

    def due(self) -> bool:
        if (now := time.monotonic()) < self._next:
            return False
        self._next = now + self.EVERY_S
        if self._parent and os.getppid() != self._parent:
            raise SystemExit(1)
        notify("WATCHDOG=1")
        if not gc.isenabled():
            gc.collect()  # Only what was made since start-up is left to look at.
        return True
