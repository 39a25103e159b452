"""A station that is behind its nodes."""

import time
from contextlib import contextmanager

import pytest

from kitectl.ground.backlog import Backlog
from kitectl.ground.station import Station
from kitectl.ground.telemetry import Telemetry
from kitectl.logs.reader import Log
from kitectl.messages import PathFix
from kitectl.runtime import wire
from kitectl.runtime.live.agreement import settings_digest
from kitectl.runtime.live.network import Sockets
from kitectl.runtime.sockets import private_folder
from kitectl.scenario.loader import load
from sim_bridge import simulate
from tests.helpers import wait_for


@contextmanager
def ground_sockets():
    with private_folder() as folder:
        settings = load("reference", {"network.folder": folder})
        with Sockets(settings.network, "ground") as sockets:
            yield settings, sockets


def test_traces_that_wait_keep_the_order_in_which_they_came():
    with ground_sockets() as (_, sockets):
        recorder, senders = sockets.recorder(), [sockets.tracer(), sockets.tracer()]
        backlog, sent = Backlog(recorder), [bytes([n]) for n in range(20)]
        for number, data in enumerate(sent):
            senders[number % 5 == 0].send(data)
            assert recorder.poll(60_000)
            backlog.collect()
        assert list(iter(backlog.oldest, None)) == sent


def test_past_its_limit_a_backlog_drops_the_oldest_and_says_so_once(monkeypatch, capsys):
    monkeypatch.setattr("kitectl.ground.backlog.TRACES_QUEUED_AT_STATION", 3)
    with ground_sockets() as (_, sockets):
        recorder, sender = sockets.recorder(), sockets.tracer()
        backlog = Backlog(recorder)
        for data in b"a", b"b", b"c", b"d", b"e":
            sender.send(data)
            assert recorder.poll(60_000)
            backlog.collect()
        assert not recorder.poll(0)
    assert list(iter(backlog.oldest, None)) == [b"c", b"d", b"e"]
    assert capsys.readouterr().err.count("too far behind") == 1


def test_the_lap_comes_from_one_node_while_the_winchs_traces_are_being_read(monkeypatch):
    monkeypatch.setattr("kitectl.ground.station._CURRENT_S", 600.0)
    with ground_sockets() as (settings, sockets):
        station, sender = Station(settings, sockets, None), sockets.tracer()

        def lap_after(node, field, lap):
            envelope = {"node": node, "session": 1, "settings": settings_digest(settings)}
            fix = wire.by_name([PathFix(lap, 0.0, 0.0, 0.0, 0.0, 0.0, 100.0, 1.0)])
            sent_at = time.monotonic()
            sender.send(wire.pack("trace", tick=0, step=0, run=1, **envelope, **{field: fix}))
            wait_for(lambda: station.listen() or station.heard_at.get(node, 0.0) > sent_at)
            return station.telemetry.newest[PathFix].lap

        assert lap_after("winch", "relayed", 3) == 3
        assert lap_after("flight", "topics", 4) == 3
        monkeypatch.setattr("kitectl.ground.station._CURRENT_S", 0.0)
        assert lap_after("flight", "topics", 4) == 4


def test_a_lap_with_a_gap_in_its_traces_is_not_scored():
    overrides = {"rate_hz": 10, "duration_s": 700}
    summary = simulate("reference", overrides)
    ticks = list(Log(summary.log).ticks())

    def laps_without(first_s, last_s):
        telemetry = Telemetry(load("reference", overrides), 1)
        for tick, topics in ticks:
            if not first_s < tick / 10 < last_s:
                telemetry.take_applied(topics, 0.0)
                telemetry.advance(tick)
        return {lap.start_s: lap.mean_power_w for lap in telemetry.score.laps}

    whole = laps_without(0, 0)
    assert len(whole) == summary.laps == 5
    first, second, third, *later = whole
    within = laps_without(second + 20, second + 50)
    assert within == pytest.approx({start: whole[start] for start in (first, third, *later)})
    across = laps_without(third - 20, third + 20)
    assert across == pytest.approx({start: whole[start] for start in (first, *later)})
