import json
from pathlib import Path

import numpy as np
import pytest

from kitectl import InputError, api
from kitectl.scenario.loader import load
from sim_bridge import simulate
from sim_bridge.studies.alvarez.study import IDENTIFIED_DRIVE, LAKE_KITE
from tests.helpers import fly


@pytest.fixture(scope="module")
def sinusoid():
    return fly({"rate_hz": 50}, "orbit")


def test_the_orbit_makes_the_published_power_and_repeats(sinusoid):
    assert sinusoid.mean_power_w >= 16.4e3
    assert abs(sinusoid.tether_drift_m) < 0.01
    assert sinusoid.energy_residual < 1e-6


def test_power_grows_as_the_cube_of_the_flow_from_any_direction(sinusoid):
    slower = fly({"flow": {"speed_mps": 0.5, "toward_deg": 200}, "duration_s": 400}, "orbit")
    assert slower.mean_power_w == pytest.approx(sinusoid.mean_power_w / 8, rel=1e-6)


def test_the_tracker_holds_a_kite_that_is_not_the_one_designed_for():
    flown = fly({"rate_hz": 50, "mismatch": {"lift_scale": 0.85, "drag_scale": 1.2}}, "orbit")
    assert flown.mean_power_w > 0
    assert abs(flown.tether_drift_m) < 0.05


def test_it_runs_as_nodes():
    alone, split = (
        fly({"rate_hz": 50, "duration_s": 5}, "orbit", placement=p) for p in ("process", "split")
    )
    assert (alone.outcome, alone.command_digest) == ("completed", split.command_digest)


def test_the_full_kite_flies_it_through_the_geometric_tracker():
    flown = fly({"rate_hz": 50, "duration_s": 400}, "orbit-6dof")
    assert flown.outcome == "completed"
    assert flown.mean_power_w > 10e3
    assert abs(flown.tether_drift_m) < 0.2
    assert flown.max_tension_n < 150e3
    assert flown.attack_error_rms_deg < 1


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"point_mass.mass_kg": 3000}, "mass was 2700"),
        ({"tether.length_m": 120}, "tether.length_m was 100"),
        ({"trajectory.file": ""}, "design trajectory"),
        ({"rate_hz": 10}, "unstable below"),
        ({"platform.height_m": 10}, "mid-water"),
        ({"spooling.law": "tension"}, "together"),
        ({"waves.significant_height_m": 1}, "Remove the waves"),
    ],
)
def test_a_trajectory_that_does_not_fit_is_refused_by_name(overrides, message):
    with pytest.raises(InputError, match=message):
        simulate("orbit", overrides)


def test_a_later_format_is_refused():
    stored = json.loads(Path(load("orbit").trajectory.file).read_text())
    Path("later.json").write_text(json.dumps(stored | {"format": 2}))
    with pytest.raises(InputError, match="upgrade kitectl"):
        load("orbit", {"trajectory.file": "later.json"})


def test_the_refined_trajectory_makes_half_as_much_again_within_limits(sinusoid):
    made = api.design_trajectory("orbit-refined")
    flown = simulate("orbit", {"trajectory.file": made["trajectory"], "duration_s": 120})
    assert 1.5 * sinusoid.mean_power_w <= flown.mean_power_w < flown.loyd_limit_w
    assert flown.mean_power_w == pytest.approx(made["planned_power_w"], rel=0.02)
    assert made["sinusoid_power_w"] == pytest.approx(sinusoid.mean_power_w, rel=0.01)
    bundled = fly({"rate_hz": 50}, "orbit-refined")
    assert bundled.mean_power_w == pytest.approx(flown.mean_power_w, rel=0.1)

    table = np.genfromtxt(api.export(flown.log), delimiter=",", names=True)
    assert np.abs(table["winch_statespeed_mps"]).max() <= 1.0
    assert table["winch_statetension_n"].max() <= 400e3
    assert np.degrees(table["flight_conditionattack_rad"]).max() <= 12.001
    last_s = table["time_s"][table["time_s"] > table["time_s"][-1] - made["period_s"]]
    for name, within in (("winch_statelength_m", 0.05), ("winch_statespeed_mps", 0.1)):
        earlier = np.interp(last_s - made["period_s"], table["time_s"], table[name])
        assert table[name][-len(last_s) :] == pytest.approx(earlier, abs=within)


def stored_rates_degps(path):
    stored = json.loads(Path(path).read_text())
    angles = np.degrees(np.array(stored["samples"])[:, 6:])
    return np.abs(np.diff(angles, axis=0)).max(axis=0) * len(angles) / stored["period_s"]


@pytest.mark.parametrize("harmonics", [0, 3])
def test_a_design_moves_attack_and_bank_no_faster_than_their_limits(harmonics):
    limits = {"most_attack_rate_degps": 2, "most_bank_rate_degps": 4, "harmonics": harmonics}
    made = api.design_trajectory("orbit", {"trajectory": limits})
    assert made["notes"] == []
    assert 1.5 < (rates := stored_rates_degps(made["trajectory"]))[0] <= 2
    assert rates[1] <= 4


def test_a_design_makes_electricity_with_a_motor_that_loses_all_of_the_mechanical_optimum():
    lossy = load(load("orbit", LAKE_KITE), {"winch.drive": IDENTIFIED_DRIVE})
    default, mechanical = (
        api.design_trajectory(lossy, values)["mean_electrical_power_w"]
        for values in ({}, {"trajectory.objective": "mechanical"})
    )
    assert default > 0 > mechanical
