from math import asin, pi, sin
from pathlib import Path

import pytest

from kitectl.scenario.loader import load
from sim_bridge import simulate, sweep
from sim_bridge.sweeps import site
from tests import kites
from tests.helpers import kitectl

QUICK = {"rate_hz": 20, "tether.links": 1, "duration_s": 260}


def write_tide(peak_mps, period_s, tides, step_s, phase=0.0):
    times = range(0, round(tides * period_s) + 1, step_s)
    rows = (f"{t},{peak_mps * sin(2 * pi * t / period_s + phase):.4f},0" for t in times)
    Path("tide.csv").write_text("\n".join(["time_s,u (m/s),v (m/s)", *rows]))
    return {"flow.file": "tide.csv"}


def test_energy_per_year_weights_the_curve_by_the_sites_time_and_leaves_out_its_gaps():
    rows = [f"{hour},{1.5 if hour < 500 else 0.9}" for hour in (*range(101), *range(900, 1001))]
    Path("site.csv").write_text("\n".join(["time_h,speed_mps", *rows]))
    values = QUICK | {"flow.file": "site.csv", "duration_s": 400}
    grid = {"flow.speed_mps": [0.9, 1.5]}
    result = sweep("reference", values, grid=grid, annual_energy=True, check_hours=0)
    (year,), (slow, rated) = result["annual_energy"], result["rows"]
    mechanical_w, electrical_w = (
        0.5 * (slow[name] + rated[name]) for name in ("mean_power_w", "mean_electrical_power_w")
    )
    assert year["energy_kwh_per_year"] == pytest.approx(mechanical_w * 8.766)
    assert year["electrical_kwh_per_year"] == pytest.approx(electrical_w * 8.766)
    assert year["capacity_factor"] == pytest.approx(electrical_w / rated["mean_electrical_power_w"])
    assert sum(year["histogram"]["shares"]) == pytest.approx(1.0)
    assert "was not flown" in year["doubts"][-2]
    assert "scaled up from a record of only" in year["doubts"][-1]


def test_a_grid_that_misses_part_of_the_site_gives_the_same_year():
    values = QUICK | write_tide(1.6, 44_700, 1, 300) | {"duration_s": 900}
    whole, narrow = (
        sweep("reference", values, grid=grid, annual_energy=True, check_hours=0)["annual_energy"][0]
        for grid in ({}, {"flow.speed_mps": [0.9, 1.1]})
    )
    speeds = [point["speed_mps"] for point in narrow["power_curve"]]
    assert speeds == [0.4, 0.6, 0.8, 0.9, 1.1, 1.2, 1.4, 1.6]
    assert narrow["energy_kwh_per_year"] == pytest.approx(whole["energy_kwh_per_year"], rel=0.01)


def test_each_retrieval_costs_what_it_does_in_a_flight_through_the_tide():
    """The runs of the curve are too short for a lap, so the year holds nothing else."""
    values = QUICK | write_tide(1.2, 44_700, 1, 300) | {"dock.enabled": True, "duration_s": 5}
    (year,) = sweep("reference", values, annual_energy=True, check_hours=0)["annual_energy"]
    each_j = 3.6e6 * year["electrical_kwh_per_year"] / year["retrievals_per_year"]
    flown = simulate("reference", values | {"flow.file_start_s": 20_570, "duration_s": 1500})
    assert [mode for _, mode, _ in flown.events][-2:] == ["retrieve", "idle"]
    assert flown.net_electrical_energy_j < 0
    assert each_j == pytest.approx(flown.net_electrical_energy_j, rel=0.3)


def test_a_run_too_short_for_a_lap_is_not_taken_for_no_power_in_silence():
    values = QUICK | write_tide(1.0, 6000, 1, 100) | {"duration_s": 30}
    result = sweep("reference", values, annual_energy=True, check_hours=0)
    assert "raise duration_s" in result["annual_energy"][0]["doubts"][0]


def test_the_doubts_of_the_record_are_doubts_of_the_year():
    values = QUICK | write_tide(1.0, 6000, 1, 100) | {"duration_s": 5, "flow.water_depth_m": 40}
    values |= {"flow.shear_exponent": 0.1, "flow.reference_height_m": 50, "tether.length_m": 50}
    result = sweep("reference", values, annual_energy=True, check_hours=0)
    assert "Set flow.reference_height_m" in result["annual_energy"][0]["doubts"][0]


@pytest.mark.parametrize(("speeds", "count"), [([0.5, 2], 1), ([0.5, 1, 1.5, 2], 0)])
def test_speeds_that_are_far_apart_are_doubted(speeds, count):
    values, grid = QUICK | write_tide(2.0, 6000, 1, 100), {"flow.speed_mps": speeds}
    result = sweep(
        "reference", values | {"duration_s": 5}, grid=grid, annual_energy=True, check_hours=0
    )
    doubts = result["annual_energy"][0]["doubts"]
    assert sum("no speed between" in each for each in doubts) == count


def test_a_docked_kite_launches_four_times_a_day_and_is_out_while_the_flow_allows():
    settings = load("reference", write_tide(1.5, 43_200, 4, 300) | {"dock.enabled": True})
    duty = site.duty(settings, site.read_site(settings))
    assert (duty.launches.sum(), duty.retrievals.sum()) == (8, 8)
    at_home = (asin(1.4 * 0.3 / 1.5) + asin(0.3 / 1.5)) / pi
    assert 1.0 - duty.is_out.mean() == pytest.approx(at_home, abs=0.003)
    launch_s = 30.0 * (duty.is_out.sum() - duty.is_generating.sum()) / 8
    assert launch_s == pytest.approx((125 - 14.5) / (0.3 * 0.5), rel=0.15)


def test_the_estimate_agrees_with_a_flight_through_slack_water():
    values = write_tide(1.4, 16_000, 1, 100) | {"dock.enabled": True, "rate_hz": 25}
    grid = {"flow.speed_mps": [0.35, 0.7, 1.05, 1.4]}
    result = sweep("auto", values, grid=grid, annual_energy=True)
    (year,) = result["annual_energy"]
    assert (result["failed"], year["problems"], year["check"]["launches"]) == (0, [], 2)
    assert year["check"]["estimated_kwh"] == pytest.approx(year["check"]["flown_kwh"], rel=0.1)


def test_a_kite_that_slack_water_loses_is_said_to_be_lost_first():
    write_tide(1.2, 6000, 1, 100, phase=1.5)
    volume = kites.HEAVY["vehicle.volume_m3"]
    Path("heavy.toml").write_text(
        f'rate_hz = 20\nduration_s = 400\nflow.file = "tide.csv"\nvehicle.volume_m3 = {volume}'
    )
    result = kitectl("sweep", "heavy.toml", "--annual-energy", "--grid", "flow.speed_mps=1,1.2")
    assert result.returncode == 1
    assert "seabed" in result.stdout.splitlines()[0]
    report = Path("sweep/report.html").read_text(encoding="utf-8")
    assert report.index("seabed") < report.index("Electrical energy")


@pytest.mark.parametrize(
    ("has_dock", "hours", "failed"), [(False, 0, 1), (False, 0.01, 1), (True, 0, 0)]
)
def test_slack_water_with_no_dock_fails_though_no_flight_met_it(has_dock, hours, failed):
    values = QUICK | write_tide(1.0, 6000, 1, 100, phase=1.5) | {"dock.enabled": has_dock}
    grid = {"flow.speed_mps": [0.5, 1]}
    result = sweep("reference", values, grid=grid, annual_energy=True, check_hours=hours)
    problems = result["annual_energy"][0]["problems"]
    assert result["failed"] == sum("first slack water" in each for each in problems) == failed
