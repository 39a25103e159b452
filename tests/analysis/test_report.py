import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from kitectl import api
from tests.helpers import browser_page, fly, needs_browser
from tests.kites import LOST


def figures_in(html):
    return list(
        map(json.loads, re.findall(r'"figure" type="application/json">(.*?)</script>', html))
    )


def lines_in(html):
    """The times and values of each line, by its panel and its name."""
    panels = figures_in(html)[-1]
    titles = {
        name.replace("axis", ""): axis["title"]["text"]
        for name, axis in panels["layout"].items()
        if name.startswith("yaxis")
    }
    return {
        (titles[each["yaxis"]], each["name"]): (each["x"], each["y"]) for each in panels["data"]
    }


def test_report_is_self_contained_and_keeps_text_as_text(logged_run):
    html = Path(logged_run.report).read_text(encoding="utf-8")
    ours = html[: html.index("\n<script>/*")]
    assert "&lt;/script&gt;&lt;b&gt;=1+1" in ours
    assert "</script><b>" not in ours
    assert not re.search(r"(src|href)=", ours)
    assert ours.count("<tr>") == logged_run.laps + 1
    peak_kn = max(lines_in(html)["Tension (kN)", "at the winch"][1])
    assert peak_kn == pytest.approx(logged_run.max_tension_n / 1e3, rel=1e-3)


def test_a_log_cut_short_still_has_a_report(logged_run):
    Path("cut.mcap").write_bytes(Path(logged_run.log).read_bytes()[:-600_000])
    assert "log cut short" in api.report("cut.mcap").read_text(encoding="utf-8")


def test_the_report_of_a_lost_kite_shows_why():
    summary = fly(LOST | {"duration_s": 90}, out="runs")
    html = Path(summary.report).read_text(encoding="utf-8")
    assert html.index("First the rudder was at its stop") < html.index('class="cards"')
    lines, (alarm_s, _, alarm) = lines_in(html), summary.events[1]
    rudder = dict(zip(*lines["Surfaces (°)", "rudder"], strict=True))
    assert 27 < min(time for time, angle in rudder.items() if abs(angle) > 29.5) < 29.5
    assert lines["Surfaces (°)", "stops"][1] == [-30, -30, None, 30, 30, None]
    times, unmet = lines["Saturation (kN·m)", "yaw not met"]
    assert max(abs(each or 0) for each in unmet) > 10
    assert times[-1] < alarm_s + 2  # The law rests once the kite has parked.
    assert lines["Clearance (m)", "to the nearer"][1][-1] == pytest.approx(0, abs=0.2)
    assert lines["Depth (m)", "kite"][1][-1] == pytest.approx(200, abs=2.5)
    layout = figures_in(html)[-1]["layout"]
    (parked,) = (shape for shape in layout["shapes"] if shape["type"] == "rect")
    assert (parked["x0"], parked["x1"]) == pytest.approx((alarm_s, summary.simulated_s), abs=0.11)
    assert [note["text"] for note in layout["annotations"]] == [alarm]


@needs_browser
def test_the_playback_puts_the_kite_and_its_path_where_the_log_has_them(logged_run):
    at = api.read_log(logged_run.log).loc[500.0]
    position = at[[f"kite_state.position_m.{axis}" for axis in "xyz"]].to_numpy(float)
    attitude = Rotation.from_quat(at[[f"kite_state.attitude.{axis}" for axis in "xyzw"]].tolist())
    with browser_page() as page:
        page.goto(Path(logged_run.report).as_uri())
        page.locator(".player input").fill("500")
        assert page.locator(".readout").inner_text() == "500.0 s · cross current"
        drawn = page.evaluate(
            "document.querySelectorAll('.js-plotly-plot')[1].data.slice(1, 4)"
            ".map((trace) => [trace.x, trace.y, trace.z])"
        )
        page.click(".player button")
        page.wait_for_function("+document.querySelector('.player input').value > 501")
    path, tether, kite = (np.array(each, float).T for each in drawn)
    assert tether[1] == pytest.approx(position, abs=0.01)
    wing = kite[1] - kite[0]
    assert wing / np.linalg.norm(wing) == pytest.approx(attitude.apply([0, 1, 0]), abs=0.005)
    assert np.linalg.norm(path - position, axis=1).min() < 5
