"""Flies plain Python functions in place of what the flight and spooling laws would give."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

from kitectl.control import assembly
from kitectl.control.laws import all_modules, law_modules
from kitectl.control.module import Alias, Input, Late, Module
from kitectl.control.outside_module import as_declared, new_nan
from kitectl.errors import InputError, suggest
from kitectl.messages import COMPONENTS, TOPICS, Clock, Message, Topic
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.settings.schema import Settings

Functions = Mapping[str, Callable[..., Any]]
"""By the name of the topic that each gives."""

_SETTINGS, _MEMORY = "settings", "memory"


class Params(NamedTuple):
    topic: Topic
    function: Callable[..., Any]
    arguments: tuple[str, ...]
    """The name of each message that it takes."""
    takes_bundled: bool
    takes_memory: bool
    reads_late: bool


def step(
    params: Params, memory: SimpleNamespace | None, bundled: Message, clock: Clock, *inputs: Message
) -> tuple[SimpleNamespace | None, Message]:
    """Call the function. `bundled` stands for it in the first tick, if it reads a late input."""
    if params.reads_late and not clock.time_s:
        return memory, bundled
    name, arguments = TOPICS[params.topic].name, dict(zip(params.arguments, inputs, strict=True))
    if params.takes_bundled:
        arguments[name] = bundled
    if params.takes_memory:
        arguments[_MEMORY] = memory = memory or SimpleNamespace()
    message = _as_message(params.topic, params.function(**arguments))
    if field := new_nan(message, (*inputs, bundled)):
        raise InputError(f"The function for {name} returned {field}. Return a number.")
    return memory, message


def _as_message(topic: Topic, result: Any) -> Message:
    try:
        return as_declared(topic, result if hasattr(result, "_fields") else topic(*result))
    except (AttributeError, TypeError, ValueError):
        needed = [name for name in topic._fields if name not in topic._field_defaults]
        raise InputError(
            f"The function for {TOPICS[topic].name} returned {result!r:.60}. Return "
            f"({', '.join(needed)}), or a kitectl.messages.{topic.__name__}."
        ) from None


def groups_with(settings: Settings, functions: Functions) -> assembly.Groups:
    """The deployed controller. The functions stand inside its limits and its supervisor."""
    modules = all_modules(settings)
    givable = _by_name([topic for module in law_modules(settings) for topic in module.outputs])
    made = [topic for module in modules for topic in module.outputs]
    readable = _by_name([Clock, *assembly.measurements(settings), *made])
    added: dict[Topic, Module] = {}
    for name, function in functions.items():
        if name not in givable:
            remedy = suggest(str(name), givable)
            raise InputError(f"This scenario's laws give no topic {name!r}. {remedy}")
        topic, arguments = givable[name], _arguments(name, function, readable)
        after = _downstream([*modules, *added.values()], topic)
        inputs: dict[str, Input] = {
            each: _late(readable[each]) if readable[each] in after else readable[each]
            for each in arguments
            if each in readable and each != name
        }
        params = Params(
            topic=topic,
            function=partial(function, settings=settings) if _SETTINGS in arguments else function,
            arguments=tuple(inputs),
            takes_bundled=name in arguments,
            takes_memory=_MEMORY in arguments,
            reads_late=any(isinstance(each, Late) for each in inputs.values()),
        )
        needed = Alias(topic), Clock, *inputs.values()
        added[topic] = Module(f"function for {name}", step, params, None, needed, (topic,))
    return mortal_groups(settings, partial(_followed_by, added))


def _followed_by(functions: Mapping[Topic, Module], bundled: Module) -> list[Module]:
    """A bundled module, and then each function that takes the place of one of its outputs.

    The module still steps, since it may have other outputs and the function may want its result.
    """
    own = {topic: functions[topic] for topic in bundled.outputs if topic in functions}
    outputs = tuple(own[topic].inputs[0] if topic in own else topic for topic in bundled.outputs)
    alike = (m._replace(period_ticks=bundled.period_ticks, rest=bundled.rest) for m in own.values())
    return [bundled._replace(outputs=outputs), *alike]


def _by_name(topics: Sequence[Topic]) -> dict[str, Topic]:
    return {TOPICS[topic].name: topic for topic in topics if topic in TOPICS}


def _arguments(name: str, function: Callable[..., Any], readable: Mapping[str, Topic]) -> list[str]:
    """Those that are ours to give. Any other must have a default."""
    if not callable(function):
        raise InputError(f"laws[{name!r}] is {function!r:.40}. Give a function.")
    known, taken = [*readable, _SETTINGS, _MEMORY], []
    for each in inspect.signature(function).parameters.values():
        is_named = each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        if is_named and each.name in known:
            taken.append(each.name)
        elif each.default is each.empty:
            raise InputError(
                f"The function for {name} takes {each}, which is no topic that a law can read in "
                f"this scenario. {suggest(each.name, known)}"
            )
    return taken


def _downstream(modules: Sequence[Module], topic: Topic) -> set[Topic]:
    """What is made with `topic` or from it in the same tick, and so can only be read late."""
    found = {each for module in modules if topic in module.outputs for each in module.outputs}
    while True:
        readers = (module for module in modules if found.intersection(module.inputs))
        more = {each for module in readers for each in module.outputs} - found
        if not more:
            return found
        found |= more


def _late(topic: Topic) -> Late:
    """No function sees its first value, which only has to have the topic's types."""
    kinds = topic.__annotations__.values()
    return Late(topic._make((0.0,) * len(COMPONENTS[k]) if k in COMPONENTS else k() for k in kinds))
