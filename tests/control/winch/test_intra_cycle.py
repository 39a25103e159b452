import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitectl.control.winch import intra_cycle
from kitectl.scenario.loader import load


def test_equal_speeds_and_paces_spend_half_the_lap_hauling():
    assert intra_cycle.half_width(0.3, 0.3, (100.0,) * 5) == pytest.approx(0.125)


@given(st.floats(0.2, 1.0), st.tuples(*[st.floats(80, 200)] * 5))
def test_a_planned_lap_spools_nothing_on_balance(in_ratio, paces):
    settings = load("reference", {"spooling.intra_cycle.in_speed_ratio": in_ratio})
    plan = intra_cycle.plan_lap(intra_cycle.modules(settings)[0].params, 1.0, paces)
    assert plan.start_lengths[-1] == pytest.approx(125.0)
    assert plan.speeds == pytest.approx((1 / 3, -in_ratio, 1 / 3, -in_ratio, 1 / 3))
