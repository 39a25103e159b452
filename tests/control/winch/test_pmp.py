from math import inf

import numpy as np
import pytest
from scipy.optimize import minimize

from kitectl.control.winch.pmp import costate_search, hamiltonian, map_correction, tension_lookup
from kitectl.control.winch.pmp import law as pmp
from kitectl.models import drive_losses, glider
from kitectl.scenario.loader import load

OBJECTIVE = hamiltonian.Objective(drive_losses.Losses(), inf, True, False, 1e9)


def planner(overrides=None):
    module = pmp.modules(load("pmp", {"spooling.pmp.form": "mapped", **(overrides or {})}))[0]
    return module.params.planner, module.initial_state.planner


def test_with_no_costate_the_best_payout_is_loyds_third_of_the_flow():
    options = tuple(hamiltonian.Priced(u, (1 - u) ** 2 * u, 1.0) for u in np.linspace(0, 0.8, 9))
    assert hamiltonian.best(options, 0.0, None).speed == pytest.approx(1 / 3, abs=0.005)


def test_the_plan_matches_a_direct_optimiser_of_mean_power():
    params, first = planner()
    kite, setpoint = params.chart.glider, first.planned.setpoint
    _, plan = costate_search.finish(
        params.chart, OBJECTIVE, costate_search.Job(setpoint, 1, 0, map_correction.UNCORRECTED, 0)
    )
    stations = [
        tension_lookup.station(params.chart, setpoint, (i + 0.5) / 40, 1.0) for i in range(20)
    ]

    def best_with_hauling(start, end):
        attacks = [setpoint[4 if start <= i < end else 3] for i in range(20)]

        def totals(speeds):
            tension, pace = np.transpose(
                [glider.balance(kite, *a) for a in zip(stations, attacks, speeds, strict=True)]
            )
            return (tension * speeds) @ pace / pace.sum() / 1e4, speeds @ pace / pace.sum()

        guess = [-0.4 if start <= i < end else 0.2 for i in range(20)]
        periodic = {"type": "eq", "fun": lambda speeds: totals(speeds)[1]}
        return -1e4 * minimize(lambda speeds: -totals(speeds)[0], guess, constraints=periodic).fun

    direct = max(best_with_hauling(a, b) for a in (5, 6, 7) for b in (12, 13, 14))
    assert plan.net_length_m == pytest.approx(0, abs=0.01)
    assert plan.sustained_power_w == pytest.approx(direct, rel=0.015)


def test_each_step_does_a_bounded_share_of_the_planning():
    params, state = planner()
    steps, old = 0, state.profile
    while state.profile is old:
        state, steps = pmp.replan(params, state, state.planned.setpoint, 1.5), steps + 1
    assert 60 < steps < 75
    assert state.profile.costate_n > 1.3 * old.costate_n


def test_the_costate_integral_does_not_wind_up_on_a_demand_that_cannot_be_met():
    params, state = planner()
    unmet = state._replace(planned=state.planned._replace(net_length_m=-30.0), trim_m=5.0)
    assert pmp.next_lap(params, unmet, 1, 135.0).trim_m == 5.0
    assert pmp.next_lap(params, unmet, 1, 115.0).trim_m == pytest.approx(1.0)


def test_one_wild_sample_moves_the_map_a_bounded_step():
    factors = map_correction.learn(
        map_correction.UNCORRECTED, (map_correction.Sample(0, 3, map_correction.Ratios(50.0, 0.0)),)
    )
    assert factors[0][3] == pytest.approx((1.1, 0.9))
    assert factors[1] == map_correction.UNCORRECTED[1]
