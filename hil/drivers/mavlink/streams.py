"""Whether one of the board's messages comes as often as was asked."""

from collections import deque
from math import inf

_ASK_BELOW_SHARE, _SLOW_BELOW_SHARE = 0.85, 0.7
_WINDOW_S, _WINDOW_MESSAGES = 2.0, 5
_OVERDUE_INTERVALS, _JITTER_S = 1.5, 0.02
_ASK_AGAIN_S = 0.3


class Stream:
    """Rates belong to the board's port, and the last program to ask wins. Time is passed in."""

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz, self.heard_at = rate_hz, -inf
        self._window_s = max(_WINDOW_S, _WINDOW_MESSAGES / rate_hz)
        self._times: deque[float] = deque()
        self._first_asked_at, self._asked_at = inf, -inf

    def hear(self, now: float) -> None:
        self.heard_at = now
        self._times.append(now)

    def measured_hz(self, now: float) -> float:
        while self._times and self._times[0] < now - self._window_s:
            self._times.popleft()
        return len(self._times) / self._window_s

    def is_slow(self, now: float, share: float = _SLOW_BELOW_SHARE) -> bool:
        is_low = self.measured_hz(now) < share * self.rate_hz
        return is_low and now - self._first_asked_at > self._window_s

    def should_ask(self, now: float) -> bool:
        """True at once when a message is overdue, so that another's request costs only a few.

        A request makes the board wait a whole interval, so each is given time to take effect.
        """
        due_s, waited_s = _JITTER_S + _OVERDUE_INTERVALS / self.rate_hz, now - self._asked_at
        is_overdue = now - self.heard_at > due_s and waited_s > max(due_s, _ASK_AGAIN_S)
        is_low = self.is_slow(now, _ASK_BELOW_SHARE) and waited_s > self._window_s
        if not (is_overdue or is_low or self._asked_at == -inf):
            return False
        self._asked_at, self._first_asked_at = now, min(self._first_asked_at, now)
        return True
