"""A node's account of each step, for the station's log and for its own."""

import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import msgpack

from kitectl.logs.archive import SNAPSHOT_EVERY_S, Trace
from kitectl.logs.background import BackgroundLog
from kitectl.logs.recorder import sampling_ticks
from kitectl.messages import TOPICS, Message, OperatorCommand, Topic
from kitectl.runtime import wire
from kitectl.runtime.graph import Board
from kitectl.runtime.live.controller import Controller
from kitectl.runtime.live.instruments import own_topics
from kitectl.runtime.live.peers import Peers, notice
from kitectl.runtime.live.snapshot import plain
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
    snapshot: Sequence[Any] | None
    """The controller's state after this step, every few seconds."""


class Tracer:
    def __init__(self, settings: Settings, peers: Peers, log: BackgroundLog | None) -> None:
        self._peers, self._log = peers, log
        self._sample_ticks, self._has_plant = sampling_ticks(settings), not settings.drivers.present
        self._snapshot_steps = round(SNAPSHOT_EVERY_S * settings.rate_hz)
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
        is_due = self._snapshot_steps and not controller.steps % self._snapshot_steps
        snapshot = controller.snapshot() if is_due else None
        return Step(tick, number, inputs, commands, outputs, controller.overrides, snapshot)

    def send(
        self,
        run: int | None,
        step: Step,
        remarks: Callable[[], dict[str, Any]],
        stale: Sequence[Topic],
    ) -> None:
        """The `stale` inputs stay in the trace, for replay, and are not logged as if measured."""
        more = self._packed(step.snapshot) if step.snapshot else {}
        is_origin = bool(more) or not step.number
        if is_origin or step.overrides != self._overrides:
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
            trace = Trace(self._peers.name, frame, is_origin)
            alarms = ["lost_link"] if stale else []
            self._log.add(run, step.tick, trace, messages + self._notes, alarms)
        self._notes.clear()

    def _packed(self, snapshot: Sequence[Any]) -> dict[str, Any]:
        """Packed on its own, so that the station and a replay need not unpack each one."""
        try:
            packed = msgpack.packb(plain(snapshot))
            if len(packed) > wire.MAX_FRAME_BYTES // 2:
                raise ValueError("it is too large")
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            self._snapshot_steps = 0
            notice(
                self._peers.name,
                f"cannot log a law's state: {error}. Only its first segment is sure to replay.",
            )
            return {}
        return {"snapshot": packed}
