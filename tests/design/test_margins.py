from pathlib import Path

import control
import numpy as np
import pytest

from kitectl.design.margins import margins_of
from kitectl.progress import silent
from kitectl.settings.loader import load
from sim_bridge.design.pulse import Flight
from tests.helpers import kitectl_json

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


@pytest.mark.parametrize("loop", ["roll", "winch"])
def test_the_flying_loop_turns_unstable_at_its_gain_margin(loop):
    flight = Flight(load("reference"), silent)
    while flight.tick < 6700:
        flight.step()
    margin = 10 ** (margins_of(flight.pulse_response(loop, 1200), STEP_S).gain_db / 20)
    below, above = (flight.pulse_response(loop, 200, share * margin) for share in (0.7, 1.4))
    assert np.abs(below[-40:]).max() < 0.3 * np.abs(below[:40]).max()
    assert np.abs(above[-40:]).max() > 3 * np.abs(above[:40]).max()


def test_the_command_gives_both_loops_along_the_lap_and_their_plots():
    found = kitectl_json("design", "margins", "--points=2", "--set=rate_hz=50")
    assert [row["loop"] for row in found["margins"]] == ["roll", "roll", "winch", "winch"]
    assert all(row["gain_db"] > 6 and row["phase_deg"] > 30 for row in found["margins"])
    assert "Open winch loop" in Path(found["plot"]).read_text()
