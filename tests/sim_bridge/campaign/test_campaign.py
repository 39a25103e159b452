import csv
import shlex
from collections import Counter
from pathlib import Path

import pytest

import sim_bridge
from kitectl import InputError
from kitectl.control.safety import alarms
from kitectl.scenario.loader import load
from kitectl.settings.faults import FAULT_TARGETS
from sim_bridge import batch
from sim_bridge.campaign import cases, runner, tally, trial
from tests.helpers import kitectl, kitectl_json

QUICK = {"rate_hz": 25, "sensors.model": "ideal"}


def test_the_kinds_take_turns_and_half_of_each_never_clear():
    drawn = runner.planned("open-water", {}, runs=20 * len(cases.KINDS), pairs=40).drawn
    singles = [each["faults"][0] for each in drawn if len(each["faults"]) == 1]
    counts = Counter((each["kind"], each["duration_s"] == cases.FOR_GOOD_S) for each in singles)
    assert counts.pop(("current_change", False)) == 20
    assert counts == {(kind, lasts): 10 for kind in FAULT_TARGETS for lasts in (False, True)}
    assert len(drawn) - len(singles) == 40
    assert all(0.6 <= each["flow.speed_mps"] <= 2 for each in drawn)
    assert drawn != runner.planned("open-water", {"seed": 1}, runs=300, pairs=40).drawn


@pytest.mark.parametrize(
    ("survived", "runs", "bound"), [(59, 59, 0.9505), (9, 10, 0.6058), (0, 5, 0)]
)
def test_the_bound_is_that_of_the_binomial_tables(survived, runs, bound):
    assert tally.lower_bound(survived, runs) == pytest.approx(bound, abs=1e-4)


def test_a_run_goes_on_for_twenty_minutes_past_its_last_change_of_mode():
    cut = cases.fault("link_cut", "", 10, 5)
    verdict = trial.judge(load("reference", QUICK | {"faults": [cut], "duration_s": 3000}))
    assert (verdict.ending, verdict.final_mode) == ("steady", "cross_current")
    assert verdict.ended_s == pytest.approx(verdict.events[-1][0] + 1200, abs=1)
    brief = trial.judge(load("reference", QUICK | {"faults": [cut], "duration_s": 600}))
    assert (brief.ending, brief.survived) == ("unsettled", False)


def test_a_slow_alarm_misses_its_deadline(monkeypatch):
    flight = load(
        "reference", QUICK | {"faults": [cases.fault("link_cut", "", 10, 20)], "duration_s": 40}
    )
    assert not trial.judge(flight).is_late
    monkeypatch.setitem(alarms.ALARMS, "lost_link", alarms.Alarm(3.0, 10.0, alarms.Response.PARK))
    assert trial.judge(flight).is_late


def test_a_kite_that_strays_with_no_alarm_is_harmed(monkeypatch):
    biased = cases.fault("sensor_bias", "line_angles", 10, 1e9) | {"size": 0.5}
    flight = load(
        "reference",
        {"rate_hz": 25, "sensors.model": "noisy", "faults": [biased], "duration_s": 200},
    )
    assert not trial.judge(flight).is_harmed
    for name, alarm in alarms.ALARMS.items():
        monkeypatch.setitem(alarms.ALARMS, name, alarm._replace(raise_s=1e9))
    assert trial.judge(flight).is_harmed


def test_it_resumes_and_its_command_loses_the_kite_again():
    flags = "--set=rate_hz=25", "--set=sensors.model=ideal", "--kind=node_killed", "--pairs=0"
    first = kitectl_json("faults", *flags, "--runs=10", "--junit=faults.xml", status=1)
    journal = Path("faults/journal.jsonl").read_text()
    assert kitectl_json("faults", *flags, "--runs=10", "--junit=faults.xml", status=1) == first
    assert Path("faults/journal.jsonl").read_text() == journal

    loss = next(each for each in first["failures"] if each["is_lost"])
    again = kitectl_json(*shlex.split(loss["command"])[1:], "--no-log", status=1)
    assert loss["failure"] == f"{again['outcome']} at {again['simulated_s']:.0f} s"
    assert "dock.enabled" in first["warnings"][0]
    with Path(first["table"]).open(encoding="utf-8-sig") as stream:
        assert len(list(csv.DictReader(stream))) == 10
    assert Path("faults.xml").read_text().count("<failure") == first["failed"]
    assert "Losses" in Path(first["report"]).read_text(encoding="utf-8")
    assert "At least" in kitectl("faults", *flags, "--runs=10").stdout


def test_the_command_of_a_survivor_flies_the_same_run_and_no_further():
    campaign = runner.planned("open-water", {"rate_hz": 25}, 1, 0, (1.2, 1.2), kinds=["link_cut"])
    (run,) = runner.flown(campaign, batch.Journal(Path("journal.jsonl")), jobs=1)
    again = kitectl_json(*shlex.split(run.command)[1:], "--no-log")
    assert run.verdict.survived
    assert again["simulated_s"] == pytest.approx(run.verdict.ended_s, abs=1)
    assert again["events"] == [list(each) for each in run.verdict.events]
    assert again["max_tension_n"] == run.verdict.peak_load_n


def test_a_fault_is_neither_blamed_nor_credited_in_silence_for_what_it_did_not_do():
    campaign = runner.planned("open-water", {}, 1, 0, kinds=["surface_stuck"])
    (values,) = campaign.drawn
    start_s = values["faults"][0]["start_s"]
    early = trial.Verdict("seabed_strike", ended_s=start_s - 1, has_effect=False)
    unfelt = trial.Verdict("docked", ended_s=start_s + 100, has_effect=False)
    runs = [tally.Run(values, verdict, "") for verdict in (early, unfelt)]
    result = tally.result(campaign.settings, campaign.plan, runs, [])
    assert (result["lost"], result["failed"], result["faults"][0]["runs"]) == (1, 1, 1)
    assert result["failures"][0]["failure"].endswith("before the fault")
    assert [(group["survived"], group["runs"]) for group in tally.grouped(runs)] == [(1, 1)]
    lost_early, changed_nothing, undrawn = result["warnings"]
    assert "power_lost" in undrawn
    assert "surface_stuck" not in result["never_drawn"]
    assert "1 of 2 runs the kite was lost before its fault" in lost_early
    assert "1 of 2 runs a fault changed nothing" in changed_nothing


def test_a_change_of_current_on_a_random_kite_is_flown_again_by_its_command():
    campaign = runner.planned("open-water", {}, 2, 0, (1.5, 1.5), 0.1, ["current_change"], True)
    assert len({each["vehicle.mass_kg"] for each in campaign.drawn}) == 2
    first = campaign._replace(drawn=campaign.drawn[:1])
    (run,) = runner.flown(first, batch.Journal(Path("journal.jsonl")), jobs=1)
    (change,) = run.values["faults"]
    assert (run.failure, run.group) == ("", "a change of current")
    assert run.verdict.ended_s > change["start_s"] + trial.LASTING_S - 1
    again = kitectl_json(*shlex.split(run.command)[1:], "--no-log")
    assert again["max_tension_n"] == run.verdict.peak_load_n


def test_faults_that_last_on_the_path_are_counted_apart_from_the_easier_ones():
    campaign = runner.planned("open-water", {}, 1, 0, kinds=["link_cut"])

    def run(kind, duration_s, mode, ending, final_mode="idle"):
        faults = [cases.fault(kind, "", 70, duration_s)]
        values = campaign.drawn[0] | {"faults": faults, "supervisor.orders": []}
        verdict = trial.Verdict(ending, "", 500, final_mode, mode, peak_load_share=duration_s / 4)
        return tally.Run(values, verdict, "")

    runs = [
        run("link_cut", cases.FOR_GOOD_S, "cross_current", "seabed_strike"),
        run("link_cut", cases.FOR_GOOD_S, "idle", "docked"),
        run("link_cut", 2, "cross_current", "steady"),
    ]
    (group,) = tally.grouped(runs)
    assert (group["lasting_on_path_survived"], group["lasting_on_path_runs"]) == (0, 1)
    assert (group["clearing_survived"], group["at_home"], group["overloaded"]) == (1, 1, 2)
    assert run("current_change", 60, "cross_current", "steady").failure == "did not generate again"


@pytest.mark.parametrize(
    ("overrides", "options", "message"),
    [
        ({}, {"runs": 0, "pairs": 0}, "--runs"),
        ({}, {"runs": 10**9}, "--runs"),
        ({}, {"flows": (2, 1)}, "the lower first"),
        ({}, {"mismatch": float("nan")}, "--mismatch"),
        ({}, {"kinds": ["link_cat"]}, "Did you mean link_cut"),
        ({}, {"kinds": ["switch_stuck"]}, "nothing that switch_stuck could strike"),
        ({"duration_s": 10}, {}, "chooses duration_s"),
        ({"flow.speed_mps": 1}, {"flows": (1, 2)}, "Leave one out"),
        ({"faults": [cases.fault("link_cut", "", 1, 1)]}, {}, "draws its own"),
        ({"platform.floats": True, "path.elevation_deg": -21}, {"random_kites": True}, "seabed"),
        ({"supervisor.enabled": False}, {}, "supervisor"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(overrides, options, message):
    with pytest.raises(InputError, match=message):
        sim_bridge.faults("reference", overrides, **options)
    assert not Path("faults").exists()
