"""The emulator on a pseudo-terminal, in real time."""

import os
import select
import subprocess
import sys
import time
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from hil.emulator.device import STEP_S, Device
from kitectl.errors import InputError
from kitectl.runtime.live import host
from kitectl.settings.operation import Realtime
from kitectl.settings.rig import Rig

# A motor turns on while this process is kept waiting, so that time is made up. Not all of a long
# wait is, since it must not count against the host's watchdog.
_CATCH_UP_SHARE_OF_WATCHDOG = 0.5


def serve(device: Device, listening: Callable[[str], None], is_done: Callable[[], bool]) -> None:
    """`listening` is told the port. Hosts may come and go, as on a real one."""
    longest_catch_up_s = _CATCH_UP_SHARE_OF_WATCHDOG * device.rig.watchdog_s
    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        listening(os.ttyname(theirs))
        due = time.monotonic()
        while not is_done():
            with suppress(BlockingIOError):
                device.write(os.read(ours, device.room_bytes))
            if sent := device.step():
                with suppress(BlockingIOError):  # With nobody reading, bytes are lost.
                    os.write(ours, sent)
            due = max(due + STEP_S, time.monotonic() - longest_catch_up_s)
            time.sleep(max(due - time.monotonic(), 0.0))
    finally:
        os.close(ours)
        os.close(theirs)


@contextmanager
def emulator_process(rig: Rig, seed: int) -> Iterator[str]:
    """Gives the port of an emulator that lives until this ends, or this process does."""
    program = f"from {__name__} import serve_parent; serve_parent({seed})"
    with subprocess.Popen(
        [sys.executable, "-P", "-c", program],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        text=True,
    ) as process:
        assert process.stdin
        assert process.stdout
        print(rig.model_dump_json(), file=process.stdin, flush=True)
        if not (port := process.stdout.readline().strip()):
            raise InputError("The emulator did not start. It needs a pseudo-terminal.")
        yield port


def serve_parent(seed: int) -> None:
    device = Device(Rig.model_validate_json(sys.stdin.readline()), seed)
    host.harden(Realtime())  # Hardware waits for no other process.
    serve(
        device,
        lambda port: print(port, flush=True),
        lambda: bool(select.select([sys.stdin], [], [], 0)[0]),
    )
