import numpy as np
import pytest

from sim_bridge.ocean import series


def test_the_series_are_numpys_functions_over_a_years_phases_and_the_whole_depth():
    draw = np.random.default_rng(0)
    for size, within in ((4.0, 1e-8), (1e5, 1e-8), (1e8, 1e-7)):
        angles = draw.uniform(-size, size, 2000)
        cosines, sines = series.cos_sin(angles)
        assert cosines + 1j * sines == pytest.approx(np.exp(1j * angles), abs=within)
    exponents = np.linspace(series.LEAST_EXPONENT, 0.0, 500)
    assert series.decay(exponents) == pytest.approx(np.exp(exponents), rel=1e-8)
