import control
import numpy as np
import pytest

from kitectl import InputError, api
from kitectl.design.orbit import eigen
from kitectl.design.orbit.designer import Designer
from kitectl.design.orbit.regulator import gain_for
from kitectl.models.drive_losses import Losses
from kitectl.models.point_mass import SPOOLING, TENSION
from kitectl.scenario.loader import load
from sim_bridge.studies.alvarez.study import IDENTIFIED_DRIVE, LAKE_KITE
from tests.helpers import fly, kitectl_json


def test_the_eigenvector_makes_its_eigenvalue_of_power_on_the_simulated_linear_system():
    settings = load("orbit", {"trajectory.penalty": 0})
    orbit = api.orbit(settings)
    direction = eigen.best_direction(orbit, settings.trajectory, Losses(), orbit.period_s)
    times = np.linspace(0, orbit.period_s, 2001)
    turning = 2j * np.pi / orbit.period_s
    rates = (turning * np.outer(direction.phasors[5:], np.exp(turning * times))).real
    states = control.forced_response(orbit.linear, times, rates, direction.phasors.real).states
    power = np.mean(states[TENSION, :-1] * states[SPOOLING, :-1])
    assert power == pytest.approx(-0.5 * direction.eigenvalue * orbit.state[TENSION], rel=1e-3)
    assert power > 0


def test_counting_the_losses_gives_more_electrical_power():
    lake = load(load("orbit", LAKE_KITE), {"winch.drive": IDENTIFIED_DRIVE})
    mechanical, electrical = (
        Designer(load(lake, {"trajectory.objective": each})).design().best.flown_w
        for each in ("mechanical", "electrical")
    )
    assert electrical[1] > mechanical[1]
    assert electrical[0] - electrical[1] < mechanical[0] - mechanical[1]


def test_spooling_can_have_a_period_of_its_own():
    changes = "--set=trajectory.period_ratio=2.5", "--set=trajectory.scale=0.4"
    made = kitectl_json("design", "trajectory", *changes, "--set=trajectory.objective=mechanical")
    assert made["period_s"] == pytest.approx(2.5 * api.orbit().period_s)
    flown = fly({"rate_hz": 50, "duration_s": 300, "trajectory.file": made["trajectory"]}, "orbit")
    assert flown.laps > 2 * flown.cycles
    assert flown.mean_power_w == pytest.approx(made["mean_power_w"], rel=0.01)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"trajectory.cone_deg": 79}, "no equilibrium"),
        ({"flow.speed_mps": 0}, "no equilibrium"),
        ({"trajectory.most_attack_deg": 1}, "no equilibrium within"),
        ({"trajectory.penalty": 10}, "No direction makes power"),
        ({"winch.drive.friction_nms_per_rad": 1e3, "trajectory.objective": "electrical"}, "No dir"),
        ({"trajectory.lqr.response_s": 1e-6}, "cannot be stabilised"),
        ({"platform.height_m": 0, "trajectory.scale": 0.1}, "platform.height_m"),
    ],
)
def test_a_design_that_cannot_be_made_says_why(overrides, message):
    with pytest.raises(InputError, match=message):
        api.design_trajectory("orbit", overrides)


def test_an_undamped_mode_that_no_input_reaches_is_refused():
    orbit = api.orbit()
    orbit.linear.A[0] = 0.0
    with pytest.raises(InputError, match="cannot be stabilised"):
        gain_for(orbit, load("orbit").trajectory.lqr)
