import control
import numpy as np
import pytest

from kitectl.design.margins import margins_of

STEP_S = 0.01


def answer_to_pulse(loop):
    times = STEP_S * np.arange(1200)
    return -control.forced_response(control.feedback(loop), times, 1.0 * (times == 0)).outputs


def test_the_margins_of_a_known_loop_are_found_from_its_pulse_response():
    # 20/(s·(s/10 + 1)·(s/40 + 1)) has a gain margin of 50/20 before it is sampled.
    loop = control.tf([8000], [1, 50, 400, 0]).sample(STEP_S)
    gain, phase, _, crossover = control.margin(loop)
    found = margins_of(answer_to_pulse(loop), STEP_S)
    assert 1.9 < gain < 2.5
    assert found[1:] == pytest.approx(
        (20 * np.log10(gain), phase, np.radians(phase) / crossover, crossover), rel=0.01
    )
    assert not margins_of(answer_to_pulse(1.1 * gain * loop), STEP_S).stable
