import re
from html import unescape
from pathlib import Path

import pytest

from kitectl import api
from kitectl.messages import ModeCommand
from kitectl.scenario.loader import load
from kitectl.scoring import symptoms
from sim_bridge import simulate
from tests import kites
from tests.helpers import advice, fly


def test_a_lost_kite_is_explained_in_the_summary_and_the_report():
    summary = simulate("reference", kites.LOST)
    story = summary.warnings[0]
    assert re.match(r"First the rudder was at its stop from 2\d\.\d s", story)
    assert re.search(r"slewed past 45° of sideslip from 4\d\.\d s", story)
    assert "struck the seabed" in story
    assert " ".join(summary.warnings).count("may weave") == 1
    assert story in unescape(Path(api.report(summary.log, "again.html")).read_text("utf-8"))


@pytest.mark.parametrize(
    ("values", "cause", "key"),
    [
        (kites.TUMBLING, "unstable in pitch", f"{kites.TAIL}.area_m2"),
        (kites.LOST, "may weave", f"{kites.FIN}.area_m2"),
        ({"vehicle.bridle_m": [-1.2, 0, 0]}, "so far aft", "vehicle.bridle_m"),
    ],
)
def test_the_first_remedy_saves_a_kite_that_turned_broadside(values, cause, key):
    values = values | {"duration_s": 200}
    story = simulate("reference", values, out=None).warnings[0]
    assert "past 45°" in story
    assert cause in story
    assert list(advice(story)) == [key]
    mended = simulate("reference", values | advice(story), out=None)
    assert (mended.outcome, len(mended.events)) == ("completed", 1)


def test_a_kite_that_cannot_fly_is_not_told_to_run_longer():
    summary = fly(kites.BUOYANT | {"flow.speed_mps": 0.5, "duration_s": 1500})
    told = " ".join(summary.warnings)
    assert "not back on its path" in told
    assert "vehicle.volume_m3" in told
    assert "duration_s" not in told


def test_a_run_that_is_only_short_is():
    (warning,) = fly({"duration_s": 100}).warnings
    assert warning.endswith("Raise duration_s.")


def test_a_kite_that_waits_for_the_flow_says_so():
    assert (
        "supervisor.weakest_flow_mps" in fly({"flow.speed_mps": 0.2, "duration_s": 99}).warnings[0]
    )


def test_far_less_power_than_described_is_said():
    wrong = {"mismatch": {"wing_lift_scale": 1.3, "drag_scale": 0.5}, "duration_s": 600}
    assert "where its description gives" in " ".join(fly(wrong).warnings)


def test_exceeding_the_working_load_is_said():
    summary = fly({"flow.speed_mps": 2, "flight.tension_gain": 0.05, "duration_s": 100})
    assert summary.max_tension_n > 150e3
    assert "exceeded the working load of 150 kN, first at" in " ".join(summary.warnings)


def test_a_kite_that_sinks_at_slack_water_is_told_of_its_weight():
    Path("tide.csv").write_text(kites.SLACK_TIDE)
    summary = fly(kites.HEAVY | {"flow.file": "tide.csv"})
    assert summary.outcome == "seabed_strike"
    assert "vehicle.volume_m3" in summary.warnings[0]


def test_the_largest_path_error_counts_where_an_alarm_took_the_kite():
    jammed = {"faults": [{"kind": "link_cut", "start_s": 20, "duration_s": 500}], "duration_s": 150}
    ordered = {"supervisor.orders": [{"at_s": 20, "order": "park"}], "duration_s": 150}
    assert fly(jammed).path_error_max_deg > 20
    assert fly(ordered).path_error_max_deg < 1
    assert fly({"supervisor.start": "park", "duration_s": 30}).path_error_max_deg is None


def test_a_winch_that_holds_its_length_loses_nothing():
    summary = simulate(load("reference", kites.TURBINE), {"duration_s": 120}, out=None)
    assert summary.mean_electrical_power_w == pytest.approx(summary.mean_power_w)
    assert summary.warnings == ()


def test_symptoms_are_noted_after_an_arming_and_up_to_the_first_alarm():
    record = symptoms.Record()
    flown = (0, "not_armed"), (0, ""), (symptoms.STALL, ""), (symptoms.STALL, "stall"), (0, "")
    for time_s, (found, alarms) in enumerate(flown):
        mode = ModeCommand(time_s, "cross_current", alarms, 1.0, True, 0.0, True, "launch")
        record = symptoms.noted(record, time_s, found, mode)
    assert record.changes == ((2, symptoms.STALL), (3, symptoms.STALL))


@pytest.mark.parametrize(
    ("kind", "target"), [("node_killed", "flight"), ("surface_stuck", "aileron")]
)
def test_an_injected_fault_is_named_first_and_the_design_is_not_blamed(kind, target):
    faults = [{"kind": kind, "target": target, "start_s": 40}]
    story = fly({"faults": faults, "duration_s": 400, "sensors.model": "noisy"}).warnings[0]
    assert story.startswith(f"First the run injected {kind} {target} at 40 s. Then ")
    assert "Look at" not in story
    assert "likely cause" not in story


def test_a_fault_that_comes_after_the_trouble_does_not_take_the_blame():
    faults = [{"kind": "link_cut", "start_s": 54}]
    story = simulate("reference", kites.LOST | {"faults": faults}, out=None).warnings[0]
    assert story.startswith("First the rudder was at its stop")
    assert "the run injected link_cut at 54 s" in story
    assert "may weave" in story


def test_a_fault_that_raised_no_alarm_is_named_before_the_advice():
    faults = [{"kind": "surface_stuck", "target": "aileron", "start_s": 40}]
    summary = fly({"faults": faults, "duration_s": 400})
    assert len(summary.events) == 1
    assert summary.warnings[0].startswith("The run injected surface_stuck aileron at 40 s, which")
