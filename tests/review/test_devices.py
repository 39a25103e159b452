import pytest

from kitectl import api
from tests.hil.sites import SITE

LOG = "sensors.kite_water."


def said(scenario, values, word):
    """How many warnings have that word, and how many of them refuse `arm`."""
    review = api.review(scenario, values)
    return tuple(sum(word in each for each in review[kind]) for kind in ("warnings", "failures"))


@pytest.mark.parametrize(
    ("scenario", "values", "counts"),
    [
        (SITE, {}, (1, 0)),
        (SITE, {"platform.height_m": 60}, (0, 0)),
        (SITE, {"platform.height_m": 60, LOG + "seabed_range_m": 125}, (1, 0)),
        (SITE, {LOG + "seabed_range_m": 50, LOG + "seabed_bias": 0.05}, (0, 0)),
        (SITE, {LOG + "seabed_range_m": 50, LOG + "seabed_bias": 0.3}, (1, 1)),
        ("open-water-turbine", {}, (0, 0)),
        ("open-water-turbine", {LOG + "seabed_range_m": 125, LOG + "seabed_bias": 0.25}, (1, 1)),
        ("open-water-prototype", {LOG + "seabed_range_m": 50}, (1, 1)),
    ],
)
def test_a_doppler_log_that_hears_the_seabed_is_warned_of_or_refused(scenario, values, counts):
    assert said(scenario, values, "Doppler log") == counts


@pytest.mark.parametrize(("rate_hz", "counts"), [(10, (0, 0)), (20, (1, 0))])
def test_a_compass_faster_than_the_boards_is_warned_of(rate_hz, counts):
    assert said(SITE, {"sensors.compass.rate_hz": rate_hz}, "reads its compass") == counts
