import pytest

from kitectl.runtime.live.pace import Pace


def test_alone_it_counts_every_period_of_its_clock():
    pace = Pace(0.01, 20)
    pace.start(100, 5.0)
    for now, tick in ((5.005, 100), (5.0101, 101), (5.0951, 109), (605.0001, 60_100)):
        pace.keep_time(now)
        assert pace.tick == tick


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
def test_it_takes_one_tick_for_each_of_a_drifting_instruments(drift):
    pace = Pace(0.01, 20)
    for tick in range(20_000):
        now = tick * 0.01 * (1 + drift)
        pace.follow(tick, now)
        pace.keep_time(now + 0.009)
        assert pace.tick == tick


@pytest.mark.parametrize("jump", [-900, 360_000])
def test_its_own_count_does_not_jump_with_the_instruments(jump):
    pace = Pace(0.01, 20)
    for index, tick in enumerate((1000, 1001, 1002 + jump, 1003 + jump)):
        pace.follow(tick, index * 0.01)
        assert pace.tick == 1000 + index
