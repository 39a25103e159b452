from pathlib import Path

import pytest

from kitectl import api
from sim_bridge import tune
from tests.helpers import assert_flies_well, fly


def test_tune_finds_more_power_resumes_and_does_not_depend_on_the_cores():
    quick = {"flow.speed_mps": 2, "rate_hz": 20, "tether.links": 2}
    found = tune("reference", quick, trials=10)
    result = found["flows"][0]
    tuned = fly({"duration_s": 700}, found["scenario"])
    assert_flies_well(tuned)
    assert tuned.mean_power_w == pytest.approx(result["power_w"], rel=0.02)
    assert result["power_w"] > 1.1 * result["start_power_w"]

    with pytest.raises(api.InputError, match="exists"):
        tune("reference", quick, trials=10)
    journal = Path("tuned.toml.journal")
    entries = journal.read_text().count("\n")
    journal.write_text(journal.read_text()[:-30])
    Path("tuned.toml").unlink()
    assert tune("reference", quick, trials=10, jobs=1) == found
    assert journal.read_text().count("\n") == entries + 1
