"""The real nodes, their traces, the station and all their logs, on a virtual clock."""

from collections import deque
from pathlib import Path
from types import SimpleNamespace

import zmq

from kitectl.ground.energy import Meter
from kitectl.ground.station import Station
from kitectl.ground.view import View
from kitectl.logs.archive import Archive
from kitectl.logs.thinned import ThinningArchive
from kitectl.runtime import wire
from kitectl.runtime.live.agreement import settings_digest
from kitectl.runtime.live.tracing import Tracer
from tests.runtime.live.world import World

EPOCH_S = 1.8e9
"""2027-01-15 08:00 UTC."""
_TOLD_THE_TIME = "ground.station", "ground.telemetry", "ground.view", "logs.archive"


class Mailbox(deque):
    def recv(self, _flags):
        if not self:
            raise zmq.Again
        return self.popleft()


class OwnLog:
    """A node's, without its thread."""

    def __init__(self, archive, clock):
        self.archive, self.clock = archive, clock

    def add(self, _run, tick, trace, messages, alarms):
        self.archive.write(tick, messages, self.clock.time())
        self.archive.write_trace(tick, trace)
        self.archive.note_alarms("node", alarms)


class Deployment(World):
    def __init__(self, settings, monkeypatch, node_segment_mb=10.0):
        self.time_s = self.waited_s = 0.0
        self.clock = SimpleNamespace(
            monotonic=lambda: self.waited_s + self.time_s,
            time=lambda: EPOCH_S + self.waited_s + self.time_s,
        )
        for module in _TOLD_THE_TIME:
            monkeypatch.setattr(f"kitectl.{module}.time", self.clock)
        limits, self.digest = settings.realtime, settings_digest(settings)
        self.archive = ThinningArchive(
            Path("runs"), "ground", settings, limits.disk_budget_mb, limits.segment_mb
        )
        self.own = {
            name: Archive(Path("runs/nodes"), name, settings, limits.node_log_mb, node_segment_mb)
            for name in ("flight", "winch")
        }
        self.traces, self.from_winch = Mailbox(), Mailbox(maxlen=1)
        sockets = SimpleNamespace(
            recorder=lambda: self.traces,
            publisher=str,
            subscriber=lambda _: self.from_winch,
            key_fault=lambda _: "",
        )
        self.station = Station(settings, sockets, self.archive)
        super().__init__(settings)
        desk = self.running["ground"].desk
        desk._note = self.station.note
        self.view = View(self.station, desk, [], Meter(Path("runs")))

    def start(self, *names):
        super().start(*names)
        for name in self.own.keys() & names:
            node = self.running[name].node

            def trace(tick, name=name, session=node._peers.session, **fields):
                envelope = {"node": name, "session": session, "settings": self.digest}
                self.traces.append(wire.pack("trace", tick=tick, **envelope, **fields))
                return self.traces[-1]

            peers = SimpleNamespace(name=name, trace=trace)
            node._tracer = Tracer(self.settings, peers, OwnLog(self.own[name], self.clock))

    def send(self, sender, frame):
        super().send(sender, frame)
        fields = frame | {"settings": self.digest}
        if sender == "winch":
            self.from_winch.append(wire.pack(fields.pop("type"), **fields))
        elif sender == "plant":
            fields["topics"] = frame["topics"] | wire.by_name(
                command for _, command in self.running["plant"].commands.values()
            )
            self.traces.append(wire.pack(fields.pop("type"), **fields))

    def turn(self):
        super().turn()
        self.station.listen()
        if not self.turns % round(0.25 * self.settings.rate_hz):
            for archive in (self.archive, *self.own.values()):
                archive.flush()
            self.view.refresh()

    def close(self):
        for archive in (self.archive, *self.own.values()):
            archive.finish(None)
            archive.close()
