from random import Random

import pytest

from kitectl.control.winch.pmp import arrival, cycle
from kitectl.geometry.scalars import clip
from kitectl.messages import WinchState
from kitectl.models.drive_losses import Losses

STEP_S, HALF_LAP_S, OUT_MPS, IN_MPS = 0.04, 40.0, 0.3, -1.0


def lengths_at_crossings(acceleration, loading_s, halves=24):
    """A winch of two speeds, and a wing whose tension comes back after `loading_s()`."""
    params = cycle.Params(Losses(), 100.0, 25.0, acceleration, STEP_S, 0.02, STEP_S)
    length, speed, light_s, lengths = 100.0, OUT_MPS, 0.0, []
    turn = cycle.first(params, 0.0, WinchState(length, speed, 100e3))
    for tick in range(round(halves * HALF_LAP_S / STEP_S)):
        if turn.stage in (cycle.UNLOADING, cycle.HAULING_IN, cycle.BRAKING):
            light_s = loading_s()
        light_s -= STEP_S
        winch = WinchState(length, speed, 10e3 if light_s > 0 else 100e3)
        now = cycle.Moment(tick * STEP_S / HALF_LAP_S, 0.5, 0.0, 1.0)
        half, turn = turn.half, cycle.advanced(params, turn, now, winch)
        lengths += [length] if turn.half != half else []
        wanted = IN_MPS if turn.stage in (cycle.HAULING_IN, cycle.LOADING) else OUT_MPS
        speed += clip(wanted - speed, -acceleration * STEP_S, acceleration * STEP_S)
        length += speed * STEP_S
    return lengths


@pytest.mark.parametrize("acceleration", [0.2, 0.5])
def test_a_haul_ends_at_its_length_however_late_the_tension_comes_back(acceleration):
    random = Random(1)
    lengths = lengths_at_crossings(acceleration, lambda: random.choice([4.0, 7.0]))
    assert lengths[12:] == pytest.approx([100.0] * 11, abs=0.15)


def test_a_slow_winch_brakes_before_a_quick_wing_is_loaded():
    assert lengths_at_crossings(0.2, lambda: 0.2)[12:] == pytest.approx([100.0] * 11, abs=0.15)


def arriving_m(error_m, speed=0.5):
    """How far from the set length it comes to the crossing, from an error 12 s before."""
    length = 100.0 - 12 * speed + error_m
    for tick in range(round(12 / STEP_S)):
        left = (12 - tick * STEP_S) / HALF_LAP_S
        approach = arrival.Approach(left, 1 / HALF_LAP_S, length, 100.0, speed * HALF_LAP_S)
        length += STEP_S * (speed + arrival.trim_mps(approach, speed))
    return length - 100.0


@pytest.mark.parametrize("error_m", [-1.5, -0.5, 0.0, 0.5, 2.0])
def test_the_last_of_the_paying_out_takes_up_most_of_an_error_in_the_length(error_m):
    assert abs(arriving_m(error_m)) <= 0.1 + 0.1 * abs(error_m)


def test_the_trim_is_a_bounded_share_of_the_speed():
    assert arriving_m(10.0) == pytest.approx(10.0 - 0.5 * 6.0, abs=0.05)
    assert arriving_m(-10.0) == pytest.approx(-10.0 + 0.4 * 6.0, abs=0.05)
