"""Orders modules and wires them by topic."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from math import gcd, inf, lcm
from operator import itemgetter
from typing import Any, NamedTuple

from kitectl.control import gates
from kitectl.control.module import Alias, Input, Late, Module, Scratch
from kitectl.errors import InputError
from kitectl.messages import TOPICS, Message, Topic

Board = list[Any]
"""Every module's parameters and state and every topic's latest message, each in its own slot."""

Tick = Callable[[Board, Sequence[Message]], Board]

_PARAMS, _STATE, _CLOSED = range(3)
"""A module's own slots. The last tells which of its gates were closed."""


class WiringError(InputError):
    """The modules do not fit together."""


class Gated(NamedTuple):
    """All that a module with gates carries from step to step."""

    state: Any
    closed: tuple[bool, ...] | None
    """Its gates at the last step, if it has taken one."""
    outputs: tuple[Message, ...]


class Graph:
    """Steps `modules` once a tick. `sources` are the inputs that come from outside.

    With a `stride` that divides every module's period, each step stands for that many ticks.
    """

    def __init__(
        self, modules: Sequence[Module], sources: Sequence[Input], stride: int = 1
    ) -> None:
        self._modules = ordered = in_order(modules, sources)
        self.topics: tuple[Topic, ...] = tuple(
            t for module in ordered for t in module.outputs if t in TOPICS
        )
        self._source_count = len(sources)
        self._slots: dict[Input, int] = {source: slot for slot, source in enumerate(sources)}
        self._board: Board = [None] * len(sources)
        self.tick, self._stride = 0, stride

        self._starts = [self._place(module) for module in ordered]
        # One with gates may step in any tick.
        periods = {t: 1 if m.gates else m.period_ticks for m in ordered for t in m.outputs}
        lates = dict.fromkeys(i for module in ordered for i in module.inputs if isinstance(i, Late))
        self._delays = [
            (periods.get(late.topic, 1), self._delay(late))
            for late in lates
            if late not in self._slots
        ]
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
        states, board = {}, self._board
        for module, start in zip(self._modules, self._starts, strict=True):
            states[module.name] = state = board[start + _STATE]
            if module.gates:
                outputs = tuple(map(self.latest, module.outputs))
                states[module.name] = Gated(state, board[start + _CLOSED], outputs)
        return states

    def resume(self, states: Mapping[str, Any]) -> None:
        """Take up what `states` gave. A module that is not named keeps its own."""
        for module, start in zip(self._modules, self._starts, strict=True):
            state = states.get(module.name, module.initial_state)
            if isinstance(state, Gated):
                state, self._board[start + _CLOSED], outputs = state
                for topic, message in zip(module.outputs, outputs, strict=True):
                    self._board[self._slots[topic]] = message
            self._board[start + _STATE] = state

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
            if slot >= self._source_count and not isinstance(each, Scratch):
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

        Plain calls cost half as much as a loop over modules. No value of a run goes into the text.
        """
        body = [f"[{_places(range(self._source_count))}] = sources"]
        names: dict[str, Any] = {"switch": gates.switch, "inf": inf}
        for module, start in zip(self._modules, self._starts, strict=True):
            names[f"module_{start}"], names[f"step_{start}"] = module, module.step
            body += self._turn(module, start, is_due=not phase % module.period_ticks)
        body += [statement for period, statement in self._delays if not phase % period]
        exec("\n    ".join(("def tick(board, sources):", *body, "return board")), names)
        self._due[phase] = names["tick"]
        return self._due[phase]

    def _turn(self, module: Module, start: int, is_due: bool) -> list[str]:
        """The lines that step one module, if it is due and its gates let it."""
        slots = [self._slots[needed] for needed in module.inputs]
        arguments = _places(slots[: module.argument_count])
        outputs = _places(self._slots[topic] for topic in module.outputs)
        state, last = f"board[{start + _STATE}]", f"board[{start + _CLOSED}]"
        call = f"{state}, {outputs} = step_{start}(board[{start + _PARAMS}], {state}, {arguments})"
        if not module.gates:
            return [call] * is_due
        tests = (
            f"{gate.low} <= board[{slot}].{gate.field} <= {gate.high}, "
            for gate, slot in zip(module.gates, slots[module.argument_count :], strict=True)
        )
        switching = (
            f"switch(module_{start}, closed, {state}, {last} and [{outputs}], [{arguments}])"
        )
        return [
            f"closed = {''.join(tests)}",
            f"if closed != {last}: ({state}, {outputs}), {last} = {switching}, closed",
            *[f"elif True not in closed: {call}"] * is_due,
        ]

    def _place(self, module: Module) -> int:
        start = len(self._board)
        self._board += [module.params, module.initial_state, None]
        own = {each: each.memory for each in module.inputs if isinstance(each, Scratch)}
        for needed, value in (dict.fromkeys(module.outputs) | own).items():
            if needed not in self._slots:
                self._slots[needed] = len(self._board)
                self._board.append(value)
        return start

    def _delay(self, late: Late) -> str:
        self._slots[late] = len(self._board)
        self._board.append(late.initial)
        return f"board[{self._slots[late]}] = board[{self._slots[late.topic]}]"


def _places(slots: Iterable[int]) -> str:
    return "".join(f"board[{slot}], " for slot in slots)


def shortest_period(modules: Sequence[Module]) -> int:
    """Every tick in which one of them steps is a multiple of this."""
    return gcd(*(1 if module.gates else module.period_ticks for module in modules))


def topic_of(needed: Input) -> Topic:
    assert not isinstance(needed, Scratch)
    return needed.topic if isinstance(needed, Late | Alias) else needed


def outside_inputs(modules: Sequence[Module]) -> tuple[Topic | Late, ...]:
    """What a group of modules reads but does not make, in a fixed order."""
    made = {topic for module in modules for topic in module.outputs}
    needed = (i for module in modules for i in module.inputs if not isinstance(i, Alias | Scratch))
    return tuple(dict.fromkeys(each for each in needed if topic_of(each) not in made))


def in_order(modules: Sequence[Module], sources: Sequence[Input]) -> list[Module]:
    """Each module after those whose output it reads in the same tick.

    Modules that take turns, by their gates, may have an alias in common.
    """
    makers: dict[Input, list[int]] = {}
    for index, module in enumerate(modules):
        for topic in module.outputs:
            makers.setdefault(topic, []).append(index)
            takes_turns = isinstance(topic, Alias) and all(
                modules[at].gates for at in makers[topic]
            )
            if topic in sources or (len(makers[topic]) > 1 and not takes_turns):
                raise WiringError(
                    f"{module.name} is a second source of {topic.__name__}. Keep only one."
                )
    for needed in outside_inputs(modules):
        if needed not in sources and topic_of(needed) not in sources:
            raise WiringError(
                f"Nothing makes {topic_of(needed).__name__}. Add a module that gives it to the "
                "flight or spooling law."
            )
    earlier = {
        index: [maker for needed in module.inputs for maker in makers.get(needed, ())]
        for index, module in enumerate(modules)
    }
    try:
        return [modules[index] for index in TopologicalSorter(earlier).static_order()]
    except CycleError as error:
        loop = " → ".join(modules[index].name for index in error.args[1])
        raise WiringError(f"{loop} is a loop. Declare one of its inputs Late.") from None
