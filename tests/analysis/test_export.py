import csv

import numpy as np
import pytest

from kitectl import api
from kitectl.analysis.export import cell


@pytest.mark.parametrize(("every_tick", "count"), [(False, 5600), (True, 11200)])
def test_export_gives_back_the_summarys_power(logged_run, every_tick, count):
    with api.export(logged_run.log, "run.csv", every_tick=every_tick).open() as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == count
    assert logged_run.averaged_laps == 1
    lap = [row for row in rows if row["path_fix.lap"] == str(logged_run.laps - 1)]
    power = np.mean([float(row["power_w"]) for row in lap])
    assert power == pytest.approx(logged_run.mean_power_w, rel=0.005)


@pytest.mark.parametrize("write", [api.export, api.report])
def test_no_output_replaces_a_log(logged_run, write):
    with pytest.raises(api.InputError, match="never overwritten"):
        write(logged_run.log, logged_run.log)


def test_text_that_looks_like_a_formula_stays_text():
    assert [cell(value) for value in ("=1+1", "calm", -1.5)] == ["'=1+1", "calm", -1.5]
