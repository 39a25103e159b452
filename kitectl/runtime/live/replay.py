"""Replays a real-time log: each node again, on exactly the inputs that it had."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from kitectl.logs.reader import Log
from kitectl.logs.recorder import TRACE_CHANNEL
from kitectl.messages import TOPICS, Message
from kitectl.progress import Progress
from kitectl.runtime import wire
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.runtime.graph import topic_of
from kitectl.runtime.live.controller import Controller
from kitectl.settings.schema import Settings


def replayed(
    log: Log, settings: Settings, progress: Progress
) -> Iterator[tuple[int, Sequence[Message] | None, Mapping[str, Any]]]:
    """A step's tick, commands and logged commands. After a gap in a node's trace its state is
    unknown, so its commands are None until it next starts afresh.
    """
    controllers: dict[str, Controller] = {}
    names: dict[str, Sequence[str]] = {}
    for segment in [*log.earlier_segments(), log]:
        for trace in segment.channel(TRACE_CHANNEL, progress):
            name, commands = trace["node"], None
            if trace["step"] == 0 and "names" in trace:
                controllers[name] = Controller(settings, name, mortal_groups)
            controller = controllers.get(name)
            if controller and controller.steps == trace["step"]:
                if trace.get("overrides", controller.overrides) != controller.overrides:
                    controller.adjust(trace["overrides"])
                names[name] = trace.get("names") or names[name]
                board = controller.step(trace["tick"], _inputs(controller, trace, names[name]))
                commands = controller.read_published(board)[: len(controller.commands)]
            if segment is log:
                yield trace["tick"], commands, trace["commands"]


def _inputs(
    controller: Controller, trace: Mapping[str, Any], names: Sequence[str]
) -> list[Message]:
    logged = dict(zip(names, trace["inputs"], strict=True))
    topics = list(map(topic_of, controller.inputs))
    if any(TOPICS[topic].name not in logged for topic in topics):
        raise wire.ProtocolError(f"These settings give {trace['node']} other inputs than it had.")
    return [topic(*logged[TOPICS[topic].name]) for topic in topics]
