"""A node's account of each step, for the station's log and for its own."""

import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from kitectl.logs.background import BackgroundLog
from kitectl.logs.recorder import sampling_ticks
from kitectl.messages import TOPICS, Message, OperatorCommand, Topic
from kitectl.runtime import wire
from kitectl.runtime.graph import Board
from kitectl.runtime.live.controller import Controller
from kitectl.runtime.live.instruments import own_topics
from kitectl.runtime.live.peers import Peers
from kitectl.settings.schema import Settings


class Step(NamedTuple):
    tick: int
    number: int
    """Since the controller started."""
    inputs: Sequence[Message]
    commands: Sequence[Message]
    outputs: Sequence[Message]
    """Of every module, in the ticks that are sampled."""
    overrides: dict[str, Any]


class Tracer:
    def __init__(self, settings: Settings, peers: Peers, log: BackgroundLog | None) -> None:
        self._peers, self._log = peers, log
        self._sample_ticks, self._has_plant = sampling_ticks(settings), not settings.drivers.present
        self._own = own_topics(settings, peers.name)
        self._overrides: dict[str, Any] | None = None
        self._notes: list[OperatorCommand] = []

    def note(self, name: str, argument: str, result: str) -> None:
        """Puts a command in the node's own log, with its next step."""
        self._notes.append(OperatorCommand(time.time(), name, argument, result))

    def step(
        self, controller: Controller, tick: int, inputs: Sequence[Message], board: Board
    ) -> Step:
        """Takes what it needs from the board, and leaves the rest of the work to `send`."""
        number = controller.steps - 1
        outputs = () if number and tick % self._sample_ticks else controller.read_all(board)
        commands = controller.read_published(board)[: len(controller.commands)]
        return Step(tick, number, inputs, commands, outputs, controller.overrides)

    def send(
        self,
        run: int | None,
        step: Step,
        remarks: Callable[[], dict[str, Any]],
        stale: Sequence[Topic],
    ) -> None:
        """The `stale` inputs stay in the trace, for replay, and are not logged as if measured."""
        more: dict[str, Any] = {}
        if not step.number or step.overrides != self._overrides:
            more["overrides"] = self._overrides = step.overrides
            more["names"] = [TOPICS[type(each)].name for each in step.inputs]
        if step.outputs:
            more |= {"topics": wire.by_name(step.outputs), **remarks()}
        if not self._has_plant:
            more["sensed"] = wire.by_name(each for each in step.inputs if type(each) in self._own)
        commands = wire.by_name(step.commands)
        frame = self._peers.trace(
            step.tick, run=run, step=step.number, inputs=step.inputs, commands=commands, **more
        )
        if self._log:
            sampled = {
                type(each): each
                for each in (*step.inputs, *step.outputs)
                if type(each) not in stale
            }
            messages = list(sampled.values()) if step.outputs else []
            self._log.add(run, step.tick, frame, messages + self._notes)
        self._notes.clear()
