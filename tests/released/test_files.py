"""Files that a release wrote open whole, and today's files hold all that those did."""

import csv
import json
import shutil
from pathlib import Path

import msgpack
import pytest
from mcap.reader import make_reader

import sim_bridge
from kitectl import api
from kitectl.logs.reader import Log
from kitectl.settings.schema import flatten
from sim_bridge.batch import Journal
from sim_bridge.design.candidate import Trial
from tests.helpers import RELEASES, assert_keeps_released_keys, fly, kitectl
from tests.released import record

LOGS = sorted(log for release in RELEASES for log in release.glob("*.mcap"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
each_log = pytest.mark.parametrize("path", LOGS, ids=lambda log: f"{log.parent.name}/{log.stem}")


def as_json(value):
    return json.loads(json.dumps(value))


def assert_holds(today, old, where="the file"):
    """Everything in `old` is in `today`, with the same value."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in today, f"{where} has lost {key}"
            assert_holds(today[key], value, f"{where}.{key}")
    else:
        assert as_json(today) == as_json(old) or json.dumps(today) == json.dumps(old), where


def contents(path):
    """Metadata and messages, as the MCAP library reads them."""
    with path.open("rb") as stream:
        reader = make_reader(stream)
        metadata = {each.name: each.metadata for each in reader.iter_metadata()}
        messages = [
            (channel.topic, message.sequence, msgpack.unpackb(message.data))
            for _, channel, message in reader.iter_messages(log_time_order=False)
        ]
    return metadata, messages


def shape(path):
    """The names and types of all that a log holds."""
    metadata, messages = contents(path)
    found = {f"metadata {name}.{key}" for name, values in metadata.items() for key in values}
    found |= {f"summary {key}" for key in json.loads(metadata["summary"]["summary"])}
    with path.open("rb") as stream:
        stamps = {(m.sequence, m.log_time) for _, _, m in make_reader(stream).iter_messages()}
    found |= {f"tick {tick} is at {time_ns} ns" for tick, time_ns in stamps if tick < 5}
    for topic, _, fields in messages:
        found |= {f"{topic}.{name} {type(value).__name__}" for name, value in fields.items()}
    return found | {f"format {metadata['kitectl']['format']}"}


@each_log
def test_a_log_gives_every_message_setting_and_figure(path):
    metadata, messages = contents(path)
    log = Log(path)
    ticks = dict(log.ticks(every_tick=True))
    traces = [fields for topic, _, fields in messages if topic == "trace"]
    for topic, tick, fields in messages:
        if topic != "trace":
            assert_holds(ticks[tick][topic], fields, topic)
    assert len(list(log.channel("trace"))) == len(traces)
    assert_holds(log.settings.model_dump(mode="json"), json.loads(metadata["kitectl"]["settings"]))
    assert_holds(log.summary, json.loads(metadata["summary"]["summary"]))


@each_log
def test_a_log_is_reported_exported_and_replayed_to_its_end(path):
    _, messages = contents(path)
    ticks = sum(topic == "winch_command" for topic, _, _ in messages)
    traces = sum(topic == "trace" for topic, _, _ in messages)
    assert "completed" in api.report(path, "report.html").read_text(encoding="utf-8")
    with api.export(path, "table.csv", every_tick=True).open(encoding="utf-8-sig") as stream:
        assert len(list(csv.DictReader(stream))) == ticks
    replay = api.replay(path)
    assert (replay.ticks_compared, replay.ticks_skipped) == (traces or ticks, 0)


@each_release
@pytest.mark.parametrize("name", ["mapped", "realtime"])
def test_a_replay_says_which_release_made_the_log(release, name):
    log = release / f"{name}.mcap"
    assert f"made by kitectl {release.name}." in kitectl("replay", log).stdout
    assert json.loads(kitectl("replay", log, "--json").stdout)["logged_version"] == release.name


@each_release
def test_an_export_keeps_its_columns_and_their_values(release):
    tables = []
    for path in (api.export(release / "mapped.mcap", "table.csv"), release / "mapped.csv"):
        with path.open(encoding="utf-8-sig") as stream:
            tables.append(dict(enumerate(csv.DictReader(stream))))
    assert_holds(*tables)


@each_release
@pytest.mark.parametrize("name", ["lockstep", "faulted", "mapped", "realtime"])
def test_the_same_run_logs_all_that_it_did(release, name):
    old = Log(release / f"{name}.mcap")
    summary = sim_bridge.simulate(old.settings, realtime=old.is_real_time)
    assert shape(old.path) - shape(Path(summary.log)) == set()


@each_release
@pytest.mark.parametrize("name", ["init.toml", "tuned.toml"])
def test_a_scenario_keeps_its_meaning_and_flies(release, name):
    meaning = json.loads((release / "meanings.json").read_text())[name]
    assert_holds(flatten(api.check(release / name)), meaning)
    assert fly({"duration_s": 20}, release / name).outcome == "completed"


@each_release
@pytest.mark.parametrize(
    ("scenario", "key", "file", "attachment"),
    [
        ("pmp", "spooling.pmp.map_file", "tension-map.json", "tension_map"),
        ("orbit", "trajectory.file", "trajectory.json", "trajectory"),
    ],
)
def test_a_design_is_read_whole_and_flies(release, scenario, key, file, attachment):
    settings = api.check(scenario, {key: str(release / file), "duration_s": 10})
    # Writing is this same dump, so this holds the format in both directions.
    read = getattr(settings.attached, attachment).model_dump(mode="json")
    assert_holds(read, json.loads((release / file).read_text()))
    assert sim_bridge.simulate(settings, out=None).outcome == "completed"


def entries(path):
    return [json.loads(line) for line in path.read_text().splitlines() if line]


@each_release
@pytest.mark.parametrize("name", ["sweep-journal.jsonl", "tuned.toml.journal"])
def test_a_journal_gives_every_result(release, name):
    journal = Journal(Path(shutil.copy(release / name, ".")))
    assert journal.results == {each["key"]: each["result"] for each in entries(release / name)}
    assert len(journal.results) > 1


@each_release
def test_a_tune_journal_holds_trials(release):
    trials = [Trial(*each["result"]) for each in entries(release / "tuned.toml.journal")]
    best = max(trial.power_w for trial in trials if trial.breach == 0 and trial.cause is None)
    assert 1e4 < best < 1e5


@each_release
def test_a_sweep_goes_on_in_a_released_folder_and_loses_nothing(release):
    Path("sweep").mkdir()
    journal = Path(shutil.copy(release / "sweep-journal.jsonl", "sweep/journal.jsonl"))
    old = entries(journal)
    result = sim_bridge.sweep("reference", **record.SWEEP)
    now = entries(journal)
    assert now[: len(old)] == old
    assert now[-1].keys() >= old[-1].keys()
    assert now[-1]["result"].keys() >= old[-1]["result"].keys()
    assert_keeps_released_keys("sweep", result)
