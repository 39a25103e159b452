from math import radians

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitectl.control.flight import allocation
from kitectl.messages import MomentCommand, SurfaceRequest
from tests.control.flight.cruise import CRUISE, KITE, SETTINGS


@given(st.tuples(*[st.floats(-1e7, 1e7)] * 3), st.floats(0.1, 15))
def test_allocation_stays_within_the_surfaces_and_accounts_for_the_rest(moment, speed):
    module = allocation.module(SETTINGS)
    last, condition = SurfaceRequest(0.52, 0.1, -0.2), CRUISE._replace(apparent_speed_mps=speed)
    _, command, short = module.step(module.params, last, MomentCommand(*moment), condition, KITE)
    for new, old in zip(command, last, strict=True):
        assert abs(new) <= radians(30) + 1e-12
        assert abs(new - old) <= radians(0.6) + 1e-12
    aileron_roll = 0.5 * 1000 * 9 * 2.42 * 2.41 * command.aileron_rad
    rudder_roll = 0.5 * 1000 * 1.43 * 2.20 * -1.17 * command.rudder_rad
    delivered = speed**2 * (aileron_roll + rudder_roll)
    assert delivered + short.roll_nm == pytest.approx(moment[0], abs=1e-3)
