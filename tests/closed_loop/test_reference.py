from math import isfinite

import numpy as np
import pytest

from kitectl.logs.reader import Log
from tests.helpers import assert_flies_well, fly, sample


@pytest.mark.parametrize("length", [125, 200])
@pytest.mark.parametrize("flow", [0.5, 1, 2])
def test_default_laws_fly_every_cell(flow, length):
    cell = {"flow.speed_mps": flow, "tether.length_m": length, "duration_s": 8.5 * length / flow}
    assert_flies_well(fly(cell))


@pytest.mark.parametrize(
    ("scenario", "overrides"),
    [
        ("coupled", {}),
        ("reference", {"path.shape": "ellipse", "path.width_deg": 80}),
        ("reference", {"flow.shear_exponent": 0.143}),
        ("reference", {"tether.links": 1}),
        ("reference", {"vehicle.bridle_m": [0.05, 0, 0.1], "vehicle.volume_m3": 2.9}),
    ],
)
def test_default_laws_fly_other_plants_and_paths(scenario, overrides):
    assert_flies_well(fly({"duration_s": 800} | overrides, scenario))


@pytest.mark.parametrize("flow", [0.5, 1])
def test_published_law_flies(flow):
    summary = fly({"flow.speed_mps": flow, "duration_s": 700 / flow, "rate_hz": 100}, "published")
    assert (summary.outcome, summary.mean_power_w > 0) == ("completed", True)
    assert summary.path_error_rms_deg < 3


def test_power_has_converged_in_step_and_rate():
    def power(overrides):
        return fly({"duration_s": 700, "rate_hz": 100} | overrides).mean_power_w

    usual = power({})
    assert power({"solver.step_scale": 0.5}) == pytest.approx(usual, rel=0.01)
    assert power({"rate_hz": 25}) == pytest.approx(usual, rel=0.02)


def test_the_path_lies_downstream_whatever_the_bearing(logged_run):
    turned = fly({"duration_s": 560, "rate_hz": 20, "flow.toward_deg": 270}, out="runs")
    assert turned.mean_power_w == pytest.approx(logged_run.mean_power_w, rel=1e-6)
    places = [t["kite_state"]["position_m"] for _, t in Log(turned.log).ticks() if "path_fix" in t]
    east, north, _ = np.mean(places, axis=0)
    assert east < -80
    assert abs(north) < 10


def test_an_hour_of_measured_tide_makes_net_power():
    record = sample("currents/coops_PUG1501_single_bin.csv")
    summary = fly({"flow.file": record, "duration_s": 3600})
    assert (summary.outcome, summary.mean_power_w > 0) == ("completed", True)
    assert summary.energy_residual <= 0.005


NO_STEERING = {"flight.law": "published", "flight.published.roll_per_course_error": 0}


@pytest.mark.parametrize(
    ("outcome", "overrides"),
    [
        ("becalmed", {"flow.speed_mps": 0}),
        ("seabed_strike", {"vehicle.volume_m3": 0.5, "flow.speed_mps": 0.3}),
        ("surface_strike", NO_STEERING | {"flow.water_depth_m": 73, "vehicle.volume_m3": 3.5}),
        ("tether_break", {"flow.speed_mps": 12}),
    ],
)
def test_a_lost_kite_has_a_named_outcome_and_a_whole_log(outcome, overrides):
    summary = fly(overrides, out="runs")
    log = Log(summary.log)
    assert summary.outcome == outcome
    assert len(list(log.ticks(every_tick=True))) == round(summary.simulated_s * 25)
    assert log.summary["outcome"] == outcome
    assert all(isfinite(v) for v in summary.as_dict().values() if isinstance(v, float))
