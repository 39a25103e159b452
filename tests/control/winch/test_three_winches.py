import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitectl.control.winch import three_winches
from kitectl.messages import LinesRequest, LinesState

SPEEDS = st.floats(-5, 5)


@given(SPEEDS, SPEEDS, SPEEDS)
def test_mixing_keeps_its_direction_within_the_limit(altitude, pitch, roll):
    lines = LinesState((10, 10, 10), (0, 0, 0), (1, 1, 1))
    request = LinesRequest(altitude, pitch, roll)
    _, speeds = three_winches.step(three_winches.Params(1.0, 5, 20, 100), None, request, lines)
    wanted = np.array([[1, 1, 1], [1, -1, 0], [1, 1, -1]]) @ request
    assert speeds == pytest.approx(wanted / max(1, *abs(wanted)))


def test_no_winch_hauls_on_an_overloaded_line():
    lines = LinesState((10, 10, 10), (0, 0, 0), (101, 1, 1))
    params = three_winches.Params(1.0, 5, 20, 100)
    assert three_winches.step(params, None, LinesRequest(0, 0, -1), lines)[1] == (0, 0, 0)
    assert three_winches.step(params, None, LinesRequest(0, 0, 1), lines)[1] == (1, 0, -1)
