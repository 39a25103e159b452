from random import Random

import pytest
from scipy.optimize import minimize_scalar

from kitectl.models.best_speed import best_speed, costate_at_switch
from kitectl.models.drive_losses import Losses
from kitectl.models.power_limits import power_limits, pumping_limit
from kitectl.scenario.loader import load


def test_with_tether_for_free_it_is_loyds_third_of_the_flow():
    assert best_speed(Losses(), 5e4, 1.2, 0.0) == pytest.approx(0.4)


@pytest.mark.parametrize("seed", range(20))
def test_it_is_the_speed_at_which_a_search_finds_the_hamiltonian_greatest(seed):
    between = Random(seed).uniform
    pull, flow, costate = between(1e4, 3e5), between(0.3, 2.0), between(0, 6e4)
    losses = Losses(between(0.9, 1.0), between(0, 1e-7), between(0, 3e3))

    def tension(speed):
        return pull * (flow - speed) ** 2

    def minus_hamiltonian(u):
        return costate * u - losses.delivered(tension(u) * u, tension(u) ** 2, u * u)

    bounds = -5.0, 0.6 * flow
    found = minimize_scalar(minus_hamiltonian, bounds=bounds, options={"xatol": 1e-9}).x
    assert best_speed(losses, tension(found), flow, costate) == pytest.approx(found, abs=1e-5)


def test_the_costate_at_a_switch_leaves_the_hamiltonian_continuous():
    costate = costate_at_switch(Losses(), 9e4, 0.3, 5e3, -0.8)
    assert (9e4 - costate) * 0.3 == pytest.approx((5e3 - costate) * -0.8)


def test_the_pumping_limit_is_loyds_for_a_free_winch_and_half_its_rating_for_a_bound_one():
    free = load("reference", {"winch.max_speed_mps": 100, "tether.working_load_n": 2.9e5})
    loyd_w = power_limits(free, 0.5)["loyd_limit_w"]
    assert pumping_limit(free, 0.5) == pytest.approx(loyd_w, rel=0.05)
    assert pumping_limit(load("reference"), 3.0) == pytest.approx(0.5 * 150e3 * 1.0)
