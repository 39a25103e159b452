from math import isnan, nan

import pytest

from kitectl.messages import BaseSensors
from kitectl.runtime.stamps import Stamper
from kitectl.settings.sensors import Sensors


def line_time_s(stamper, stamp, sent_s, now_s):
    base = BaseSensors(stamp, (0.0, 0.0), 0.0, 1.0, 0.0, 1.0, 0.0, (1.0, 0.0))
    return stamper.received(base, Sensors(), sent_s, now_s).line_time_s


@pytest.mark.parametrize(
    ("stamp", "given"), [(9.95, 49.95), (10.0, 50.0), (10.4, 49.98), (9.6, 49.98), (1.7e9, 49.98)]
)
def test_only_an_age_that_the_sensor_could_have_is_believed(stamp, given):
    assert line_time_s(Stamper(), stamp, 10.0, 50.0) == pytest.approx(given)


def test_a_reading_that_is_repeated_grows_old_and_a_nan_is_passed_on():
    stamper = Stamper()
    assert line_time_s(stamper, 77.0, 10.0, 10.0) == line_time_s(stamper, 77.0, 15.0, 15.0)
    assert isnan(line_time_s(stamper, nan, 16.0, 16.0))
