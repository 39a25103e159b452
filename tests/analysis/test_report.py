import json
import re
from pathlib import Path

import pytest

from kitectl import api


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
