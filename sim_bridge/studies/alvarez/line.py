"""What both models of the elastic tether share: its loads, and its slopes at Chebyshev points."""

import numpy as np
from numpy.polynomial import chebyshev

from sim_bridge.plant.layout import Array


def load_per_m(drag_per_length: float | Array, weight: float, axis: Array, passing: Array) -> Array:
    """q = k·|w|·w − weight·ẑ, where w is the part of the `passing` water that crosses the line.

    Each vector lies along the last dimension, and `axis` is a unit one along the line.
    """
    across = passing - axis * np.sum(passing * axis, axis=-1, keepdims=True)
    load = drag_per_length * across * np.linalg.norm(across, axis=-1, keepdims=True)
    load[..., 2] -= weight
    return np.asarray(load)


def from_points(known: Array, wanted: Array, order: int) -> Array:
    """The matrix from a polynomial's values to its derivative by η, at points within ±1."""
    coefficients = np.linalg.inv(chebyshev.chebvander(known, len(known) - 1))
    return np.asarray(chebyshev.chebval(wanted, chebyshev.chebder(coefficients, order, scl=2.0)).T)
