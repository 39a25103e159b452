import json
import runpy
from pathlib import Path

import pytest

import kitectl
from hil.studies import pto
from kitectl.errors import InputError
from sim_bridge import reproduce
from sim_bridge.studies import data_file
from sim_bridge.studies.rows import Row

ROWS = [
    Row("pto", "a | b", "pull", "kN", None, 12.345678, "At 3°."),
    Row("pto", "c", "x", "", 2, None),
]


def test_a_study_writes_its_rows_and_the_version_and_a_table_is_made_of_them(monkeypatch):
    monkeypatch.setattr(pto, "run", lambda progress: ROWS)
    assert reproduce("pto", out="results") == ROWS
    data = json.loads(Path("results/pto.json").read_text(encoding="utf-8"))
    assert (data["version"], [Row(**row) for row in data["rows"]]) == (kitectl.__version__, ROWS)

    studies = runpy.run_path(Path(__file__).parents[3] / "docs/generate.py")["studies"]
    lines = studies(Path("results")).splitlines()
    assert f"Measured with kitectl {kitectl.__version__}." in lines
    assert lines[-2:] == [r"| a \| b | pull (kN) |  | 12.3 | At 3°. |", "| c | x | 2 | – |  |"]


def test_a_study_that_is_cut_short_keeps_its_file_and_a_bad_folder_is_refused_first(monkeypatch):
    def interrupted(progress):
        raise KeyboardInterrupt

    monkeypatch.setattr(pto, "run", interrupted)
    earlier = data_file([], "0.1.0")
    Path("pto.json").write_text(earlier)
    with pytest.raises(KeyboardInterrupt):
        reproduce("pto", out=".")
    assert Path("pto.json").read_text() == earlier
    with pytest.raises(InputError, match="Cannot write"):
        reproduce("pto", out="pto.json")
