"""Every file that a release wrote opens whole."""

import csv
import json
import shutil
import subprocess
import tomllib
from datetime import date
from pathlib import Path

import msgpack
import pytest
import zmq
from mcap.reader import make_reader

import sim_bridge
from hil.rig import arming as rig_arming
from kitectl import api
from kitectl.ground.energy import Meter
from kitectl.logs.reader import Log
from kitectl.runtime.live import arming, kept
from kitectl.scenario.loader import load
from sim_bridge.batch import Journal
from sim_bridge.campaign.trial import Verdict
from sim_bridge.design.candidate import Trial
from tests.helpers import KITECTL, RELEASES, fly, kitectl
from tests.released.stored import RETIRED_KEYS, leaves, lost, lost_settings


def each(*patterns):
    paths = [path for one in RELEASES for pattern in patterns for path in sorted(one.glob(pattern))]
    assert paths, patterns
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


def read_json(path):
    return json.loads(path.read_text())


def read_csv(path):
    with path.open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def contents(path):
    """Metadata and messages, as the MCAP library reads them."""
    with path.open("rb") as stream:
        reader = make_reader(stream)
        metadata = {record.name: record.metadata for record in reader.iter_metadata()}
        messages = [
            (channel.topic, message.sequence, msgpack.unpackb(message.data))
            for _, channel, message in reader.iter_messages(log_time_order=False)
        ]
    return metadata, messages


def test_the_comparison_sees_a_value_that_is_changed_or_gone():
    stored = {"a": {"b": [1, {"c": 2}], "d": 0}, "e": float("nan")}
    assert lost(stored, stored | {"more": 1}) == {}
    assert lost(stored, {"a": {"b": [1, {"c": 3}]}, "e": 0}).keys() == {"a.b", "a.d", "e"}
    changed = {"flight": {"slack_gain": 12.5}, "tether": {"length_m": 0}, "derive": True}
    assert lost_settings(changed, api.check()).keys() == {"flight.slack_gain", "tether.length_m"}


@each("*.toml")
def test_a_scenario_keeps_every_value_that_it_states_and_flies(path):
    stated = tomllib.loads(path.read_text())
    stated = {name: value for name, value in stated.items() if name not in ("format", "extends")}
    assert lost_settings(stated, load(path)) == {}
    # Nothing flies with drivers until the file gives the site's water.
    water = {"density_kgpm3": 1000, "water_depth_m": 200} if "drivers" in stated else {}
    assert fly({"duration_s": 20, "flow": water}, path).outcome == "completed"


@each("map-key.toml", "tuned.toml")
def test_a_scenario_keeps_its_spooling_law(path):
    """These flew on a map, apart from the one that 0.2.0 tuned."""
    by_tension = path.parts[-2:] == ("0.2.0", "tuned.toml")
    assert api.check(path).spooling.by_tension == by_tension


@each("*.mcap")
def test_a_log_gives_every_message_setting_and_figure(path):
    metadata, messages = contents(path)
    log = Log(path)
    ticks, traces = dict(log.ticks(every_tick=True)), log.channel("trace")
    for topic, tick, fields in messages:
        assert lost(fields, next(traces) if topic == "trace" else ticks[tick][topic]) == {}
    assert lost_settings(json.loads(metadata["kitectl"]["settings"]), log.settings) == {}
    assert lost(json.loads(metadata["summary"]["summary"]), log.summary) == {}
    assert log.version == path.parent.name


@each("*.mcap")
def test_a_log_is_reported_and_exported_with_every_field(path):
    _, messages = contents(path)
    assert "completed" in api.report(path, "report.html").read_text(encoding="utf-8")
    table = read_csv(api.export(path, "table.csv", every_tick=True))
    commands = [fields for topic, _, fields in messages if topic == "winch_command"]
    exported = [float(row["winch_command.speed_mps"]) for row in table]
    assert exported == pytest.approx([fields["speed_mps"] for fields in commands], abs=1e-5)
    names = {f"{t}.{name}" for t, _, of in messages if t not in ("trace", "lap") for name in of}
    assert [name for name in names if not any(c.startswith(name) for c in table[0])] == []
    assert len(api.read_laps(path)) == sum(topic == "lap" for topic, _, _ in messages)


@each("mapped.mcap", "open-water.mcap")
def test_a_lockstep_log_is_replayed_to_its_end_and_names_its_release(path):
    ticks = sum(topic == "winch_command" for topic, _, _ in contents(path)[1])
    replay = json.loads(kitectl("replay", path, "--json").stdout)
    assert (replay["ticks_compared"], replay["logged_version"]) == (ticks, path.parent.name)


@each("*.csv")
def test_an_export_keeps_its_columns_and_their_values(path):
    today = read_csv(api.export(path.with_suffix(".mcap"), "table.csv"))
    assert lost({"rows": read_csv(path)}, {"rows": today}) == {}


@each("tension-map*.json", "trajectory.json")
def test_a_design_is_read_whole_and_flies(path):
    scenario, key, attachment = {
        "tension-map": ("pmp", "spooling.pmp.map_file", "tension_map"),
        "tension-map-auto": ("auto", "spooling.pmp.map_file", "tension_map"),
        "trajectory": ("orbit", "trajectory.file", "trajectory"),
    }[path.stem]
    values = {key: str(path), "duration_s": 10}
    if attachment == "tension_map":
        values["spooling.pmp.form"] = "mapped"
    settings = api.check(scenario, values)
    read = getattr(settings.attached, attachment).model_dump(mode="json")
    assert lost(read_json(path), read) == {}
    assert sim_bridge.simulate(settings, out=None).outcome == "completed"


def entries(path):
    return [json.loads(line) for line in path.read_text().splitlines() if line]


@each("*journal*")
def test_a_journal_gives_every_result(path):
    results = Journal(Path(shutil.copy(path, "."))).results
    assert results == {entry["key"]: entry["result"] for entry in entries(path)}
    assert len(results) > 1
    for result in results.values():
        if path.name == "campaign-journal.jsonl":
            assert lost(result, Verdict(**result)._asdict()) == {}
        if path.name == "tuned.toml.journal":
            assert list(Trial(*result)) == result


@each("sweep-journal.jsonl")
def test_a_sweep_goes_on_in_a_released_folder_and_loses_nothing(path):
    Path("sweep").mkdir()
    journal = Path(shutil.copy(path, "sweep/journal.jsonl"))
    old = entries(journal)
    brief = {"rate_hz": 20, "duration_s": 5}
    sim_bridge.sweep("reference", brief, grid={"flow.speed_mps": [1.0]}, jobs=1)
    *before, new = entries(journal)
    assert before == old
    assert new["result"].keys() >= old[-1]["result"].keys()


@each("winch.json")
def test_the_winch_keeps_its_order_and_its_length(path):
    shutil.copy(path, ".")
    store = kept.Store(Path())
    assert not store.doubt
    assert lost(read_json(path), {"format": 1, **store.kept._asdict()}) == {}


@each("winch-arming.json")
def test_a_node_stays_armed_until_its_computer_boots(path, monkeypatch):
    shutil.copy(path, ".")
    assert arming.Arming(kept.Store(Path())).has_lapsed
    monkeypatch.setattr(kept, "this_boot", lambda: read_json(path)["boot"])
    found = arming.Arming(kept.Store(Path()))
    assert (found.is_armed, found.order) == (True, (3, True))


@each("*.armed")
def test_a_rig_keeps_its_preflight_and_its_arming(path, monkeypatch):
    Path("state").mkdir()
    for record in (path, path.with_suffix(".preflight")):
        shutil.copy(record, "state")
    monkeypatch.setattr(rig_arming.time, "time", lambda: read_json(path)["at"] + 1)
    rig = api.check("reference", {"rig.port": "/dev/ttyUSB0"}).rig
    rig_arming.require_preflight(rig)
    assert rig_arming.is_armed(rig)


@each("energy.json")
def test_the_meter_counts_on(path):
    shutil.copy(path, ".")
    stored, meter = read_json(path), Meter(Path())
    meter.read("a run", 5.0, False, date.fromisoformat(stored["day"]), 0.0)
    assert (meter.today_j, meter.total_j) == (stored["today_j"] + 5, stored["total_j"] + 5)


@each("protocol.msgpack")
def test_a_plant_of_a_release_gets_every_field_of_its_replies(path):
    with path.open("rb") as stream:
        frames = list(msgpack.Unpacker(stream))
    server = subprocess.Popen([*KITECTL, "serve", "--bind", "ipc://plant.sock"])
    try:
        with zmq.Context() as context, context.socket(zmq.REQ) as socket:
            socket.rcvtimeo, socket.linger = 120_000, 0
            socket.connect("ipc://plant.sock")
            for request, old in zip(frames[::2], frames[1::2], strict=True):
                socket.send(msgpack.packb(request))
                reply = msgpack.unpackb(socket.recv())
                gone = leaves(old).keys() - leaves(reply).keys()
                assert gone <= {f"settings.{name}" for name in RETIRED_KEYS}
                same = "version", "type", "tick", "time_s", "rate_hz", "measurements", "commands"
                assert [reply.get(name) for name in same] == [old.get(name) for name in same]
        assert server.wait(120) == 0
    finally:
        server.kill()
