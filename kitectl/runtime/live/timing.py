"""Deadlines that do not drift, and a record of how well they were kept."""

import time
from bisect import bisect_left
from itertools import accumulate
from math import exp, log

_MOST_CAUGHT_UP = 3
_BUCKETS_PER_E = 50
_BUCKETS = 800


class Deadlines:
    """Each is the start plus a whole number of periods."""

    def __init__(self, period_s: float) -> None:
        self.missed = 0
        self._period_s, self._start, self._count = period_s, time.monotonic(), 1

    def remaining_s(self) -> float:
        return self._start + self._count * self._period_s - time.monotonic()

    def poll_ms(self) -> int:
        """How long a poll may wait. It counts in milliseconds, so `wait` sleeps the rest."""
        return max(int(1e3 * self.remaining_s()) - 1, 0)

    def wait(self) -> None:
        """After a long stall it lets the lost periods go, rather than rush through them."""
        time.sleep(max(self.remaining_s(), 0.0))
        behind = int(-self.remaining_s() / self._period_s)
        skipped = behind if behind > _MOST_CAUGHT_UP else 0
        self.missed += max(skipped, behind > 0)
        self._count += 1 + skipped


class Histogram:
    """Durations from a microsecond up, to 2 %, in fixed memory."""

    def __init__(self) -> None:
        self._counts = [0] * _BUCKETS

    def add(self, seconds: float) -> None:
        self._counts[min(round(_BUCKETS_PER_E * log(max(1e6 * seconds, 1.0))), _BUCKETS - 1)] += 1

    def median_us(self) -> float | None:
        totals = list(accumulate(self._counts))
        return exp(bisect_left(totals, totals[-1] / 2) / _BUCKETS_PER_E) if totals[-1] else None
