import pytest

from kitectl import api
from sim_bridge import simulate
from tests.helpers import fly


def test_the_ap2_makes_3_kw_within_its_tension_and_height():
    summary = simulate("ap2", {"duration_s": 400}, out=None)
    assert (summary.outcome, summary.cycles > 4) == ("completed", True)
    assert 3e3 < summary.mean_power_w < 4.6e3
    assert (summary.max_tension_n <= 1800, summary.min_clearance_m >= 100) == (True, True)
    assert api.review("ap2")["review"]["power_w"] == pytest.approx(summary.mean_power_w, rel=0.25)


@pytest.mark.parametrize("wind", [8, 13, 17])
def test_it_stays_up_in_other_winds(wind):
    summary = simulate("ap2", {"duration_s": 400, "flow.speed_mps": wind}, out=None)
    assert (summary.outcome, summary.min_clearance_m >= 100) == ("completed", True)
    assert summary.mean_power_w > 2e3
    assert "broke its clearance" not in " ".join(summary.warnings)


def test_a_flight_under_its_least_height_fails_and_the_advice_mends_it():
    weak = {"duration_s": 400, "mismatch.lift_scale": 0.7}
    low = simulate("ap2", weak, out=None)
    assert low.min_clearance_m < 100
    assert f"within {low.min_clearance_m:.1f} m of the ground" in " ".join(low.broken_limits)
    higher = {"path.elevation_deg": api.check("ap2").path.elevation_deg + 4}
    assert simulate("ap2", weak | higher, out=None).min_clearance_m >= 100


def test_under_water_a_glide_beats_the_baseline_with_no_alarm():
    gliding = {"law": "multi_cycle", "multi_cycle": {"glides": True, "in_speed_ratio": 1}}
    summary = fly({"spooling": gliding, "duration_s": 1500})
    assert (len(summary.events), summary.mean_power_w > 10e3) == (1, True)
