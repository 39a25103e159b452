from math import log2, pi

import numpy as np
import pytest
from scipy.linalg import expm

from kitectl.control.attitude import observer
from kitectl.messages import EulerTarget


def test_table_7_1_puts_three_observer_poles_at_minus_40():
    matrix = observer.transition((12, 48, 64), 0.1, 0.01)
    exact = expm(0.01 * np.array([[-120, 1, 0], [-4800, 0, 1], [-64000, 0, 0]]))
    assert np.array(matrix) == pytest.approx(exact, rel=1e-9)
    assert np.poly(matrix) == pytest.approx(np.poly([np.exp(-0.4)] * 3))


def observed(sigmas, epsilon, signal, step_s=2e-4, duration_s=4.0):
    module = observer.module("test", sigmas, epsilon, step_s, EulerTarget, angles=True)
    state, times, rows = None, np.arange(0, duration_s, step_s), []
    for time in times:
        state, rates = module.step(module.params, state, ((signal(time), 0.0, 0.0),))
        rows.append((time, rates.first[0], rates.second[0]))
    return np.array(rows).T


@pytest.mark.parametrize(("sigmas", "orders"), [((12, 48, 64), (2, 1)), ((8, 16), (1,))])
def test_observer_error_falls_with_epsilon_at_its_theoretical_order(sigmas, orders):
    def errors(epsilon):
        time, first, second = observed(sigmas, epsilon, lambda t: np.sin(2 * t))[:, 5000:]
        return np.std(first - 2 * np.cos(2 * time)), np.std(second + 4 * np.sin(2 * time))

    measured = [log2(a / b) for a, b in zip(errors(0.1), errors(0.05), strict=True)]
    assert measured[: len(orders)] == pytest.approx(orders, abs=0.05)


def test_observer_neither_peaks_at_the_start_nor_jumps_where_an_angle_wraps():
    _, first, _ = observed((12, 48, 64), 0.1, lambda t: (3 + t + pi) % (2 * pi) - pi, 0.01)
    assert first.max() < 1.3
    assert first[50:] == pytest.approx(1.0, abs=1e-4)
