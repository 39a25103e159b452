import shutil
from pathlib import Path

import pytest

from kitectl import api
from tests.helpers import RELEASES, fly, kitectl, kitectl_json


def logged(overrides, scenario="reference"):
    return fly({"duration_s": 5} | overrides, scenario, out="runs")


def test_it_names_the_setting_that_was_changed_apart_from_what_followed():
    short, long = (logged({"tether.length_m": length}, "auto") for length in (90, 140))
    result = kitectl_json("compare", short.log, long.log)
    assert result["settings"] == {"tether.length_m": [90, 140]}
    assert "path.height_deg" in result["worked_out"]
    peaks = [run["summary"]["max_tension_n"] for run in result["runs"]]
    assert peaks == [short.max_tension_n, long.max_tension_n]
    printed = kitectl("compare", short.log, long.log).stdout.splitlines()
    assert printed[0].split() == ["auto-001", "auto-002"]
    assert printed[1].split() == ["tether.length_m", "90.0", "140.0"]


def test_a_value_given_in_one_run_and_derived_in_another_is_a_setting():
    logs = [logged(given, "auto").log for given in ({}, {"path.width_deg": 51})]
    assert api.compare(logs)["settings"]["path.width_deg"][1] == 51


def test_text_stays_text_and_logs_of_one_name_or_of_a_release_are_told_apart():
    ours = logged({"description": "</script><b>"}).log
    Path("other").mkdir()
    logs = [ours, shutil.copy(ours, "other"), *RELEASES[0].glob("*.mcap")]
    result = api.compare(logs)
    assert [run["name"] for run in result["runs"]] == list(map(str, logs))
    assert result["settings"]["kitectl's version"][-1] == RELEASES[0].name
    html = Path(result["report"]).read_text(encoding="utf-8")
    assert "&lt;/script&gt;&lt;b&gt;" in html
    assert "</script><b>" not in html


def test_bad_requests_are_refused_and_no_log_is_lost(logged_run):
    other = logged({}).log
    for logs, out, message in (
        ([other], "a.html", "2 to 8 logs"),
        (other, "a.html", "and not 1"),
        ([other, other], "a.html", "named twice"),
        ([other, "absent.mcap"], "a.html", "Cannot read absent.mcap"),
        ([other, logged_run.log], other, "never overwritten"),
    ):
        with pytest.raises(api.InputError, match=message):
            api.compare(logs, out)
