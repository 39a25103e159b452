from math import pi

import numpy as np
import pytest

from kitectl import api


def test_added_mass_of_the_lab_kite():
    matrix = np.array(api.added_mass("water-channel"))
    plates = 0.15 * 0.015**2 + 0.06 * 0.0075**2
    assert matrix[2, 2] == pytest.approx(1000 * pi / 4 * plates, rel=0.01)
    assert matrix.diagonal()[:2] == pytest.approx([0.28e-3, 2.71e-3], rel=0.1)  # Table 4
    assert matrix == pytest.approx(matrix.T)
    assert np.linalg.eigvalsh(matrix).min() > 0
