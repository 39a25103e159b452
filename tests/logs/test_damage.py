"""No reader drops data without saying so."""

import csv
import random
from pathlib import Path

import pytest
from mcap.reader import make_reader

from kitectl import api
from kitectl.logs.reader import Log
from kitectl.logs.recorder import Recorder
from kitectl.messages import TOPICS, OperatorCommand
from sim_bridge import Simulation
from tests.helpers import kitectl

TOPIC = {each.name: topic for topic, each in TOPICS.items()}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A run that is stepped ends its chunks by their size alone, and not by the clock."""
    overrides, out = {"rate_hz": 25, "duration_s": 100}, tmp_path_factory.mktemp("whole")
    return Path(Simulation("reference", overrides, out=out).run().log)


def chunks(log):
    with log.open("rb") as stream:
        return make_reader(stream).get_summary().chunk_indexes


def damaged(log, at, junk):
    data = log.read_bytes()
    Path("damaged.mcap").write_bytes(data[:at] + junk + data[at + len(junk) :])
    return "damaged.mcap"


@pytest.mark.parametrize("seed", range(12))
def test_only_the_chunks_that_were_hit_are_lost_and_that_is_said(whole, seed):
    draw, indexes = random.Random(seed), chunks(whole)
    chunk = indexes[seed % len(indexes)]
    at = chunk.chunk_start_offset + draw.choice([0, 1, 3, 100, chunk.chunk_length + 2])
    junk = draw.choice([bytes(4096), draw.randbytes(4096), b"\x07"])
    log = Log(damaged(whole, at, junk))
    read, expected = dict(log.ticks(every_tick=True)), dict(Log(whole).ticks(every_tick=True))
    hit = [c for c in indexes if -len(junk) < at - c.chunk_start_offset < c.chunk_length]
    spoilt = [tick for tick in expected if read.get(tick) != expected[tick]]
    for tick in spoilt:
        assert any(c.message_start_time <= tick * 40_000_000 <= c.message_end_time for c in hit)
    assert bool(spoilt) == bool(hit)
    assert log.losses
    assert log.summary["outcome"] == "completed"


def test_zeros_in_a_chunks_head_are_not_taken_for_an_empty_chunk(whole):
    log = Log(damaged(whole, chunks(whole)[-1].chunk_start_offset + 9, bytes(4096)))
    assert len(list(log.ticks())) < len(list(Log(whole).ticks()))
    assert "is damaged from" in log.losses[0]


def test_an_index_that_is_wrong_is_not_believed(whole):
    chunk = chunks(whole)[2]
    log = Log(damaged(whole, chunk.chunk_start_offset + chunk.chunk_length + 39, b"\x07"))
    assert list(log.ticks(every_tick=True)) == list(Log(whole).ticks(every_tick=True))


def test_every_reader_goes_past_the_damage_and_says_where_it_is(whole, caplog):
    log = damaged(whole, chunks(whole)[1].chunk_start_offset + 100, bytes(4096))
    exported = kitectl("export", log)
    said = exported.stderr.strip()
    assert said.startswith("damaged.mcap is damaged from ")
    assert Path("damaged.csv").read_text().splitlines()[-1].startswith("99.")
    assert said in api.report(log).read_text()
    assert said in Path(api.compare([whole, log])["report"]).read_text()
    assert api.read_log(log).attrs["losses"] == [said]
    api.export(log, foxglove=True)
    replay = api.replay(log)
    assert (replay.losses, replay.ticks_different) == ([said], 0)
    assert replay.ticks_compared > 0 < replay.ticks_skipped
    assert caplog.messages == [said] * 5


def test_an_export_has_every_order_however_late_and_however_many_in_a_tick(whole):
    source = Log(whole)
    recorder = Recorder(Path(), "orders", source.settings)
    for tick, topics in source.ticks():
        recorder.write(
            tick, [TOPIC[name](**fields) for name, fields in topics.items() if name in TOPIC]
        )
    recorder.write(2501, [OperatorCommand(0.0, name, "", "") for name in ("park", "stop")])
    recorder.finish(None)
    with api.export(recorder.path).open() as stream:
        rows = list(csv.DictReader(stream))
    assert [row["operator_command.name"] for row in rows] == [""] * (len(rows) - 2) + [
        "park",
        "stop",
    ]
