import pytest

from kitectl.control.flight import tension
from kitectl.messages import AGREED, SpoolRequest, WinchState
from kitectl.scenario.loader import load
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


@pytest.mark.parametrize(
    ("shortfall_n", "rise_n", "is_limited"), [(0, 0, False), (60e3, 0, True), (0, 60e3, True)]
)
def test_the_wing_gives_way_to_tension_that_the_load_cell_misses(shortfall_n, rise_n, is_limited):
    module = tension.module(load("reference", {"sensors.model": "noisy"}))
    state, check = module.initial_state, AGREED._replace(shortfall_n=shortfall_n)
    for lift_n in (100e3, 100e3 + rise_n):
        inputs = CRUISE._replace(lift_n=lift_n), WinchState(125, 0, 100e3)
        request = SpoolRequest(0.0, CRUISE.attack_rad)
        state, command = module.step(module.params, state, *inputs, request, check)
    assert (command.attack_rad < CRUISE.attack_rad) == is_limited
