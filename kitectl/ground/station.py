"""Takes in the nodes' traces, records them, and sends out orders."""

import secrets
import time
from typing import Any

import zmq

from kitectl.ground.telemetry import Telemetry
from kitectl.logs.archive import Archive
from kitectl.messages import NO_ORDER, OperatorCommand, Order
from kitectl.runtime import wire
from kitectl.runtime.live.main import NODES
from kitectl.runtime.live.network import Sockets
from kitectl.runtime.live.peers import notice, settings_digest, vet
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings

_MOST_FRAMES_AT_ONCE = 500
_PUBLISH_EVERY_S = 0.05
_PLANT_FIGURES = ("energy_residual", "min_clearance_m")
_TIMING = ("latency_us", "missed_deadlines", "ticks", "tick_us", "memory_mb")


class Station:
    def __init__(self, settings: Settings, sockets: Sockets, archive: Archive | None) -> None:
        self.settings, self.archive = settings, archive
        self.telemetry = Telemetry(settings, None)
        self.heard_at: dict[str, float] = {}
        self.statuses: dict[str, dict[str, Any]] = {}
        self.refused: dict[str, float] = {}
        """When each reason for refusing a trace was last met."""
        self.ended: Summary | None = None
        self.obeyed = 0
        self.overrides: dict[str, Any] | None = None
        self._order, self._order_tick = NO_ORDER, 0
        self._traces, self._publisher = sockets.recorder(), sockets.publisher("ground")
        self._digest, self._session, self._published_at = (
            settings_digest(settings),
            secrets.randbits(62),
            0.0,
        )

    def listen(self, timeout_ms: int) -> None:
        for _ in range(_MOST_FRAMES_AT_ONCE if self._traces.poll(timeout_ms) else 0):
            try:
                data = self._traces.recv(zmq.NOBLOCK)
                self._take(vet(data, self._digest), data)
            except zmq.Again:
                break
            except wire.ProtocolError as error:
                self._refuse(str(error))
        if time.monotonic() - self._published_at > _PUBLISH_EVERY_S:
            self._publish()

    def give(self, name: str) -> int:
        """Returns the order's number, which `obeyed` reaches once the flight node has it."""
        self._order = Order(max(self._order.number + 1, time.time_ns() // 10**6), name)
        self._order_tick = self.telemetry.tick
        self._publish()
        return self._order.number

    def note(self, command: OperatorCommand) -> None:
        if self.archive:
            self.archive.write(lambda recorder: recorder.write(self.telemetry.tick, [command]))

    def summary(self, outcome: str, reason: str | None, **figures: Any) -> Summary:
        timing = {
            f"{n}.{k}": s[k]
            for n, s in self.statuses.items()
            for k in _TIMING
            if type(s.get(k)) in (int, float)
        }
        log = str(self.archive.path) if self.archive else None
        return self.telemetry.summary(outcome, reason, log=log, timing=timing, **figures)

    def _publish(self) -> None:
        self._published_at = time.monotonic()
        frame = wire.pack(
            "step",
            node="ground",
            session=self._session,
            settings=self._digest,
            run=self.telemetry.run,
            tick=self.telemetry.tick,
            order=self._order._asdict(),
            order_tick=self._order_tick,
            overrides=self.overrides,
        )
        self._publisher.send(frame, zmq.NOBLOCK)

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
            # A station that has restarted takes up the adjustments that the nodes are flying.
            if (
                self.overrides is None
                and isinstance(status.get("overrides"), dict)
                and status["overrides"]
            ):
                self.overrides = status["overrides"]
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
        elif "topics" in frame and frame["tick"] >= self.telemetry.tick:
            messages = self.telemetry.take(frame["topics"])
            lap = self.telemetry.advance(frame["tick"])
            messages += self.telemetry.sample()
            if self.archive:
                self.archive.write(
                    lambda recorder: recorder.write(
                        frame["tick"], [*messages, lap] if lap else messages
                    )
                )

    def _begin(self, run: int) -> None:
        if self.telemetry.tick and not self.ended and self.archive:
            self.archive.finish(self.summary("plant_restarted", "A new run began."))
        self.telemetry, self.ended, self._order = Telemetry(self.settings, run), None, NO_ORDER

    def _from_controller(self, name: str, frame: wire.Frame, data: bytes) -> None:
        if self.telemetry.run is None and type(frame.get("run")) is int:
            self._begin(frame["run"])
        if frame.get("run") != self.telemetry.run or self.ended:
            return
        if name == "flight" and type(frame.get("obeyed")) is int:
            self.obeyed = frame["obeyed"]
        self.telemetry.take(frame.get("topics"), internal=True)
        if self.archive:
            self.archive.write(lambda recorder: recorder.write_trace(self.telemetry.tick, data))
