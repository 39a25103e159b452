"""The plant's steps, against much finer ones and against a dense solution of the same equations."""

import numpy as np
import pytest
from scipy.signal import find_peaks

from kitectl.geometry.vectors import ZERO
from kitectl.messages import TrueWinchState, WinchState
from kitectl.scenario.loader import load
from sim_bridge.plant import implicit_line, layout
from sim_bridge.plant.parameters import build_model
from sim_bridge.plant.tether import tether_rates
from sim_bridge.plant.water import COLUMNS, Flows
from sim_bridge.simulation import make_plant


def snatch(scenario, overrides, slack_m, step_scale):
    """The peak tension and the energy residual, when a flying kite is given slack to take up."""
    plant = make_plant(load(scenario, overrides | {"solver.step_scale": step_scale}))
    held = [topic._make([0.0] * len(topic._fields)) for topic in plant.commands]
    plant._params.state[layout.LENGTH] += slack_m
    plant._energy_at_start = plant._stored_energy(0.0)
    tensions = []
    plant.start()
    for _ in range(200):
        messages = {type(each): each for each in plant.step(held)}
        tensions.append(messages.get(TrueWinchState, messages.get(WinchState)).tension_n)
    (first, *_), _ = find_peaks([*tensions, 0.0], prominence=0.1 * max(tensions))
    assert tensions[0] < 0.05 * tensions[first]
    return tensions[first], plant.figures()["energy_residual"]


@pytest.mark.parametrize(
    ("scenario", "overrides", "slack_m"),
    [
        ("open-water", {"flow.speed_mps": 2}, 1.5),
        ("open-water-prototype", {"flow.speed_mps": 1.5}, 0.15),
        ("open-water-prototype", {"flow.speed_mps": 1.5}, 0.6),
        ("open-water-prototype", {"tether.links": 20}, 0.3),
        ("open-water-prototype", {"tether.links": 1}, 0.3),
        ("open-water-prototype", {"tether.youngs_modulus_pa": 2e11}, 0.3),
        ("ap2", {}, 2.0),
    ],
)
def test_a_snatch_has_the_peak_of_a_fine_step_and_keeps_its_energy(scenario, overrides, slack_m):
    peak_n, residual = snatch(scenario, overrides, slack_m, 1.0)
    assert peak_n == pytest.approx(snatch(scenario, overrides, slack_m, 0.01)[0], rel=0.01)
    assert residual < 0.005


@pytest.mark.parametrize("seed", range(5))
def test_newtons_method_balances_a_stage_within_three_steps(seed):
    draw, links, tau = np.random.default_rng(seed), 7, 0.003
    tether = build_model(load("open-water-prototype", {"tether.links": links})).tether
    flows = Flows(np.zeros((20, COLUMNS)), 0.0)
    flows.table[:, :3] = draw.normal(size=3)
    ends = (ZERO, ZERO), ((18.1, 0.0, 0.0), (0.0, 3.0, 0.0))
    known = np.zeros(layout.state_size(links))
    known[layout.LENGTH] = 18.0
    nodes = np.outer(np.arange(1, links) / links, np.ravel(ends[1]))
    known[layout.NODES :] = (
        nodes + draw.normal(size=nodes.shape) * ([1e-3] * 3 + [0.1] * 3)
    ).ravel()
    trial, rates = known.copy(), np.zeros_like(known)
    factors, left_n = np.zeros((links, implicit_line.FACTOR_COLUMNS)), []
    implicit_line.place_nodes(links, known, trial, tau)
    for _ in range(4):
        tether_rates(tether, flows, trial, ends, rates)
        left_n.append(implicit_line.settle_rates(tether, known, trial, tau, rates))
        implicit_line.newton_step(tether, flows, ends, known, trial, tau, factors)
    assert left_n[0] > 100
    assert left_n[1] < 1e-2 * left_n[0]
    assert left_n[3] < 1e-6 * left_n[0]
