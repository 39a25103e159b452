from pathlib import Path

import pytest

from kitectl import api
from kitectl.logs.reader import Log
from tests.helpers import assert_flies_well, fly


def laps_of(summary):
    return [topics["lap"] for _, topics in Log(summary.log).ticks() if "lap" in topics]


@pytest.mark.parametrize(("flow", "length"), [(0.5, 125), (2, 125), (2, 200)])
def test_pmp_beats_the_heuristic(flow, length):
    cell = {"flow.speed_mps": flow, "tether.length_m": length, "duration_s": 14 * length / flow}
    optimal = fly(cell, "pmp")
    assert_flies_well(optimal)
    assert optimal.mean_power_w >= 1.14 * fly(cell).mean_power_w


@pytest.mark.parametrize(("flow", "factor"), [(0.5, 1.4), (1, 1.7), (2, 2.2)])
def test_optimised_multiplies_the_baseline(flow, factor):
    cell = {"flow.speed_mps": flow, "duration_s": 1000 / flow}
    best = fly(cell, "optimised")
    assert_flies_well(best)
    assert best.min_clearance_m >= 10
    assert best.mean_power_w >= factor * fly(cell).mean_power_w


def test_optimised_keeps_the_reference_plant():
    plant = {"vehicle", "tether", "winch", "platform", "flow", "mismatch"}
    assert api.check("optimised").model_dump(include=plant) == api.check().model_dump(include=plant)


@pytest.mark.parametrize("scale", [0.7, 1.3])
def test_length_settles_from_a_wrong_costate(scale):
    wrong = {"spooling.pmp.initial_costate_scale": scale, "duration_s": 1500, "rate_hz": 20}
    wrong["spooling.pmp.form"] = "mapped"
    errors = [abs(lap["end_length_m"] - 125) for lap in laps_of(fly(wrong, "pmp", out="runs"))]
    assert errors[0] > 5
    assert max(errors[8:]) < 1


def test_pmp_follows_a_flow_that_changes():
    Path("tide.csv").write_text("time_s,speed_mps\n0,0.7\n1500,1.6\n")
    tide = {"flow.file": "tide.csv", "duration_s": 1500, "rate_hz": 20}
    optimal = fly(tide, "pmp")
    assert optimal.max_tension_n <= 150e3
    assert abs(optimal.tether_drift_m) <= 2
    assert optimal.share_of_loyd_limit > 1.1 * fly(tide).share_of_loyd_limit


def test_pmp_can_cap_peak_power_or_count_the_drives_losses():
    lossy = {"duration_s": 900, "rate_hz": 20, "winch.drive.friction_nms_per_rad": 2.0}
    plain, capped, electrical = (
        fly(lossy | {"spooling.pmp": law}, "pmp")
        for law in ({}, {"peak_power_w": 22e3}, {"objective": "electrical"})
    )
    assert plain.peak_to_average * plain.mean_power_w > 30e3
    assert capped.peak_to_average * capped.mean_power_w < 1.03 * 22e3
    assert electrical.mean_electrical_power_w > 1.03 * plain.mean_electrical_power_w


def test_multi_cycle_pumps_between_its_lengths():
    law = {"law": "multi_cycle", "multi_cycle": {"shortest_m": 110, "longest_m": 150}}
    summary = fly({"spooling": law, "duration_s": 1400, "rate_hz": 20}, out="runs")
    lengths = [t["winch_state"]["length_m"] for _, t in Log(summary.log).ticks() if "path_fix" in t]
    assert_flies_well(summary)
    assert (min(lengths), max(lengths)) == pytest.approx((110, 150), abs=0.2)
    assert summary.laps > 2 * summary.cycles


def test_a_small_change_of_winch_makes_a_small_change_to_the_power_of_pmp():
    """On the rig's short path the tension swings in each haul, which must not move its end."""
    winches = [{"lag_s": lag, "max_acceleration_mps2": 0.5} for lag in (0.07, 0.1, 0.13, 0.16)]
    winches += [{"lag_s": 0.1, "max_acceleration_mps2": each} for each in (0.46, 0.48, 0.52)]
    laps = {"spooling.law": "pmp", "duration_s": 400}
    flown = [fly(laps | {"winch": each}, "closed-loop") for each in winches]
    powers = [each.mean_power_w for each in flown]
    assert max(powers) < 1.1 * min(powers)


def test_pmp_sheds_lift_where_the_hauling_trim_would_pull_at_the_limit():
    values = {"spooling": {"law": "pmp", "in_attack_deg": 6}, "flow.speed_mps": 2}
    values |= {"duration_s": 700, "rate_hz": 25}
    unshed = fly(values | {"spooling.pmp.most_hauling_share": 1})
    assert fly(values).mean_power_w > 3 * abs(unshed.mean_power_w)
