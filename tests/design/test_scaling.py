import pytest

from hil.studies.lab import FULL_SCALE, scaling_error
from hil.studies.lab_runs import experiment
from kitectl import InputError, api
from kitectl.design.scaling import power_of
from tests.helpers import fly, kitectl_json


def test_a_scaled_kite_follows_the_same_trajectory():
    assert scaling_error(experiment(6, periods=5), FULL_SCALE) < 0.01


def test_power_goes_as_the_factor_to_three_and_a_half():
    brief = {"duration_s": 560, "rate_hz": 25}
    made = api.scale("reference", 0.25, brief)
    small, large = fly({"rate_hz": 50}, made["scenario"]), fly(brief)
    assert small.mean_power_w == pytest.approx(large.mean_power_w * 0.25**3.5, rel=0.01)
    assert small.lap_time_s == pytest.approx(large.lap_time_s * 0.5, rel=0.01)


def test_the_command_scales_gains_and_warns_of_the_reynolds_number():
    made = kitectl_json("design", "scale", "water-channel", 4)
    law = api.check(made["scenario"]).flight.three_tether
    assert (law.roll_p_m_per_rad_s, law.roll_d_m_per_rad, law.period_s) == (0.25, 1, 10)
    assert made["reynolds_after"] == pytest.approx(8 * made["reynolds_before"])
    assert len(made["warnings"]) == 1
    assert "polar_file" in made["warnings"][0]
    assert api.scale("water-channel", 1.5, out="near.toml")["warnings"] == []
    with pytest.raises(InputError, match="exists"):
        api.scale("water-channel", 2)


@pytest.mark.parametrize(
    ("key", "power"), [("a_m_per_rad_s", 0.5), ("a_per_s", -0.5), ("a_kgm2", 5), ("a_deg", 0)]
)
def test_the_longest_unit_wins(key, power):
    assert power_of(key) == power
