"""One end of the tether's link: which frames are fresh, and how long they took to come.

Each frame carries its sender's time, and echoes the last that the sender heard from the other end.
So a node judges every delay by its own clock, and an old frame cannot pass for a new one.
"""

from math import inf, isfinite
from typing import Any, NamedTuple

from kitectl.runtime import wire

_STALEST_ECHO_S = 5.0
_YIELD_AFTER_S = 0.2


class _Heard(NamedTuple):
    session: int
    sent_at: float
    """By the other end's clock."""
    received_at: float


class LinkEnd:
    def __init__(self, session: int, timeout_s: float) -> None:
        self.delay_s = 0.0
        self._session, self._timeout_s = session, timeout_s
        self._heard: _Heard | None = None
        self._taken_at = self._taken_echo = -inf

    def is_up(self, now: float) -> bool:
        return now - self._taken_at + self.delay_s <= self._timeout_s

    def header(self, now: float) -> dict[str, Any]:
        heard = self._heard
        echo = (heard.session, heard.sent_at, now - heard.received_at) if heard else None
        return {"sent_at": now, "echo": echo}

    def accepts(self, frame: wire.Frame, now: float) -> bool:
        """Whether the frame is newer than any before it, and shows that the other end hears us."""
        sent_at, last = frame.get("sent_at"), self._heard
        if type(sent_at) is not float or not isfinite(sent_at):
            raise wire.ProtocolError("sent_at must be a finite number.")
        if last and last.session == frame["session"] and sent_at <= last.sent_at:
            return False
        heard = _Heard(frame["session"], sent_at, now)
        match frame.get("echo"):
            case (self._session, float(echoed_at), float(held_s)) if self._is_fresh(echoed_at, now):
                self._heard, self._taken_at, self._taken_echo = heard, now, echoed_at
                self.delay_s = 0.5 * max(0.0, min(now - echoed_at, now - echoed_at - held_s))
                return True
        # It may be a node that has just started, and that needs our echo before it can give one.
        if now - self._taken_at > _YIELD_AFTER_S:
            self._heard = heard
        return False

    def _is_fresh(self, echoed_at: float, now: float) -> bool:
        return max(self._taken_echo, now - _STALEST_ECHO_S - self._timeout_s) <= echoed_at <= now
