from math import atan2, hypot, pi, sin, sqrt
from pathlib import Path

import moordyn
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kitectl.geometry.vectors import ZERO
from kitectl.scenario.loader import load
from sim_bridge.plant import flow_samples, layout, water
from sim_bridge.plant.mooring import mooring_force
from sim_bridge.plant.parameters import build_model
from sim_bridge.plant.platform import platform_rates

AREA, G = pi * 36, 9.80665
LOOSE = {"platform.mooring": {"slack_m": 20, "density_kgpm3": 1000, "drag_coefficient": 0}}


def accelerations(overrides):
    """The platform alone in still water, as a function of its thirteen states."""
    model = build_model(load("floating", overrides))
    still = water.Flows(np.zeros((flow_samples.point_count(model), water.COLUMNS)), 0.0)

    def rates(_, hull):
        state, result = np.zeros((2, layout.NODES))
        state[layout.HULL_POSITION : layout.LENGTH] = hull
        platform_rates(model.platform, still, state, ZERO, result)
        return result[layout.HULL_POSITION : layout.LENGTH]

    return rates, np.array([0, 0, 2.0, 1, *np.zeros(9)])


def test_draft_is_that_of_its_weight_and_its_moorings():
    assert load("floating", LOOSE).draft_m == pytest.approx(226e3 / (1000 * AREA))
    pretension = 500e9 * pi * 0.025**2 * 0.8 / hypot(994, 198)
    downward = 3 * pretension * sin(atan2(198, 994))
    assert load("floating").draft_m == pytest.approx(
        (226e3 + downward / G) / (1000 * AREA), rel=0.005
    )
    for overrides in (LOOSE, {}):
        rates, rest = accelerations(overrides)
        assert np.abs(rates(0, rest)).max() < 0.03


@pytest.mark.parametrize("added", [0, 1])
def test_heave_period_is_that_of_its_waterplane(added):
    undamped = {"platform": {"added_mass_coefficient": added, "heave_damping_ratio": 0}}
    rates, rest = accelerations(LOOSE | undamped)
    rest[2] += 0.02
    rises = solve_ivp(
        rates, (0, 9), rest, events=lambda _, y: y[2] - 2, rtol=1e-6, atol=1e-8
    ).t_events[0]
    assert 2 * np.diff(rises).mean() == pytest.approx(
        2 * pi * sqrt(226e3 * (1 + added) / (1000 * G * AREA)), rel=0.005
    )


def test_it_rights_itself_by_its_metacentric_height():
    rates, rest = accelerations(LOOSE | {"platform.added_mass_coefficient": 0})
    rest[4] = 0.0005
    metacentric, gyration = 1 + 6**2 / (4 * 2) - 2, 6**2 / 4 + 4**2 / 12
    assert rates(0, rest)[10] == pytest.approx(-G * metacentric / gyration * 0.001, rel=0.02)


MOORDYN_INPUT = """--------------------- MoorDyn Input File ---------------------
Three mooring lines
----------------------- LINE TYPES ---------------------------
TypeName Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx
(name) (m) (kg/m) (N) (N-s/-) (N-m^2) (-) (-) (-) (-)
line 0.05 2.552544 981747704 -1.0 0 0.5 0 0 0
---------------------- POINT PROPERTIES ----------------------
ID Type X Y Z Mass Volume CdA Ca
(#) (-) (m) (m) (m) (kg) (m^3) (m^2) (-)
{points}
---------------------- LINES ---------------------------------
ID LineType AttachA AttachB UnstrLen NumSegs LineOutputs
(#) (name) (#) (#) (m) (-) (-)
{lines}
---------------------- OPTIONS -------------------------------
0 writeLog
0.0002 dtM
9.80665 g
1000 WtrDnsty
200 WtrDpth
0 TmaxIC
------------------------- need this line ---------------------
"""


@pytest.mark.parametrize("slack", [-0.8, 0.3])
@pytest.mark.parametrize("axis", [0, 2])
def test_mooring_stiffness_is_moordyns(slack, axis):
    settings = load("floating", {"platform.mooring.slack_m": slack})
    hull, surface = build_model(settings).platform, np.array([0, 0, settings.draft_m])

    def forces(shift):
        ends = [np.array([x, y, 0.0]) + shift * np.eye(3)[axis] for x, y, _ in hull.fairleads]
        pairs = zip(hull.anchors, ends, strict=True)
        ours = sum(
            mooring_force(hull.line, anchor, (end, ZERO), ZERO)[axis] for anchor, end in pairs
        )
        places = enumerate((*hull.anchors, *ends), start=1)
        points = [
            f"{n} {'Fixed' if n < 4 else 'Coupled'} {' '.join(map(str, p - surface))} 0 0 0 0"
            for n, p in places
        ]
        lines = [f"{n} line {n} {n + 3} {hull.line.length} 20 -" for n in (1, 2, 3)]
        Path("lines.txt").write_text(
            MOORDYN_INPUT.format(points="\n".join(points), lines="\n".join(lines))
        )
        system, held = moordyn.Create("lines.txt"), list(np.ravel(ends - surface))
        moordyn.SetVerbosity(system, moordyn.LEVEL_NONE)
        moordyn.Init(system, held, [0] * 9)
        theirs = moordyn.Step(system, held, [0] * 9, 0.0, 10.0)
        moordyn.Close(system)
        return np.array([ours, sum(theirs[axis::3])])

    ours, theirs = (forces(-0.1) - forces(0.1)) / 0.2
    assert ours == pytest.approx(theirs, rel=0.05)
