import time

import pytest

from kitectl.runtime.live.timing import Deadlines


def test_deadlines_do_not_drift_and_a_stall_is_counted(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(time, "sleep", lambda seconds: now.append(now.pop() + seconds + 0.001))
    deadlines = Deadlines(0.01)
    for _ in range(1000):
        deadlines.wait()
    assert (now[0], deadlines.missed) == (pytest.approx(110.001), 0)
    now[0] += 0.5
    deadlines.wait()
    deadlines.wait()
    assert (now[0], deadlines.missed) == (pytest.approx(110.511), 49)
