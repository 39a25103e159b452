from math import isfinite

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitectl.control.winch import guard
from kitectl.messages import MeanFlow, SpoolDemand, WinchState
from kitectl.scenario.loader import load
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


def test_a_kite_that_seems_to_recede_is_followed_only_under_load():
    module = guard.module(load("open-water-prototype"), True)
    kite = KITE._replace(position_m=(18.0, 0.0, 0.0), velocity_mps=(0.9, 0.0, 0.0))

    def speed(tension_n):
        inputs = SpoolDemand(0.1, "following"), kite, WinchState(18, 0, tension_n), MeanFlow(1, 0)
        return module.step(module.params, None, *inputs)[1].speed_mps

    assert speed(1000.0) == pytest.approx(0.1)
    assert speed(module.params.most_n) == pytest.approx(0.9)
