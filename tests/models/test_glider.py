import numpy as np
import pytest

from kitectl.models import glider
from kitectl.scenario.loader import load


def test_a_glider_straight_downstream_flies_at_its_glide_ratio_times_the_flow():
    settings = load()
    lift, drag = glider.lift_and_drag(settings, 0.15, 125)
    tension, pace = glider.balance(
        glider.glider(settings), glider.Station(1, 0, 0, 0, 1), 0.15, 0.4
    )
    speed = 0.6 * lift / drag
    assert 1 / pace == pytest.approx(speed, rel=1e-3)
    assert tension == pytest.approx(500 * (speed**2 + 0.36) * np.hypot(lift, drag), rel=1e-3)


def test_the_controller_knows_where_a_cambered_wing_has_its_least_drag():
    plain, cambered = (load("reference", {"vehicle.wing.lift_at_least_drag": c}) for c in (0, 0.4))
    wing, attack = plain.vehicle.wing, plain.vehicle.wing.attack_for(0.4)
    before, after = (glider.lift_and_drag(each, attack, 100.0)[1] for each in (plain, cambered))
    assert before - after == pytest.approx(2 * wing.area_m2 * wing.induced_drag * 0.4**2)
