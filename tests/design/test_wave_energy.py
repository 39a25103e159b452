import numpy as np
import pytest

from kitectl.design.wave_energy import energy_density, fit_depth_weights


def test_depth_weights_are_recovered_from_a_response_made_with_them():
    amplitudes, periods = np.random.default_rng(0).uniform((1, 5), (8, 20), (40, 2)).T
    energies = energy_density(amplitudes, periods, [0, 20, 45])
    assert energy_density([2], [2 * np.pi], [9.80665])[0, 0] == pytest.approx(2000 * 9.80665 / np.e)
    weights, correlation = fit_depth_weights(energies, 3 + 1e-5 * energies @ [0.2, 0, 0.8])
    assert (*weights, correlation) == pytest.approx((0.2, 0, 0.8, 1), abs=1e-9)
