"""The `flight` or the `winch` node. It steps on each measurement, with the newest of all else."""

import time
from contextlib import suppress
from typing import Any

from kitectl.control import assembly
from kitectl.control.module import Late
from kitectl.errors import InputError
from kitectl.messages import NO_ORDER, TOPICS, Clock, Message, Order, Topic
from kitectl.runtime import wire
from kitectl.runtime.graph import topic_of
from kitectl.runtime.live import host
from kitectl.runtime.live.controller import Assembler, Controller
from kitectl.runtime.live.peers import Peers, notice
from kitectl.runtime.live.timing import Histogram
from kitectl.runtime.signals import stop_if_asked
from kitectl.runtime.sockets import WAKE_MS
from kitectl.settings.schema import Settings

ORDER_LIFE_S = 2.0

_SAMPLE_RATE_HZ = 10.0
_REHEARSE_BEFORE_S = 0.0015
_FURTHEST_AHEAD_S = 1.0


def sources_of(name: str) -> list[str]:
    return [each for each in ("flight", "winch", "ground", "plant") if each != name]


class ControlNode:
    def __init__(self, settings: Settings, name: str, peers: Peers, assemble: Assembler) -> None:
        self._assemble = assemble
        self._settings, self._name, self._peers = settings, name, peers
        self._measurements = assembly.measurements(settings)
        self._life_ticks = max(1, round(settings.realtime.command_life_s * settings.rate_hz))
        self._sample_ticks = settings.period(_SAMPLE_RATE_HZ)
        self._durations = Histogram()
        self._start_run(None)

    def run(self, chores: host.Chores) -> None:
        while True:
            wait_s = self._next_step_at - time.monotonic() if self._coasts() else WAKE_MS / 1e3
            if self._to_rehearse and self._coasts():
                wait_s -= 0.5 * self._settings.step_s + _REHEARSE_BEFORE_S
                if wait_s <= 0.0:
                    self._rehearse()
                    continue
            for source, frame in self._peers.receive(max(int(1e3 * wait_s) + 1, 0)):
                try:
                    self._take(source, frame)
                except (wire.ProtocolError, InputError) as error:
                    self._peers.refuse(source, error)
            if self._coasts() and time.monotonic() > self._next_step_at:
                self._next_step_at += self._settings.step_s
                self._step(self._tick + 1)
            stop_if_asked()
            if chores.due():
                timing = {"tick_us": self._durations.median_us(), "memory_mb": host.resident_mb()}
                self._peers.report(
                    max(self._tick, 0), overrides=self._controller.overrides, **timing
                )

    def _start_run(self, run: int | None) -> None:
        """Each session of the plant is a new run, with a new controller."""
        self._run, self._controller = run, Controller(self._settings, self._name, self._assemble)
        self._newest: dict[Topic, Message] = {Order: NO_ORDER}
        self._latest: dict[str, tuple[int, int]] = {}
        self._tick, self._measured_tick, self._holding, self._next_step_at = -1, -1, True, 0.0
        self._to_rehearse: list[Message] = []
        self._published: dict[str, Any] | None = None
        self._reported_overrides: dict[str, Any] | None = None

    def _coasts(self) -> bool:
        """While a measurement is late it keeps time by itself, until the last one expires."""
        return not self._holding and self._tick - self._measured_tick < self._life_ticks

    def _rehearse(self) -> None:
        """After a sleep the caches are cold, and a tick takes several times as long. So the last
        one is run again, for nothing, just before the next is due.
        """
        inputs, self._to_rehearse = self._to_rehearse, []
        with suppress(ArithmeticError, ValueError):
            wire.read_topics(
                self._measurements, wire.unpack(self._peers.newest["plant"]).get("topics")
            )
            published = self._controller.read_published(self._controller.graph.rehearse(inputs))
            wire.pack("step", topics=wire.by_name(published))

    def _take(self, source: str, frame: wire.Frame) -> None:
        tick, session = frame["tick"], frame["session"]
        if source == "plant":
            measured = wire.read_topics(self._measurements, frame.get("topics"))
            if session != self._run:
                self._run = session
                if self._tick >= 0:
                    self._start_run(session)
            if tick >= self._measured_tick:
                self._newest.update(zip(self._measurements, measured, strict=True))
                self._measured(tick, frame.get("holding") is True)
            return
        last_session, last_tick = self._latest.get(source, (None, -1))
        is_stale = session == last_session and tick < last_tick
        is_ahead = tick > self._tick + _FURTHEST_AHEAD_S * self._settings.rate_hz
        if frame.get("run") != self._run or is_stale or is_ahead:
            return
        if source == "ground":
            self._obey(frame)
        else:
            named, wanted = frame.get("topics"), map(topic_of, self._controller.inputs)
            sent = [
                t
                for t in wanted
                if isinstance(named, dict) and TOPICS[t].name in named and TOPICS[t].role != "local"
            ]
            self._newest.update(zip(sent, wire.read_topics(sent, named), strict=True))
        self._latest[source] = session, tick

    def _measured(self, tick: int, holding: bool) -> None:
        self._measured_tick, self._holding = tick, holding
        self._next_step_at = (
            time.monotonic() + (max(self._tick - tick, 0) + 1.5) * self._settings.step_s
        )
        if tick > self._tick or self._published is None:
            self._step(tick)
        elif holding:
            self._peers.publish(tick, run=self._run, topics=self._published)

    def _obey(self, frame: wire.Frame) -> None:
        """An order carries the tick at which it was given, and is void once that is old."""
        overrides = frame.get("overrides")
        if isinstance(overrides, dict) and overrides != self._controller.overrides:
            self._controller.adjust(overrides)
            self._to_rehearse = []
        given = frame.get("order_tick")
        if type(given) is int and abs(self._tick - given) * self._settings.step_s <= ORDER_LIFE_S:
            order = wire.read_message(Order, frame.get("order"))
            if order.number > self._newest[Order].number:
                self._newest[Order] = order

    def _step(self, tick: int) -> None:
        controller, newest = self._controller, self._newest
        self._tick, newest[Clock] = tick, Clock(tick * self._settings.step_s)
        inputs = [
            newest.get(i.topic, i.initial) if isinstance(i, Late) else newest.get(i)
            for i in controller.inputs
        ]
        if None in inputs:
            return  # The other node has yet to be heard.
        started = time.perf_counter()
        try:
            board = controller.step(inputs)
        except (ArithmeticError, ValueError) as error:
            notice(self._name, f"a law failed, and the controller starts afresh: {error!r}")
            self._start_run(self._run)
            return
        ended = time.perf_counter()
        published = controller.read_published(board)
        self._published = wire.by_name(published)
        self._peers.publish(tick, run=self._run, topics=self._published)

        # The commands have gone, so from here on nothing is urgent.
        self._durations.add(ended - started)
        self._to_rehearse = inputs if self._name == "flight" else []
        more: dict[str, Any] = {}
        if controller.overrides != self._reported_overrides:
            more["overrides"] = self._reported_overrides = controller.overrides
        if not (controller.steps - 1) % self._sample_ticks:
            more |= {
                "topics": wire.by_name(controller.read_all(board)),
                "obeyed": newest[Order].number,
            }
        commands = wire.by_name(published[: len(controller.commands)])
        self._peers.trace(
            tick, run=self._run, step=controller.steps - 1, inputs=inputs, commands=commands, **more
        )
