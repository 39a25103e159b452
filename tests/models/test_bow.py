import pytest

from kitectl.geometry.vectors import ZERO
from kitectl.models import bow


def test_a_line_under_even_load_bows_as_a_string_does():
    place, angle, _ = bow.kite_position(
        bow.Line(1e15, 0.0, 2.0, 0.0), (1.0, 0.0, 0.0), 100.0, 1e4, ZERO, ZERO
    )
    assert (place[2], angle) == pytest.approx((2 * 100**2 / (2 * 1e4), 0.01), rel=1e-3)


def test_loads_that_cancel_along_a_line_leave_its_bow_in_doubt():
    _, angle, most = bow.kite_position(
        bow.Line(1e15, 4.0, 0.0, 0.0), (1.0, 0.0, 0.0), 100.0, 1e3, (0.0, 3.4, 0.0), (0.0, 1.0, 0.0)
    )
    assert angle < 0.5 * most
