from tests.helpers import assert_flies_well, fly


def test_the_floating_kite_keeps_its_power_in_common_seas():
    calm = fly({"duration_s": 800}, "floating")
    assert_flies_well(calm)
    seas = {"amplitude_m": 2.22, "period_s": 8.64}, {"significant_height_m": 3.72, "period_s": 10.9}
    for waves in seas:
        rough = fly(
            {"duration_s": 800, "waves": waves, "flow.turbulence_intensity": 0.05}, "floating"
        )
        assert rough.outcome == "completed"
        assert rough.mean_power_w >= 0.9 * calm.mean_power_w
        assert calm.path_error_rms_deg < rough.path_error_rms_deg <= 1
        assert rough.peak_to_average > calm.peak_to_average
        assert rough.energy_residual < 0.005


def test_a_rough_run_repeats_with_its_seed():
    rough = {"duration_s": 20, "waves.significant_height_m": 2, "flow.turbulence_intensity": 0.1}
    a, b, c = (fly(rough | {"seed": seed}, "floating").command_digest for seed in (1, 1, 2))
    assert a == b != c
