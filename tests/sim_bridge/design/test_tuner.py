from pathlib import Path

import numpy as np
import pytest

from kitectl import api
from kitectl.settings.schema import flatten
from sim_bridge import tune
from tests.helpers import assert_flies_well, fly

QUICK = {"flow.speed_mps": 2, "rate_hz": 20, "tether.links": 2}
PATH = {"path.width_deg": 81.23456, "path.height_deg": 20, "path.elevation_deg": 22}


def test_tune_finds_more_power_resumes_and_does_not_depend_on_the_cores():
    found = tune("reference", QUICK, trials=10)
    result = found["flows"][0]
    tuned = fly({"duration_s": 700}, found["scenario"])
    assert_flies_well(tuned)
    assert tuned.mean_electrical_power_w == pytest.approx(result["power_w"], rel=0.02)
    assert result["power_w"] > 1.1 * result["start_power_w"]

    with pytest.raises(api.InputError, match="exists"):
        tune("reference", QUICK, trials=10)
    journal = Path("tuned.toml.journal")
    entries = journal.read_text().count("\n")
    journal.write_text(journal.read_text()[:-30])
    Path("tuned.toml").unlink()
    assert tune("reference", QUICK, trials=10, jobs=1) == found
    assert journal.read_text().count("\n") == entries + 1


def test_a_key_that_is_given_is_held_in_every_trial_and_in_the_result():
    given = PATH | {"spooling.in_attack_deg": 1.5}
    found = tune("pmp", QUICK | given, trials=10, jobs=1)
    assert list(found["flows"][0]["settings"]) == ["spooling.out_attack_deg"]
    tuned = flatten(api.check(found["scenario"]))
    assert {key: tuned[key] for key in given} == given
    again = tune(found["scenario"], {"path.height_deg": 20}, trials=10, out="again.toml", jobs=1)
    assert again["flows"][0]["settings"].keys() & PATH == PATH.keys() - {"path.height_deg"}


@pytest.mark.parametrize("flows", [[], [1.8, 2]])
def test_a_schedule_that_is_given_is_held(flows):
    given = {"schedule": {"flow_mps": [1, 3], "width_deg": [70, 90]}, "path.height_deg": 20}
    tuned = api.check(tune("reference", QUICK | given, flows=flows, trials=10, jobs=1)["scenario"])
    paths = np.array([np.degrees(tuned.setpoint(flow))[:2] for flow in (1, 1.5, 3)])
    assert paths == pytest.approx(np.array([[70, 20], [75, 20], [90, 20]]))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (PATH | {"spooling": {"in_attack_deg": 1, "out_attack_deg": 12}}, "nothing to search"),
        ({"planning.enabled": True}, "planner would move"),
    ],
)
def test_given_keys_that_leave_no_search_are_refused(given, message):
    with pytest.raises(api.InputError, match=message):
        tune("pmp", given)
