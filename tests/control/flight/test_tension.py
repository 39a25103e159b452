import pytest

from kitectl.control.flight import tension
from kitectl.messages import SpoolRequest, WinchState
from tests.control.flight.cruise import CRUISE, SETTINGS


@pytest.mark.parametrize(("tension_n", "sign"), [(0.0, 1), (60e3, 0), (160e3, -1)])
def test_angle_of_attack_moves_only_at_a_tension_limit(tension_n, sign):
    module, request = tension.module(SETTINGS), SpoolRequest(0.0, CRUISE.attack_rad)
    _, command = module.step(
        module.params, module.initial_state, CRUISE, WinchState(125, 0, tension_n), request
    )
    change = command.attack_rad - request.attack_rad
    assert (change > 0) - (change < 0) == sign
    assert command.tension_limited == bool(sign)
