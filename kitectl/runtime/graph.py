"""Orders modules and wires them by topic."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from math import gcd, lcm
from operator import itemgetter
from typing import Any

from kitectl.control.module import Input, Late, Module
from kitectl.errors import InputError
from kitectl.messages import TOPICS, Message, Topic

Board = list[Any]
"""Every module's parameters and state and every topic's latest message, each in its own slot."""

Tick = Callable[[Board, Sequence[Message]], Board]


class WiringError(InputError):
    """The modules do not fit together."""


class Graph:
    """Steps `modules` once a tick. `sources` are the inputs that come from outside.

    With a `stride` that divides every module's period, each step stands for that many ticks.
    """

    def __init__(
        self, modules: Sequence[Module], sources: Sequence[Input], stride: int = 1
    ) -> None:
        ordered = in_order(modules, sources)
        self.topics: tuple[Topic, ...] = tuple(
            t for module in ordered for t in module.outputs if t in TOPICS
        )
        self._source_count = len(sources)
        self._slots: dict[Input, int] = {source: slot for slot, source in enumerate(sources)}
        self._board: Board = [None] * len(sources)
        self.tick, self._stride = 0, stride

        starts = [self._place(module) for module in ordered]
        self._state_slots = {m.name: start + 1 for m, start in zip(ordered, starts, strict=True)}
        periods = {topic: module.period_ticks for module in ordered for topic in module.outputs}
        lates = dict.fromkeys(i for module in ordered for i in module.inputs if isinstance(i, Late))
        delays = [
            (periods.get(late.topic, 1), self._delay(late))
            for late in lates
            if late not in self._slots
        ]
        calls = [
            (module.period_ticks, self._call(module, start))
            for module, start in zip(ordered, starts, strict=True)
        ]
        self._statements = calls + delays
        self._steps = {f"step_{start}": m.step for m, start in zip(ordered, starts, strict=True)}
        self._pattern_ticks = lcm(*(module.period_ticks for module in ordered))
        self._due: dict[int, Tick] = {}

    def step(self, sources: Sequence[Message]) -> Board:
        """The board is valid until the next step. Read it through `reader`."""
        phase = gcd(self.tick, self._pattern_ticks)
        self.tick += self._stride
        return (self._due.get(phase) or self._schedule(phase))(self._board, sources)

    def rehearse(self, sources: Sequence[Message]) -> Board:
        """A step that leaves no trace, since modules are pure."""
        kept = self._board, self.tick
        self._board = list(self._board)
        try:
            return self.step(sources)
        finally:
            self._board, self.tick = kept

    def states(self) -> dict[str, Any]:
        return {name: self._board[slot] for name, slot in self._state_slots.items()}

    def held(self) -> dict[str, Message]:
        """What it carries from step to step beside its states: outputs, and late inputs."""
        return {name: self._board[slot] for name, slot in self._held_slots().items()}

    def hold(self, held: Mapping[str, Message]) -> bool:
        """Takes up what `held` gave. Returns whether that was all that it needs."""
        slots = self._held_slots()
        for name in slots.keys() & held.keys():
            self._board[slots[name]] = held[name]
        return slots.keys() <= held.keys()

    def _held_slots(self) -> dict[str, int]:
        """Several modules may read one topic late, so those of one name are numbered."""
        names: Counter[str] = Counter()
        slots = {}
        for each, slot in self._slots.items():
            if slot >= self._source_count:
                name = f"{'late ' * isinstance(each, Late)}{topic_of(each).__name__}"
                names[name] += 1
                slots[f"{name} {names[name]}"] = slot
        return slots

    def take_feedback(self, before: "Graph") -> None:
        """Its late inputs go on from the last step of a graph that it replaces."""
        for needed, slot in self._slots.items():
            if isinstance(needed, Late) and needed.topic in before.topics:
                self._board[slot] = before.message(before._board, needed.topic) or needed.initial

    def message(self, board: Board, topic: Topic) -> Message:
        return board[self._slots[topic]]

    def latest(self, topic: Topic) -> Message:
        return self.message(self._board, topic)

    def has(self, topic: Topic) -> bool:
        return topic in self._slots

    def reader(self, topics: Sequence[Topic]) -> Callable[[Board], Sequence[Message]]:
        """A function that picks the messages of `topics` from a board."""
        slots = [self._slots[topic] for topic in topics]
        if len(slots) == 1:
            return itemgetter(slice(slots[0], slots[0] + 1))
        return itemgetter(*slots)

    def _schedule(self, phase: int) -> Tick:
        """What is due in the ticks that the same periods divide, written out as one function.

        Plain calls cost half as much as a loop over modules. Only slot numbers go into the text.
        """
        body = (
            f"[{_places(range(self._source_count))}] = sources",
            *(statement for period, statement in self._statements if not phase % period),
            "return board",
        )
        names: dict[str, Any] = dict(self._steps)
        exec("\n    ".join(("def tick(board, sources):", *body)), names)
        self._due[phase] = names["tick"]
        return self._due[phase]

    def _call(self, module: Module, start: int) -> str:
        """From `start` lie a module's parameters, its state and then its outputs."""
        arguments = start, start + 1, *(self._slots[needed] for needed in module.inputs)
        results = range(start + 1, start + 2 + len(module.outputs))
        return f"{_places(results)} = step_{start}({_places(arguments)})"

    def _place(self, module: Module) -> int:
        start = len(self._board)
        self._board += [module.params, module.initial_state]
        for topic in module.outputs:
            self._slots[topic] = len(self._board)
            self._board.append(None)
        return start

    def _delay(self, late: Late) -> str:
        self._slots[late] = len(self._board)
        self._board.append(late.initial)
        return f"board[{self._slots[late]}] = board[{self._slots[late.topic]}]"


def _places(slots: Iterable[int]) -> str:
    return "".join(f"board[{slot}], " for slot in slots)


def shortest_period(modules: Sequence[Module]) -> int:
    """Every tick in which one of them steps is a multiple of this."""
    return gcd(*(module.period_ticks for module in modules))


def topic_of(needed: Input) -> Topic:
    return needed.topic if isinstance(needed, Late) else needed


def outside_inputs(modules: Sequence[Module]) -> tuple[Input, ...]:
    """What a group of modules reads but does not make, in a fixed order."""
    made = {topic for module in modules for topic in module.outputs}
    needed = (needed for module in modules for needed in module.inputs)
    return tuple(dict.fromkeys(each for each in needed if topic_of(each) not in made))


def in_order(modules: Sequence[Module], sources: Sequence[Input]) -> list[Module]:
    """Each module after those whose output it reads in the same tick."""
    makers: dict[Input, int] = {}
    for index, module in enumerate(modules):
        for topic in module.outputs:
            if topic in makers or topic in sources:
                raise WiringError(
                    f"{module.name} is a second source of {topic.__name__}. Keep only one."
                )
            makers[topic] = index
    for needed in outside_inputs(modules):
        if needed not in sources and topic_of(needed) not in sources:
            raise WiringError(
                f"Nothing makes {topic_of(needed).__name__}. Add a module that gives it to the "
                "flight or spooling law."
            )
    earlier = {
        index: [makers[needed] for needed in module.inputs if needed in makers]
        for index, module in enumerate(modules)
    }
    try:
        return [modules[index] for index in TopologicalSorter(earlier).static_order()]
    except CycleError as error:
        loop = " → ".join(modules[index].name for index in error.args[1])
        raise WiringError(f"{loop} is a loop. Declare one of its inputs Late.") from None
