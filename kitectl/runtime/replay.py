"""Runs the controller again on a log's inputs, and compares its commands exactly."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from importlib.metadata import entry_points
from itertools import repeat
from pathlib import Path
from typing import Any

from kitectl import __version__
from kitectl.control import assembly
from kitectl.errors import InputError
from kitectl.logs.reader import Block, Log
from kitectl.messages import TOPICS, Message, Topic
from kitectl.progress import Progress, silent
from kitectl.runtime import wire
from kitectl.runtime.faults import links
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.runtime.flyable import require_flyable
from kitectl.runtime.live.replay import replayed
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings

Compared = tuple[int, Sequence[Message] | None, Sequence[Message | None]]
"""A tick, the commands of the replay, and each as it was logged."""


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
    compile_controller = entry_points(group="kitectl.executors")["compiled"].load()
    step = compile_controller(modules, measurements, commands, settings.step_s, progress)
    names, next_tick = {TOPICS[topic].name for topic in (*measurements, *commands)}, 0
    for block in log.blocks(every_tick=True, progress=progress, wanted=names.__contains__):
        by_tick = (
            zip(*(_messages(block, t) for t in part), strict=True)
            for part in (measurements, commands)
        )
        for tick, measured, logged in zip(block.ticks.tolist(), *by_tick, strict=True):
            if logged[-1] is None:  # A log that was cut short may end in the middle of a tick.
                continue
            if tick != next_tick or None in measured:
                yield tick, None, logged  # The state is lost with the inputs.
            else:
                next_tick += 1
                yield tick, step(measured), logged


def _messages(block: Block, topic: Topic) -> list[Message | None]:
    """A topic's message in each row of a block. A field that the log lacks has its default."""
    messages: list[Message | None] = [None] * len(block.ticks)
    if table := block.topics.get(TOPICS[topic].name):
        fields = {
            name: list(zip(*column.tolist(), strict=True)) if column.ndim > 1 else column.tolist()
            for name, column in table.columns.items()
        }
        first = wire.read_message(topic, {name: values[0] for name, values in fields.items()})
        columns = (fields.get(name) or repeat(value) for name, value in first._asdict().items())
        for row, values in zip(table.rows.tolist(), zip(*columns, strict=False), strict=False):
            messages[row] = tuple.__new__(topic, values)
    return messages


def _compare(
    result: Replay,
    step_s: float,
    tick: int,
    ours: Sequence[Message] | None,
    logged: Sequence[Message | None],
) -> None:
    if ours is None:
        result.ticks_skipped += 1
        return
    differs = False
    for message, original in zip(ours, logged, strict=True):
        if original is None or message == original:
            continue
        for name, value, recorded in zip(message._fields, message, original, strict=True):
            if value != recorded:
                differs, key = True, f"{TOPICS[type(message)].name}.{name}"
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
