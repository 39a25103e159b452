"""Runs the controller again on a log's inputs, and compares its commands exactly."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from kitectl import __version__
from kitectl.control import assembly
from kitectl.errors import InputError
from kitectl.logs.reader import Log
from kitectl.messages import TOPICS, UNATTENDED, Clock, Message
from kitectl.progress import Progress, silent
from kitectl.runtime import wire
from kitectl.runtime.faults import links
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.runtime.flyable import require_flyable
from kitectl.runtime.graph import Graph
from kitectl.runtime.live.replay import replayed
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings

Compared = tuple[int, Sequence[Message] | None, Mapping[str, Any]]
"""A tick, the commands of the replay, and the topics that were logged."""


@dataclass
class Replay:
    """`identical` is false if any command differs, or if there was none to compare."""

    identical: bool = False
    ticks_compared: int = 0
    ticks_different: int = 0
    ticks_skipped: int = 0
    first_difference: dict[str, Any] | None = None
    largest_differences: dict[str, float] = field(default_factory=dict)
    losses: list[str] = field(default_factory=list)
    """The parts of the log that could not be read."""
    logged_version: str = ""
    """The release that made the log."""
    replayed_version: str = __version__

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def replay(
    log: str | Path, overrides: Mapping[str, Any] | None = None, *, progress: Progress = silent
) -> Replay:
    """With `overrides` it shows what other settings would have commanded, given the same inputs."""
    source = Log(log)
    if source.functions:
        raise InputError(
            f"{source.path} was flown with a function for {' and '.join(source.functions)}, which "
            "a log cannot hold. Fly the same Simulation again: it gives the same commands."
        )
    settings = load(source.settings, overrides)
    require_flyable(settings)
    for name, fixed in (
        ("rate_hz", lambda s: s.rate_hz),
        ("sensors", assembly.measurements),
        ("actuators", assembly.commands),
    ):
        if fixed(settings) != fixed(source.settings):
            raise InputError(f"A replay cannot change the log's {name}. Leave that setting out.")
    result = Replay(losses=source.losses, logged_version=source.version)
    try:
        for compared in (replayed if source.is_real_time else _lockstep)(
            source, settings, progress
        ):
            _compare(result, settings.step_s, *compared)
    except wire.ProtocolError as error:
        raise InputError(f"{source.path} cannot be replayed. {error}") from None
    result.identical = result.ticks_compared > 0 and result.ticks_different == 0
    return result


def _lockstep(log: Log, settings: Settings, progress: Progress) -> Iterator[Compared]:
    measurements, commands = assembly.measurements(settings), assembly.commands(settings)
    modules, _ = links.linked(mortal_groups(settings), settings)
    graph = Graph(modules, (Clock, *UNATTENDED, *measurements))
    read, last = graph.reader(commands), TOPICS[commands[-1]].name
    needed = {TOPICS[topic].name for topic in measurements}
    for tick, topics in log.ticks(every_tick=True, progress=progress):
        if last not in topics:  # A log that was cut short may end in the middle of a tick.
            continue
        if log.losses and (tick != graph.tick or not topics.keys() >= needed):
            yield tick, None, topics  # The state is lost with the inputs.
        else:
            sources = (
                Clock(tick * settings.step_s),
                *UNATTENDED.values(),
                *wire.read_topics(measurements, topics),
            )
            yield tick, read(graph.step(sources)), topics


def _compare(
    result: Replay,
    step_s: float,
    tick: int,
    ours: Sequence[Message] | None,
    logged: Mapping[str, Any],
) -> None:
    if ours is None:
        result.ticks_skipped += 1
        return
    differs = False
    for topic, fields in wire.by_name(ours).items():
        # Another law may make a command, such as a moment, on its way to those that were logged.
        for name, value in fields.items() if topic in logged else ():
            recorded, key = logged[topic][name], f"{topic}.{name}"
            if value != recorded:
                differs = True
                result.largest_differences[key] = max(
                    result.largest_differences.get(key, 0.0), abs(value - recorded)
                )
                first = {
                    "tick": tick,
                    "time_s": tick * step_s,
                    "field": key,
                    "logged": recorded,
                    "replayed": value,
                }
                result.first_difference = result.first_difference or first
    result.ticks_compared += 1
    if differs:
        result.ticks_different += 1
