from math import hypot

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from kitectl import api
from kitectl.models import power_limits

component = st.one_of(st.just(0.0), st.floats(-30, 30))
motions = st.tuples(component, component, component).filter(lambda v: hypot(*v) > 1e-3)


@given(motions)
def test_lis_limit_is_the_top_of_his_bound(flow):
    areas = power_limits.Areas(10.0, 1.5, 0.7, -4.0)
    first = hypot(flow[0], flow[2]) * hypot(10, 1.5) - 0.7 * flow[0]
    found = minimize_scalar(
        lambda v: -0.6 * v * v * (first - 1.5 * v + flow[1] ** 2 / v),
        bounds=(1e-9, 500),
        options={"xatol": 1e-10},
    )
    assert power_limits.li(1.2, areas, flow) == pytest.approx(-found.fun, rel=1e-6)


def test_loyds_limit_of_a_bare_wing_is_at_three_times_its_least_drag():
    bare = {"wing.drag_at_zero": 0.03, "vertical_stabiliser.drag_at_zero": 0, "turbine.area_m2": 0}
    others = {"tether.drag_coefficient": 0, "flow.shear_exponent": 0}
    found = api.limits("airborne-flygen", {"vehicle": bare} | others)
    lift = (3 * 0.03 / 0.096) ** 0.5
    expected = 2 / 27 * 1.225 * 30 * 6**3 * lift**3 / (4 * 0.03) ** 2
    assert found["loyd_limit_w"] == pytest.approx(expected, rel=1e-3)
    assert 1 < found["li_limit_w"] / found["loyd_limit_w"] < 1.1
