import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

from kitectl import api
from kitectl.analysis.downsample import Envelope
from kitectl.analysis.export import cell


def test_report_is_self_contained_and_keeps_text_as_text(logged_run):
    html = Path(logged_run.report).read_text(encoding="utf-8")
    ours = html[: html.index("<script>")]
    assert "&lt;/script&gt;&lt;b&gt;=1+1" in ours
    assert "</script><b>" not in ours
    assert not re.search(r"(src|href)=", ours)
    assert ours.count("<tr>") == logged_run.laps + 1
    track, panels = map(json.loads, re.findall(r'application/json">(.*?)</script>', ours))
    assert track["data"][0]["type"] == "scatter3d"
    assert max(panels["data"][2]["y"]) == pytest.approx(logged_run.max_tension_n / 1e3, rel=1e-3)


def test_a_log_cut_short_still_has_a_report(logged_run):
    Path("cut.mcap").write_bytes(Path(logged_run.log).read_bytes()[:-600_000])
    assert "log cut short" in api.report("cut.mcap").read_text(encoding="utf-8")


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


def test_thinning_is_bounded_and_keeps_the_extremes():
    values, envelope = np.random.default_rng(1).normal(size=50_000), Envelope(100)
    for time, value in enumerate(values):
        envelope.add(time, value)
    kept = [value for _, value in envelope.points()]
    assert 100 <= len(kept) <= 200
    assert (min(kept), max(kept)) == (values.min(), values.max())
