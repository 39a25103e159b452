from math import asinh, cos, hypot, sin
from pathlib import Path

import moordyn
import numba
import numpy as np
import pytest
from scipy.optimize import root

from kitectl.geometry.vectors import ZERO
from kitectl.scenario.loader import load
from sim_bridge.jit.translation import translated
from sim_bridge.plant import layout
from sim_bridge.plant.parameters import build_model
from sim_bridge.plant.tether import link_load, tether_rates
from sim_bridge.plant.water import COLUMNS, Flows

STILL = Flows(np.zeros((30, COLUMNS)), 0.0)
BASE = ZERO, ZERO


def line_through(points, length):
    state = np.zeros(layout.state_size(len(points) - 1))
    state[layout.LENGTH] = length
    state[layout.NODES :].reshape(-1, 6)[:, :3] = points[1:-1]
    return state


def test_a_slack_or_closing_link_never_pushes():
    model = build_model(load("reference", {"tether.links": 1}))
    state = line_through(np.zeros((2, 3)), 100.0)
    for end in (((99.0, 0, 0), (5.0, 0, 0)), ((100.001, 0, 0), (-50.0, 0, 0))):
        assert link_load(model.tether, ZERO, state, BASE, end).tension == 0


def test_a_hanging_line_is_the_elastic_catenary():
    links, length, horizontal = 20, 125.0, 40.0
    model = build_model(load("reference", {"tether.links": links, "tether.youngs_modulus_pa": 1e8}))
    weight, stiffness = model.tether.wet_weight_per_length, model.tether.axial_stiffness
    assert weight == pytest.approx(300 * 9.80665 * np.pi * 0.0072**2)
    start = -0.3 * weight * length

    def catenary(s):
        vertical = start + weight * s
        x = horizontal * (asinh(vertical / horizontal) - asinh(start / horizontal)) / weight
        z = (hypot(horizontal, vertical) - hypot(horizontal, start)) / weight
        return x + horizontal * s / stiffness, 0.0, z + s * (start + vertical) / (2 * stiffness)

    exact = np.array([catenary(s) for s in np.linspace(0, length, links + 1)])

    def balance(inner):
        state = line_through([exact[0], *inner.reshape(-1, 3), exact[-1]], length)
        rates, end = np.zeros_like(state), (tuple(exact[-1]), ZERO)
        line = tether_rates(model.tether, STILL, state, (BASE, end), rates)
        return rates[layout.NODES :].reshape(-1, 6)[:, 3:].ravel(), line.end_force

    rest = root(lambda inner: balance(inner)[0], (exact[1:-1] - (0, 0, 0.3)).ravel(), tol=1e-12).x
    accelerations, end_force = balance(rest)
    assert np.abs(accelerations).max() < 1e-6
    assert np.abs(rest.reshape(-1, 3) - exact[1:-1]).max() < 0.03
    assert end_force == pytest.approx((-horizontal, 0, -start - weight * length), rel=3e-3)


MOORDYN_INPUT = """--------------------- MoorDyn Input File ---------------------
A line towed round its base
----------------------- LINE TYPES ---------------------------
TypeName Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx
(name) (m) (kg/m) (N) (N-s/-) (N-m^2) (-) (-) (-) (-)
line 0.0144 {mass} {stiffness} -1.0 0 0.5 0 0 0
---------------------- POINT PROPERTIES ----------------------
ID Type X Y Z Mass Volume CdA Ca
(#) (-) (m) (m) (m) (kg) (m^3) (m^2) (-)
1 Fixed 0 0 -100 0 0 0 0
2 Coupled 125 0 -100 0 0 0 0
---------------------- LINES ---------------------------------
ID LineType AttachA AttachB UnstrLen NumSegs LineOutputs
(#) (name) (#) (#) (m) (-) (-)
1 line 1 2 125 20 -
---------------------- OPTIONS -------------------------------
0 writeLog
0.0001 dtM
9.80665 g
1000 WtrDnsty
300 WtrDpth
0 TmaxIC
------------------------- need this line ---------------------
"""


compiled_rates = translated(tether_rates, is_law=False)


@numba.njit
def towed_end(time):
    """Round the base at a speed that swells to 5 m/s and falls again, so the bow keeps changing."""
    angle, rate = 0.02 * (time - sin(0.3 * time) / 0.3), 0.02 * (1 - cos(0.3 * time))
    x, y = 125.0 * cos(angle), 125.0 * sin(angle)
    return (x, y, 0.0), (-rate * y, rate * x, 0.0)


@numba.njit
def tow(tether, flows, state, start, step, steps):
    rates = np.zeros_like(state)
    for time in start + step * np.arange(steps):
        compiled_rates(tether, flows, state, (BASE, towed_end(time)), rates)
        middle = state + 0.5 * step * rates
        line = compiled_rates(tether, flows, middle, (BASE, towed_end(time + 0.5 * step)), rates)
        state += step * rates
    return line.end_force


def test_a_towed_line_has_moordyns_end_tension():
    model = build_model(load("reference", {"tether.links": 20}))
    tether, depth = model.tether, np.array([0, 0, -100.0])
    Path("line.txt").write_text(
        MOORDYN_INPUT.format(mass=tether.mass_per_length, stiffness=tether.axial_stiffness)
    )
    system = moordyn.Create("line.txt")
    moordyn.SetVerbosity(system, moordyn.LEVEL_NONE)
    moordyn.Init(system, [125.0, 0, -100], [0, 0, 0])
    line = moordyn.GetLine(system, 1)
    nodes = np.array([moordyn.GetLineNodePos(line, node) for node in range(21)]) - depth
    state, ours, theirs = line_through(nodes, 125.0), [], []
    for time in np.arange(0, 16, 0.01):
        position, velocity = towed_end(time)
        force = moordyn.Step(system, list(position + depth), list(velocity), time, 0.01)
        pull = tow(tether, STILL, state, time, 1e-4, 100)
        if time > 5:
            ours.append(hypot(*pull))
            theirs.append(hypot(*force))
    moordyn.Close(system)
    assert max(theirs) > 1.5 * min(theirs) > 3000
    assert ours == pytest.approx(theirs, rel=0.03)
