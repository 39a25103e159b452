"""Takes in the nodes' traces and records them, and sends the operator's commands on."""

import secrets
import time
from contextlib import suppress
from math import inf
from typing import Any

import zmq

from kitectl.ground.backlog import Backlog
from kitectl.ground.courier import Courier
from kitectl.ground.telemetry import Telemetry
from kitectl.logs.archive import Archive, Trace
from kitectl.messages import Message, OperatorCommand
from kitectl.runtime import wire
from kitectl.runtime.live.agreement import settings_digest, vet
from kitectl.runtime.live.main import NODES
from kitectl.runtime.live.network import Sockets
from kitectl.runtime.live.peers import notice
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings

_LONGEST_LISTEN_S = 0.2
"""A backlog of traces must not keep a slow computer from its orders and its watchdog."""

_PUBLISH_EVERY_S = 0.25
_CURRENT_S = 1.0
_PLANT_FIGURES = ("energy_residual", "min_clearance_m")
_TIMING = ("latency_us", "missed_deadlines", "ticks", "tick_us", "memory_mb")
_SIMULATED = {
    "simulator": "The kite and the winch are simulated.",
    "pto_loop": "The kite is simulated, but a real rig would move.",
    "pto_playback": "The kite is a recording, but a real rig would move.",
}


class Station:
    """Its log goes by the plant's ticks or, where the nodes have drivers, by the winch node's."""

    def __init__(self, settings: Settings, sockets: Sockets, archive: Archive | None) -> None:
        self.settings, self.archive = settings, archive
        self.telemetry, self.courier = Telemetry(settings, None), Courier()
        self.heard_at: dict[str, float] = {}
        self.kite_heard_at = -inf
        """By the winch node."""
        self.statuses: dict[str, dict[str, Any]] = {}
        self.refused: dict[str, float] = {}
        """When each reason for refusing a trace was last met."""
        self.ended: Summary | None = None
        self._onboard: dict[str, Any] = {}
        self._traces, self._publisher = Backlog(sockets.recorder()), sockets.publisher("ground")
        self._winch, self._digest = sockets.subscriber("winch"), settings_digest(settings)
        self._sockets = sockets
        self._session, self._published_at = secrets.randbits(62), 0.0

    def simulation(self) -> str | None:
        """What is not real. The plant has to say so itself, since a user's own may be a kite."""
        if self.settings.drivers.present:
            return "The devices are emulated." if self.settings.drivers.emulated else None
        return _SIMULATED.get(str(self.statuses.get("plant", {}).get("plant")))

    def listen(self) -> None:
        if key_fault := self._sockets.key_fault(notice):
            self.refused = {f"The station: {key_fault}": time.monotonic()}
        try:
            with suppress(zmq.Again):
                frame = vet(self._winch.recv(zmq.NOBLOCK), self._digest)
                if self.courier.hear(frame, time.monotonic()).hears_kite:
                    self.heard_at["flight"] = self.kite_heard_at = time.monotonic()
        except wire.ProtocolError as error:
            self._refuse(str(error))
        self._traces.collect()
        until = time.monotonic() + _LONGEST_LISTEN_S
        while time.monotonic() < until and (data := self._traces.oldest()) is not None:
            try:
                self._take(vet(data, self._digest), data)
            except wire.ProtocolError as error:
                self._refuse(str(error))

    def publish(self) -> None:
        now, requests = time.monotonic(), self.courier.requests
        if requests or now - self._published_at > _PUBLISH_EVERY_S:
            self._published_at = now
            envelope = {"node": "ground", "session": self._session, "settings": self._digest}
            frame = wire.pack("step", tick=self.telemetry.tick, requests=requests, **envelope)
            self._publisher.send(frame, zmq.NOBLOCK)

    def note(self, command: OperatorCommand) -> None:
        if self.archive:
            self.archive.write(self.telemetry.tick, [command], time.time())

    def summary(self, outcome: str, reason: str | None, **figures: Any) -> Summary:
        timing = {
            f"{n}.{k}": s[k]
            for n, s in self.statuses.items()
            for k in _TIMING
            if type(s.get(k)) in (int, float)
        }
        log = str(self.archive.path) if self.archive and self.archive.path else None
        return self.telemetry.summary(outcome, reason, log=log, timing=timing, **figures)

    def _refuse(self, reason: str) -> None:
        if not self.refused:
            notice("ground", f"refused a node's trace. {reason}")
        self.refused = {reason: time.monotonic()}

    def _take(self, frame: wire.Frame, data: bytes) -> None:
        name = frame.get("node")
        if name not in NODES:
            raise wire.ProtocolError("A trace must name its node.")
        self.heard_at[name] = time.monotonic()
        if isinstance(status := frame.get("status"), dict):
            self.statuses[name] = self.statuses.get(name, {}) | status
        if name == "plant":
            self._from_plant(frame)
        elif type(frame.get("step")) is int:
            self._from_controller(name, frame, data)

    def _from_plant(self, frame: wire.Frame) -> None:
        if frame["session"] != self.telemetry.run:
            self._begin(frame["session"])
        if isinstance(end := frame.get("end"), dict):
            figures = {name: end[name] for name in _PLANT_FIGURES if type(end.get(name)) is float}
            reason = str(end["reason"]) if end.get("reason") else None
            self.ended = self.summary(str(end.get("outcome")), reason, **figures)
            if self.archive:
                self.archive.finish(self.ended)
        elif "topics" in frame:
            self._advance(frame["tick"], frame["topics"])

    def _advance(self, tick: int, measured_and_applied: object) -> None:
        if tick < self.telemetry.tick:
            return
        # The plant's length is as it was read, and a node's own is already corrected.
        report = None if self.settings.drivers.present else self.courier.report
        offset_m = report.length_offset_m if report else 0.0
        messages: list[Message] = self.telemetry.take_applied(measured_and_applied, offset_m)
        lap = self.telemetry.advance(tick)
        messages += self.telemetry.sample()
        if self.archive:
            self.archive.write(tick, [*messages, lap] if lap else messages, time.time())

    def _begin(self, run: int) -> None:
        if self.telemetry.tick and not self.ended and self.archive:
            restarted = "winch" if self.settings.drivers.present else "plant"
            self.archive.finish(self.summary(f"{restarted}_restarted", "A new run began."))
        self.telemetry, self.ended = Telemetry(self.settings, run), None

    def _from_controller(self, name: str, frame: wire.Frame, data: bytes) -> None:
        has_drivers = self.settings.drivers.present
        if has_drivers and name == "winch" and frame["session"] != self.telemetry.run:
            self._begin(frame["session"])
        if self.telemetry.run is None and type(frame.get("run")) is int:
            self._begin(frame["run"])
        if self.ended or not (has_drivers or frame.get("run") == self.telemetry.run):
            return
        if name == "winch":
            self._from_winch(frame)
        else:
            self._from_flight(frame)
        if self.archive:
            is_origin = frame["step"] == 0 or "snapshot" in frame
            self.archive.write_trace(self.telemetry.tick, Trace(name, data, is_origin))

    def _from_winch(self, frame: wire.Frame) -> None:
        self.telemetry.take_internal(frame.get("topics"))
        if "relayed" in frame:
            self.telemetry.take_relayed(frame["relayed"], frame["tick"])
        if self.settings.drivers.present:
            self._advance(frame["tick"], self._onboard | _own_devices(frame))
            self._onboard = {}

    def _from_flight(self, frame: wire.Frame) -> None:
        """A trace that has waited for the link is recorded, but is not news."""
        now = time.monotonic()
        report = self.courier.fresh_report(now)
        if report:
            lag_s = report.kite_time_s - frame["tick"] * self.settings.step_s
            if lag_s > _CURRENT_S or not report.hears_kite:
                return
        # Taken from both nodes by turns, the lap would go back and forth, and count each time.
        is_relayed = report is not None or now - self.heard_at.get("winch", -inf) < _CURRENT_S
        self.telemetry.take_internal(frame.get("topics"), over_relayed=not is_relayed)
        self._onboard = _own_devices(frame)


def _own_devices(frame: wire.Frame) -> dict[str, Any]:
    """What a node with drivers read and commanded."""
    sensed, commands = frame.get("sensed"), frame.get("commands")
    return sensed | commands if isinstance(sensed, dict) and isinstance(commands, dict) else {}
