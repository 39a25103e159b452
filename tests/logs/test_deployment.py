"""A long deployment, scaled down: seconds stand for minutes, and megabytes for gigabytes."""

import csv
import gc
import io
import tracemalloc
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from kitectl import api
from kitectl.ground.telemetry import Telemetry
from kitectl.logs.mcap_file import McapFile
from kitectl.logs.reader import Log
from kitectl.messages import PathFix, WinchState
from kitectl.runtime import wire
from kitectl.runtime.live.snapshot import plain, restored
from kitectl.scenario.loader import load
from tests.logs.deployment import EPOCH_S, Deployment

SCALED = {
    "rate_hz": 20,
    "tether.links": 1,
    "supervisor.start": "cross_current",
    "realtime.segment_mb": 0.1,
    "realtime.disk_budget_mb": 7,
    "realtime.node_log_mb": 3,
}


def alone(log):
    Path("alone.mcap").write_bytes(log.read_bytes())
    return "alone.mcap"


def test_incidents_outlast_quiet_logs_within_the_budget_and_each_replays_alone(monkeypatch):
    monkeypatch.setattr("kitectl.logs.archive.MARGIN_S", 1.0)
    world = Deployment(load("open-water", SCALED), monkeypatch, node_segment_mb=0.1)
    world.run(13)
    assert world.answer("set", "path.width_deg=90")["result"] == "acknowledged"
    incidents = {"order": world.time_s}
    world.run(20)
    world.cut_link()
    world.run(2)
    world.cut_link(False)
    incidents["alarm"] = world.time_s - 1
    world.run(145)
    pruned = world.view.state["logs_pruned"]
    world.close()

    files = *Path("runs").glob("*.mcap"), *Path("runs/thinned").glob("*.mcap")
    assert sum(path.stat().st_size for path in files) < 7e6
    assert pruned["quiet"] > 10
    assert pruned["alarm"] == pruned["order"] == pruned["thinned"] == 0
    assert all(each.shelf.pruned["quiet"] for each in world.own.values())
    for archive in (world.archive, *world.own.values()):
        covered = set()
        for name, kind in archive.shelf.kinds().items():
            if kind != "quiet":
                log = Log(archive.shelf.folder / name)
                covered |= {tick for tick, _ in log.ticks()}
                replay = api.replay(alone(log.path))
                assert (replay.identical, replay.ticks_skipped) == (True, 0), name
        at = round(10 * incidents["alarm"]) * 2
        assert covered >= set(range(at - 14, at + 6, 2))
    orders = [o for log in world.archive.shelf.logs() for o in Log(log).channel("operator_command")]
    assert [order["name"] for order in orders] == ["set"]
    changed = api.replay(alone(world.archive.shelf.logs()[1]), {"flight.law": "geometric"})
    assert changed.ticks_different > 0

    rows = [
        row
        for log in world.archive.thinned.shelf.logs()[::-1]
        for row in csv.DictReader(io.StringIO(api.export(log).read_text()))
    ]
    times = [float(row["time_s"]) for row in rows]
    assert max(np.diff([0, *times, world.time_s])) < 10.3
    assert len(rows) < 40
    assert any("lost_link" in row["mode_command.alarms"] for row in rows)
    assert [row["operator_command.name"] for row in rows].count("set") == 1
    dates = [datetime.fromisoformat(row["utc"]).timestamp() - EPOCH_S for row in rows]
    held_s = world.time_s - world.running["plant"].tick / 20  # The plant waited for its nodes.
    assert np.subtract(dates, times)[np.greater(times, 1)] == pytest.approx(held_s, abs=0.051)


def test_a_flight_node_that_is_starting_again_is_not_shown_as_flying(monkeypatch):
    world = Deployment(load("open-water", SCALED), monkeypatch)
    world.run(3)
    assert world.view.state["mode"] == "cross_current"
    world.kill("flight")
    world.run(2)
    world.cut = {("plant", "flight")}  # It speaks, but has no readings yet.
    world.start("flight")
    world.run(1)
    assert world.view.state["hears_kite"]
    assert world.view.state["mode"] == "unknown"
    assert "lost_link" in world.view.state["alarms"]
    world.close()


def growth(work, first, more):
    """In bytes, over `more` calls that follow the `first`."""
    tracemalloc.start()
    try:
        sizes = []
        for numbers in (range(first), range(first, first + more)):
            for number in numbers:
                work(number)
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    return sizes[1] - sizes[0]


def test_an_open_log_takes_no_more_memory_as_it_grows():
    with Path("long.mcap").open("wb") as stream:
        file = McapFile(stream, "")
        channel = file.add_channel("topic", "msgpack", b"{}")
        chunk = lambda number: (file.add_message(channel, number, number, b""), file.flush())  # noqa: E731
        assert growth(chunk, 1000, 3000) < 20e3
        file.close()


def test_a_station_counts_every_lap_and_remembers_only_the_last(monkeypatch, logged_run):
    monkeypatch.setattr("kitectl.ground.telemetry._MOST_LAPS", 50)
    log = Log(logged_run.log)
    telemetry, numbers = Telemetry(log.settings, 1), [0]
    topics = next(log.ticks())[1]
    telemetry.take_applied(topics, 0.0)

    def lap(tick):
        fix = PathFix(tick, 0.0, 0.0, 0.0, 0.0, 0.0, 100.0, 1.0)
        telemetry.take_applied(wire.by_name([fix, WinchState(100.0, 1.0, 1e3)]), 0.0)
        if ended := telemetry.advance(tick):
            assert ended.number == numbers[0] + 1
            numbers[0] = ended.number

    assert growth(lap, 100, 500) < 20e3
    assert telemetry.summary("completed", None).laps == numbers[0] > 590


def test_a_snapshot_is_plain_data_and_names_nothing_that_could_run():
    state = WinchState(1.0, 2.0, 3.0), [1, (2j,)], {3: None}, np.float64(0.1), np.eye(2)
    again = restored(wire.unpack(wire.pack("trace", state=plain(state)))["state"])
    assert repr(again) == repr(state)
    for name in ("os:system", "subprocess:Popen", "this:s", "kitectl.messages:WinchState"):
        with pytest.raises(ValueError):  # noqa: PT011
            restored({name: ("true",)})
