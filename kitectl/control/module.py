"""The unit that a controller is made of."""

from collections.abc import Callable, Iterable
from enum import Enum
from typing import Any, NamedTuple, TypeVar

from kitectl.messages import Message, Topic


class Late:
    """An input that is read one tick late, which is how a feedback edge is declared."""

    def __init__(self, initial: Message) -> None:
        self.initial = initial
        self.topic: Topic = type(initial)


class Alias:
    """A second stream of a topic's messages, such as those that come off a faulty link."""

    def __init__(self, topic: Topic) -> None:
        self.topic = topic


class Scratch:
    """An input that is the module's own working memory, such as arrays for products of matrices.

    A step may write there, but never reads what an earlier step left.
    """

    def __init__(self, memory: Any) -> None:
        self.memory = memory


Input = Topic | Late | Alias | Scratch


class Gate(NamedTuple):
    """Suspends a module while a message's `field` is from `low` to `high`. See `gates.py`."""

    field: str
    low: float
    high: float
    remembers: bool = False
    """Whether the module then keeps its state. Otherwise it starts afresh."""
    outputs: tuple[Message, ...] = ()
    """What takes the place of its outputs of the same topics. Any other is held."""


class Rest(Enum):
    """What a law's module does while the supervisor keeps the kite off its path."""

    RESET = "It holds its outputs, and then starts afresh."
    REMEMBER = "It holds its outputs, and then goes on from the state that it had."
    NEVER = "It goes on stepping, since nothing in it can wind up."


class Module(NamedTuple):
    """`step(params, state, *inputs)` returns `(state, *outputs)` and touches nothing else."""

    name: str
    step: Callable[..., tuple[Any, ...]]
    params: Any
    initial_state: Any
    inputs: tuple[Input, ...]
    outputs: tuple[Any, ...]
    """Topics, or aliases of them."""
    period_ticks: int = 1
    """It steps on the first tick and then this often. In between, its outputs are held."""
    rest: Rest | None = None
    """If it is not given, that of the stage that this module replaces, or else RESET."""
    gates: tuple[Gate, ...] = ()
    """They read the last of `inputs`, one each. The step is not given those."""

    @property
    def argument_count(self) -> int:
        """How many of `inputs` the step is given."""
        return len(self.inputs) - len(self.gates)


def pass_on(params: None, state: None, message: Message) -> tuple[None, Message]:
    """The step of a module that only copies a message."""
    return state, message


Function = TypeVar("Function", bound=Callable[..., Any])

_INTERPRETED: list[Callable[..., Any]] = []
_COMPILABLE: list[Callable[..., Any]] = []


def interpreted(function: Function) -> Function:
    """Marks work that a step does only now and then, such as at the end of a lap.

    It may be any Python. A simulator that compiles the step leaves those steps to the interpreter.
    """
    _INTERPRETED.append(function)
    return function


def is_interpreted(function: object) -> bool:
    return any(function is each for each in _INTERPRETED)


def compilable(step: Function) -> Function:
    """Mark a step that is no bundled law, such as an observer's, for a simulator to compile too."""
    _COMPILABLE.append(step)
    return step


def is_compilable(step: object) -> bool:
    return any(step is each for each in _COMPILABLE)


Item = TypeVar("Item")


def replaced(items: tuple[Item, ...], index: int, item: Item) -> tuple[Item, ...]:
    """The one way in which a step that may be compiled builds a tuple in a loop."""
    return (*items[:index], item, *items[index + 1 :])


def makes(modules: Iterable[Module], topic: Topic) -> bool:
    return any(topic in module.outputs for module in modules)
