import pytest

from kitectl.runtime.live.link import LinkEnd

HOUR_S = 3600.0


def frame(end, now):
    return {"session": end._session, **end.header(now)}


def joined():
    """The winch's clock is an hour ahead, and a frame takes 0.1 s."""
    kite, winch = LinkEnd(1, 0.5), LinkEnd(2, 0.5)
    assert not winch.accepts(frame(kite, 0.0), HOUR_S + 0.1)
    assert kite.accepts(frame(winch, HOUR_S + 0.15), 0.25)
    assert winch.accepts(frame(kite, 0.3), HOUR_S + 0.4)
    return kite, winch


def test_each_end_finds_the_delay_by_its_own_clock():
    kite, winch = joined()
    assert (kite.delay_s, winch.delay_s) == pytest.approx((0.1, 0.1))
    assert (kite.is_up(0.6), kite.is_up(0.7)) == (True, False)


def test_a_frame_that_is_repeated_overtaken_or_long_on_the_way_is_not_taken():
    kite, winch = joined()
    first, second, third = (frame(winch, HOUR_S + at) for at in (0.5, 0.6, 0.7))
    assert [kite.accepts(each, 0.8) for each in (second, second, first)] == [True, False, False]
    assert not kite.accepts(third, 10.0)


def test_a_recording_of_an_earlier_session_is_not_taken():
    _, winch = joined()
    assert not LinkEnd(3, 0.5).accepts(frame(winch, HOUR_S + 0.5), 0.6)
