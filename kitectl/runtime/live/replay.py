"""Replays a real-time log: each node again, on exactly the inputs that it had."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from kitectl.control.module import Late
from kitectl.logs.reader import Log
from kitectl.logs.recorder import TRACE_CHANNEL
from kitectl.messages import TOPICS, UNATTENDED, CrossCheck, Message, Topic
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
    names: dict[str, Sequence[str] | None] = {}
    for segment in [*log.earlier_segments(), log]:
        for trace in segment.channel(TRACE_CHANNEL, progress):
            name, commands = trace["node"], None
            if trace["step"] == 0:
                controllers[name] = Controller(settings, name, mortal_groups)
            controller = controllers.get(name)
            if controller and controller.steps == trace["step"]:
                if trace.get("overrides", controller.overrides) != controller.overrides:
                    controller.adjust(trace["overrides"])
                names[name] = trace.get("names", names.get(name))
                board = controller.step(trace["tick"], _inputs(controller, trace, names[name]))
                commands = controller.read_published(board)[: len(controller.commands)]
            if segment is log:
                yield trace["tick"], commands, trace["commands"]


def _inputs(
    controller: Controller, trace: Mapping[str, Any], names: Sequence[str] | None
) -> list[Message]:
    topics = list(map(topic_of, controller.inputs))
    rows = trace["inputs"]
    logged = dict(zip(names, rows, strict=True)) if names else _by_shape(topics, rows)
    inputs = []
    for needed, topic in zip(controller.inputs, topics, strict=True):
        if TOPICS[topic].name in logged:
            inputs.append(topic(*logged[TOPICS[topic].name]))
        elif topic in UNATTENDED:
            inputs.append(UNATTENDED[topic])
        elif topic is CrossCheck and isinstance(needed, Late):  # Release 0.1.0 had none.
            inputs.append(needed.initial)
        else:
            raise wire.ProtocolError(
                f"These settings give {trace['node']} other inputs than it had."
            )
    return inputs


def _by_shape(topics: Sequence[Topic], rows: Sequence[Sequence[Any]]) -> dict[str, Sequence[Any]]:
    """Release 0.1.0 did not name its inputs. Each is known by the types of its fields, and those
    that are alike come in the same order as they do today.
    """
    found: dict[str, Sequence[Any]] = {}
    left = list(rows)
    for topic in topics:
        kinds = wire.field_types(topic)
        required = len(kinds) - len(topic._field_defaults)
        for row in left:
            if len(row) >= required and tuple(map(type, row)) == kinds[: len(row)]:
                found.setdefault(TOPICS[topic].name, row)
                left.remove(row)
                break
    return found
