"""Replays a real-time log: each node again, on exactly the inputs that it had."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import msgpack

from kitectl.logs.reader import Log
from kitectl.logs.recorder import TRACE_CHANNEL
from kitectl.messages import TOPICS, Message, Topic
from kitectl.progress import Progress
from kitectl.runtime import wire
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.runtime.graph import topic_of
from kitectl.runtime.live.controller import Controller
from kitectl.runtime.live.snapshot import restored
from kitectl.settings.schema import Settings


def replayed(
    log: Log, settings: Settings, progress: Progress
) -> Iterator[tuple[int, Sequence[Message] | None, Sequence[Message | None]]]:
    """A step's tick, commands and logged commands. After a gap in a node's trace its state is
    unknown, so its commands are None until its next snapshot.
    """
    nodes, lead_in = _Nodes(settings, log.settings), log.lead_in()
    for segment in () if lead_in else log.earlier_segments():
        for trace in segment.channel(TRACE_CHANNEL, progress):
            nodes.step(trace)
    for trace in lead_in:
        nodes.step(trace)
    for trace in log.channel(TRACE_CHANNEL, progress):
        ours = nodes.step(trace)
        yield trace["tick"], ours, [_logged(type(each), trace["commands"]) for each in ours or ()]


def _logged(topic: Topic, commands: Mapping[str, Any]) -> Message | None:
    """Another law may make a command, such as a moment, on its way to those that were logged."""
    fields = commands.get(TOPICS[topic].name)
    return fields and topic(**fields)


class _Nodes:
    def __init__(self, settings: Settings, flown: Settings) -> None:
        self._settings, self._flown = settings, flown
        self._controllers: dict[str, Controller] = {}
        self._names: dict[str, Sequence[str]] = {}
        self._sessions: dict[str, Any] = {}

    def step(self, trace: Mapping[str, Any]) -> Sequence[Message] | None:
        name = trace["node"]
        if self._sessions.setdefault(name, trace.get("session")) != trace.get("session"):
            self._sessions[name] = trace.get("session")
            self._controllers.pop(name, None)
        if "names" in trace:
            self._names[name] = trace["names"]
            if trace["step"] == 0:
                self._controllers[name] = Controller(self._settings, name, mortal_groups)
        controller = self._controllers.get(name)
        if not controller or controller.steps != trace["step"]:
            self._controllers.pop(name, None)
            if "snapshot" in trace:
                with suppress(ValueError):  # Another release's laws may have other states.
                    self._controllers[name] = self._resumed(trace)
            return None
        if trace.get("overrides", controller.overrides) != controller.overrides:
            controller.adjust(trace["overrides"])
        board = controller.step(trace["tick"], _inputs(controller, trace, self._names[name]))
        return controller.read_published(board)[: len(controller.commands)]

    def _resumed(self, trace: Mapping[str, Any]) -> Controller:
        controller = Controller(self._settings, trace["node"], mortal_groups)
        controller.adjust(trace["overrides"])
        snapshot = restored(msgpack.unpackb(trace["snapshot"], use_list=False))
        controller.resume(trace["step"] + 1, snapshot, self._flown)
        return controller


def _inputs(
    controller: Controller, trace: Mapping[str, Any], names: Sequence[str]
) -> list[Message]:
    """Two modules may read one topic late, each with its own first value. So the inputs go by
    their places, unless other settings have changed those.
    """
    topics, inputs = list(map(topic_of, controller.inputs)), trace["inputs"]
    wanted = [TOPICS[topic].name for topic in topics]
    if wanted != list(names):
        logged = dict(zip(names, inputs, strict=True))
        if not logged.keys() >= set(wanted):
            raise wire.ProtocolError(
                f"These settings give {trace['node']} other inputs than it had."
            )
        inputs = [logged[name] for name in wanted]
    return [topic(*fields) for topic, fields in zip(topics, inputs, strict=True)]
