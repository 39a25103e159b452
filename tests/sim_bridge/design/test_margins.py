from pathlib import Path

import numpy as np
import pytest

from kitectl.design.margins import margins_of
from kitectl.progress import silent
from kitectl.scenario.loader import load
from sim_bridge.design.pulse import Flight
from tests.helpers import kitectl_json

STEP_S = 0.01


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
