"""The `plant` node. It stands in for both nodes' instruments. No command outlives its use."""

import time
from collections.abc import Callable, Sequence
from importlib.metadata import entry_points
from typing import Any, NamedTuple

from kitectl.control import assembly
from kitectl.errors import InputError, RunEndedError, suggest
from kitectl.messages import (
    TOPICS,
    BodyMoment,
    Message,
    ModeCommand,
    WinchStatus,
)
from kitectl.runtime import wire
from kitectl.runtime.live import host
from kitectl.runtime.live.peers import Peers
from kitectl.runtime.live.timing import Deadlines, Histogram
from kitectl.runtime.plant import Plant
from kitectl.runtime.signals import stop_if_asked
from kitectl.settings.schema import Settings

SOURCES = ("flight", "winch")

_HOLDING_MS = 20
_OF_THE_WINCH = "winch_fault", "length_is_relative"
"""Attributes that a plant with a real winch may have."""


def make_plant(settings: Settings) -> Plant:
    """The one that `realtime.plant` names, among the `kitectl.plants` entry points."""
    installed, name = entry_points(group="kitectl.plants"), settings.realtime.plant
    if name not in installed.names:
        raise InputError(
            f"realtime.plant is {name!r}, but there is no such plant. "
            f"{suggest(name, installed.names)}"
        )
    plant: Plant = installed[name].load()(settings)
    strikes_nodes = any(fault.kind in ("link_cut", "node_killed") for fault in settings.faults)
    if strikes_nodes and any(hasattr(plant, each) for each in _OF_THE_WINCH):
        getattr(plant, "close", lambda: None)()
        raise InputError(f"The plant {name} has a real winch. Remove the scenario's faults.")
    return plant


def _is_emergency(topics: dict[str, Any]) -> bool:
    """Either node's word is enough, since the link between them may be down."""
    said = (topics.get(TOPICS[topic].name) for topic in (ModeCommand, WinchStatus))
    return any(isinstance(each, dict) and each.get("intent") == "stop" for each in said)


class _Command(NamedTuple):
    tick: int
    message: Message


class PlantNode:
    def __init__(self, settings: Settings, plant: Plant, peers: Peers) -> None:
        self._settings, self._plant, self._peers = settings, plant, peers
        self._sent = len(assembly.measurements(settings))  # The truth, if any, follows these.
        self._life_ticks = settings.command_life_ticks
        # For a plant that moves by itself, and so would not stop with its commands.
        self._halt = getattr(plant, "halt", None)
        self._when_expired = assembly.when_silent(settings) | {
            BodyMoment: BodyMoment(0.0, 0.0, 0.0)
        }
        self._commands: dict[str, _Command] = {}
        self._tick = self._unanswered = 0
        self._latencies, self._deadlines = Histogram(), Deadlines(settings.step_s)

    def run(self, chores: host.Chores) -> None:
        outcome, reason = "completed", None
        try:
            self._loop(self._hold(chores), chores)
        except RunEndedError as ending:
            outcome, reason = ending.outcome, str(ending)
        figures = {name: value for name, value in self._plant.figures().items() if name != "felt"}
        self._peers.trace(
            self._tick, end={"outcome": outcome, "reason": reason, **figures}, status=self._timing()
        )
        self._peers.flush()

    def _hold(self, chores: host.Chores) -> Sequence[Message]:
        """Time starts once both nodes have answered the first measurement."""
        is_ready = getattr(self._plant, "is_ready", lambda: True)  # One that waits for a program.
        while not is_ready():
            if chores.due():
                self._peers.report(0, plant=self._settings.realtime.plant)
        measurements = self._plant.start()
        while len(self._commands) < len(SOURCES):
            self._publish(measurements, holding=True)
            time.sleep(_HOLDING_MS / 1e3)
            self._listen(0)
            stop_if_asked()
            if chores.due():
                self._peers.report(0, plant=self._settings.realtime.plant)
        return measurements

    def _loop(self, measurements: Sequence[Message], chores: host.Chores) -> None:
        self._deadlines = Deadlines(self._settings.step_s)
        for tick in range(1, self._settings.ticks + 1):
            self._listen_until(lambda: self._commands["flight"].tick >= self._tick)
            if chores.due():  # With the answer in, this delays nothing.
                self._peers.report(
                    self._tick, plant=self._settings.realtime.plant, **self._timing()
                )
            self._listen_until(lambda: False)
            self._deadlines.wait()
            self._listen(0)
            commands = [self._in_force(source) for source in SOURCES]
            if self._commands["flight"].tick < self._tick:
                self._unanswered += 1
            self._peers.trace(self._tick, topics=wire.by_name([*measurements, *commands]))
            measurements, self._tick = self._plant.step(commands), tick
            self._publish(measurements)
            stop_if_asked()

    def _publish(self, measurements: Sequence[Message], **fields: Any) -> None:
        for name in _OF_THE_WINCH:
            if value := getattr(self._plant, name, None):
                fields[name] = value
        self._peers.publish(self._tick, topics=wire.by_name(measurements[: self._sent]), **fields)

    def _listen_until(self, done: Callable[[], bool]) -> None:
        """Or until the deadline is near."""
        while not done() and (wait_ms := self._deadlines.poll_ms()):
            self._listen(wait_ms)

    def _in_force(self, source: str) -> Message:
        tick, command = self._commands[source]
        return (
            command
            if self._tick - tick <= self._life_ticks
            else self._when_expired.get(type(command), command)
        )

    def _listen(self, timeout_ms: int) -> None:
        for source, frame in self._peers.receive(timeout_ms):
            tick, last = frame["tick"], self._commands.get(source, _Command(-1, None)).tick
            if (
                frame.get("run") != self._peers.session
                or not last < tick <= self._tick + self._life_ticks
            ):
                continue
            try:
                (command,) = wire.read_topics(
                    [self._plant.commands[SOURCES.index(source)]], frame.get("topics")
                )
            except wire.ProtocolError as error:
                self._peers.refuse(source, error)
                continue
            self._commands[source] = _Command(tick, command)
            if self._halt and _is_emergency(frame["topics"]):
                self._halt()
            if source == "flight" and tick == self._tick > 0:
                self._latencies.add(self._peers.received_at - self._peers.sent_at)

    def _timing(self) -> dict[str, Any]:
        missed = self._deadlines.missed + self._unanswered
        return {
            "latency_us": self._latencies.median_us(),
            "missed_deadlines": missed,
            "ticks": self._tick,
        }
