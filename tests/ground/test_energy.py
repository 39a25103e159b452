from datetime import date
from pathlib import Path

import pytest

from kitectl.ground.energy import Meter

MONDAY, TUESDAY = date(2025, 3, 3), date(2025, 3, 4)


def test_it_adds_up_runs_starts_again_at_midnight_and_outlives_a_restart():
    meter, first, second = Meter(Path()), object(), object()
    for run, run_j in ((first, 100.0), (first, 70.0), (second, 5.0)):
        meter.read(run, run_j, False, MONDAY, 0.0)
    meter.save()
    assert meter.today_j == 75
    meter = Meter(Path())
    meter.read(first, 10.0, False, MONDAY, 0.0)
    assert meter.today_j == 85
    meter.read(first, 12.0, False, TUESDAY, 1.0)
    assert (meter.today_j, meter.total_j) == (2, 87)


def test_a_clock_that_steps_to_another_day_and_back_loses_nothing():
    meter, run = Meter(Path()), object()
    for run_j, day in ((100.0, MONDAY), (101.0, TUESDAY), (103.0, MONDAY), (103.0, TUESDAY)):
        meter.read(run, run_j, False, day, 0.0)
    meter.save()
    meter = Meter(Path())
    meter.read(run, 0.0, False, MONDAY, 0.0)
    assert (meter.today_j, meter.total_j) == (102, 103)


def test_a_simulation_adds_nothing_to_the_real_meter():
    for is_simulated, total_j in ((False, 10), (True, 10), (False, 20)):
        meter = Meter(Path())
        meter.read(object(), 10.0, is_simulated, MONDAY, 0.0)
        assert meter.total_j == total_j


@pytest.mark.parametrize("text", ["", "[]", '{"format": 2, "today_j": 1, "total_j": 1, "day": ""}'])
def test_a_file_that_cannot_be_read_is_kept_and_named(text, capsys):
    Path("energy.json").write_text(text)
    meter = Meter(Path())
    meter.read(object(), 10.0, False, MONDAY, 0.0)
    assert meter.total_j == 10
    assert Path("energy.unread").read_text() == text
    assert "energy.unread" in capsys.readouterr().err
