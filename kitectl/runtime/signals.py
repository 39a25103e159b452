"""Turns Ctrl-C into a request to stop between ticks, so that no log is cut mid-record."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from kitectl.errors import RunEndedError

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_received: list[int] = []


@contextmanager
def deferred_signals(outlives_terminal: bool = False) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # Under nohup a hang-up is meant to be ignored.
    ignores_hang_up = outlives_terminal or signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    previous = {
        number: signal.signal(number, lambda received, _: _received.append(received))
        for number in _SIGNALS
    }
    if ignores_hang_up:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        _received.clear()


def was_asked_to_stop() -> bool:
    return bool(_received)


def stop_if_asked() -> None:
    if _received:
        raise RunEndedError("interrupted", f"Stopped by {signal.Signals(_received[0]).name}.")
