from math import isfinite

from hypothesis import given
from hypothesis import strategies as st

from kitectl.control.winch import guard
from kitectl.messages import MeanFlow, SpoolDemand, WinchState
from tests.control.reference import KITE, SETTINGS, anything


@given(
    anything,
    st.sampled_from(["following", "handling", "alone", "locked"]),
    st.floats(1, 250),
    anything,
)
def test_no_demand_gets_a_wild_speed_past_the_winch_guard(speed, manner, length, tension):
    module = guard.module(SETTINGS, True)
    inputs = SpoolDemand(speed, manner), KITE, WinchState(length, 0.0, tension), MeanFlow(1.0, 0.0)
    (command,) = module.step(module.params, None, *inputs)[1]
    assert isfinite(command)
    assert abs(command) <= 1
    assert not (length >= SETTINGS.longest_m and command > 0)
    assert not (length <= SETTINGS.shortest_m and command < 0)
    assert manner != "locked" or command == 0
