"""Effective wave energy density (Reed et al., equations 70 and 71)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls

from kitectl.arrays import Array
from kitectl.settings.site import GRAVITY_MPS2


def energy_density(
    amplitudes_m: ArrayLike, periods_s: ArrayLike, depths_m: ArrayLike, density: float = 1000.0
) -> Array:
    """e = ½·ρ·g·A²·exp(−K·depth) in J/m², by sea and depth.

    That is the paper's decay. The energy of the water's motion falls twice as fast.
    """
    numbers = (2.0 * np.pi / np.asarray(periods_s)) ** 2 / GRAVITY_MPS2
    surface = 0.5 * density * GRAVITY_MPS2 * np.asarray(amplitudes_m) ** 2
    return np.asarray(surface[:, np.newaxis] * np.exp(-np.outer(numbers, np.asarray(depths_m))))


def fit_depth_weights(energies: Array, response: ArrayLike) -> tuple[Array, float]:
    """The weights, positive and summing to 1, whose E_eff = Σ w·e correlates best with `response`.

    Correlation ignores scale and offset, so this is non-negative least squares on centred data.
    Also returns that correlation. If no depth correlates positively, the weights are equal.
    """
    values = np.asarray(response, dtype=np.float64)
    weights = nnls((energies - energies.mean(axis=0)) / energies.max(), values - values.mean())[0]
    weights = weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
    return weights, float(np.corrcoef(energies @ weights, values)[0, 1])
