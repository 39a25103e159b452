"""What the `flight` and `winch` nodes have in common. It is told the time, and opens no socket."""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from math import inf
from typing import Any

from kitectl.control.module import Late
from kitectl.messages import TOPICS, Clock, Devices, Message, Topic, WinchStatus
from kitectl.runtime import wire
from kitectl.runtime.graph import Board
from kitectl.runtime.live.controller import Assembler, Controller
from kitectl.runtime.live.instruments import Instruments
from kitectl.runtime.live.link import LinkEnd
from kitectl.runtime.live.peers import OTHER, Peers, notice
from kitectl.runtime.live.timing import Histogram
from kitectl.runtime.live.tracing import Step, Tracer
from kitectl.runtime.live.unheard import stand_in
from kitectl.runtime.stamps import Stamper
from kitectl.settings.schema import Settings

_HEARTBEAT_TICKS = 2.0


class ControlNode(ABC):
    def __init__(
        self,
        settings: Settings,
        peers: Peers,
        instruments: Instruments,
        tracer: Tracer,
        assemble: Assembler,
    ) -> None:
        self.name, self.instruments, self.durations = peers.name, instruments, Histogram()
        self.link = LinkEnd(peers.session, settings.supervisor.link_timeout_s)
        self.controller = Controller(settings, self.name, assemble)
        self._settings, self._peers, self._tracer = settings, peers, tracer
        self._most_caught_up = round(settings.supervisor.link_timeout_s * settings.rate_hz)
        self._run, self._published_at = instruments.run, -inf
        self._inputs: list[Message] = []
        self._forget_run()

    @property
    def wake_at(self) -> float:
        """When `work` is next due, if no frame comes first."""
        return min(self.instruments.pace.due_at, self._heartbeat_at())

    def take(self, source: str, frame: wire.Frame, now: float) -> None:
        if source == "plant":
            self.instruments.take(frame, now)
            if self.instruments.run != self._run:
                self._begin_run()
        elif frame.get("node") == OTHER[self.name] and self.link.accepts(frame, now):
            self._take_topics(frame, now)
            self._hear(frame)

    def work(self, now: float) -> None:
        """Takes every tick that is due. Those that were missed are made up, so that whatever
        integrates or counts keeps time. A longer stall than the link's timeout parks the kite.
        """
        self.instruments.read(now)
        tick, steps = self.instruments.pace.tick, []
        if tick > self._stepped_tick and self._has_inputs(tick):
            makes_up = 0 <= self._stepped_tick >= tick - self._most_caught_up
            for each in range(self._stepped_tick + 1 if makes_up else tick, tick + 1):
                steps.append(self._step(each))
        if steps or now >= self._heartbeat_at():
            self._publish(now)
        # The commands have gone, so from here on nothing is urgent.
        stale = () if self.link.is_up(now) else self.controller.from_link
        for step in filter(None, steps):
            self._tracer.send(self._run, step, lambda: self._remarks(now), stale)

    def rehearse(self) -> None:
        """After a sleep the caches are cold, and a tick takes several times as long. So the last
        one is run again just before the next is due, and its result is thrown away.
        """
        if self._inputs:
            with suppress(ArithmeticError, ValueError):
                if plant := self._peers.newest.get("plant"):
                    wire.read_topics(self.instruments.topics, wire.unpack(plant).get("topics"))
                board = self.controller.graph.rehearse(self._inputs)
                wire.pack("step", topics=wire.by_name(self.controller.read_published(board)))

    @abstractmethod
    def _hear(self, frame: wire.Frame) -> None:
        """What the other node says beside its topics."""

    @abstractmethod
    def _say(self, now: float) -> dict[str, Any]:
        """What this node says beside its topics."""

    def _remarks(self, now: float) -> dict[str, Any]:
        """For the samples in the trace."""
        return {}

    def _own_messages(self) -> Sequence[Message]:
        """What this node's modules are told that does not cross the link."""
        own = self.instruments
        return *own.readings, Devices(bool(own.fault), not own.is_armed, own.is_leaking)

    def _stepped(self, board: Board) -> None:  # noqa: B027
        """Called after each step."""

    def _commands(self) -> Sequence[Message]:
        return self._outputs[: len(self.controller.commands)]

    def _heartbeat_at(self) -> float:
        """It speaks even while it has no ticks to take."""
        return self._published_at + _HEARTBEAT_TICKS * self._settings.step_s

    def _adjust(self, overrides: dict[str, Any]) -> None:
        if overrides != self.controller.overrides:
            self.controller.adjust(overrides)
            self._inputs = []

    def _begin_run(self) -> None:
        """Each session of the plant is a new run, with the controller as it is at a start."""
        self._run = self.instruments.run
        self.controller.restart()
        self._forget_run()

    def _forget_run(self) -> None:
        self._heard: dict[Topic, Message] = {}
        self._stamper, self._stepped_tick, self._first_tick = Stamper(), -1, -1
        self._inputs = []
        self._outputs: Sequence[Message] = ()

    def _take_topics(self, frame: wire.Frame, now: float) -> None:
        pace, named, their_s = self.instruments.pace, frame.get("topics"), frame.get("time_s")
        if (
            pace.tick < 0
            or frame.get("run") not in (None, self._run)
            or not isinstance(named, dict)
        ):
            return
        if type(their_s) is not float or not abs(their_s) < inf:
            raise wire.ProtocolError("time_s must be a finite number.")
        sent = [each for each in self.controller.from_link if TOPICS[each].name in named]
        shift_s = pace.time_s(now) - self.link.delay_s - their_s
        for topic, message in zip(sent, wire.read_topics(sent, named), strict=True):
            self._heard[topic] = self._stamper.shifted(message, shift_s)

    def _has_inputs(self, tick: int) -> bool:
        """At first it waits a moment for the other node, or for as long as the plant does."""
        if self._first_tick < 0:
            self._first_tick = tick
        missing = [each for each in self.controller.needed_from_link if each not in self._heard]
        has_waited = tick - self._first_tick > self._most_caught_up
        if missing and not (has_waited or self._stepped_tick >= 0):
            return False
        if not missing and self._stepped_tick < 0 and WinchStatus in self.controller.from_link:
            # The winch is heard, and has no heartbeat to give until it has had the kite's.
            heartbeat = stand_in(WinchStatus, self._settings, tick * self._settings.step_s)
            self._heard.setdefault(WinchStatus, heartbeat)
        last_heard_s = (self._first_tick - 1) * self._settings.step_s
        for topic in missing:
            self._heard[topic] = stand_in(topic, self._settings, last_heard_s)
        return True

    def _step(self, tick: int) -> Step | None:
        controller, self._stepped_tick = self.controller, tick
        newest = self._heard | {type(each): each for each in self._own_messages()}
        newest[Clock] = Clock(tick * self._settings.step_s)
        self._inputs = [
            newest.get(each.topic, each.initial) if isinstance(each, Late) else newest[each]
            for each in controller.inputs
        ]
        started = time.perf_counter()
        try:
            board = controller.step(tick, self._inputs)
        except (ArithmeticError, ValueError) as error:
            notice(self.name, f"a law failed, and the controller starts afresh: {error!r}")
            controller.restart()
            self._inputs, self._outputs = [], ()
            return None
        self.durations.add(time.perf_counter() - started)
        self._outputs = controller.read_published(board)
        self._stepped(board)
        return self._tracer.step(controller, tick, self._inputs, board)

    def _publish(self, now: float) -> None:
        self._published_at, commands = now, self._commands()
        self.instruments.write(commands)
        shared = [each for each in self._own_messages() if type(each) in self.controller.to_link]
        topics = wire.by_name([*self._outputs[len(commands) :], *commands, *shared])
        self._peers.publish(
            self.instruments.answered_tick,
            run=self._run if commands else None,
            **self.link.header(now),
            **self._say(now),
            time_s=self.instruments.pace.tick * self._settings.step_s,
            topics=topics,
        )
