"""Flies plain Python functions in place of what the flight and spooling laws would give."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import nan
from types import SimpleNamespace
from typing import Any, NamedTuple

from kitectl.control import assembly
from kitectl.control.laws import all_modules, law_modules
from kitectl.control.module import Input, Late, Module
from kitectl.control.outside_module import as_declared, new_nan
from kitectl.errors import InputError, suggest
from kitectl.messages import TOPICS, Clock, Message, Topic
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.settings.schema import Settings

Functions = Mapping[str, Callable[..., Any]]
"""By the name of the topic that each gives."""

_SETTINGS, _MEMORY = "settings", "memory"


class Params(NamedTuple):
    bundled: Module
    topic: Topic
    function: Callable[..., Any]
    inputs: dict[str, Input]
    """By argument."""
    takes_bundled: bool
    takes_memory: bool


class State(NamedTuple):
    bundled: Any
    memory: SimpleNamespace | None = None


def step(params: Params, state: State, *inputs: Message) -> tuple[Any, ...]:
    """The bundled module steps too, since it may have other outputs and the function may want it.

    Its own output stands for the one step in which a late input has yet to be made.
    """
    module, own = params.bundled, len(params.bundled.inputs)
    bundled, *outputs = module.step(module.params, state.bundled, *inputs[:own])
    arguments = dict(zip(params.inputs, inputs[own:], strict=True))
    for name, needed in params.inputs.items():
        if isinstance(needed, Late) and arguments[name] is needed.initial:
            return State(bundled), *outputs
    place, memory = module.outputs.index(params.topic), state.memory or SimpleNamespace()
    if params.takes_bundled:
        arguments[TOPICS[params.topic].name] = outputs[place]
    if params.takes_memory:
        arguments[_MEMORY] = memory
    message = _as_message(params.topic, params.function(**arguments))
    if field := new_nan(message, (*inputs, outputs[place])):
        name = TOPICS[params.topic].name
        raise InputError(f"The function for {name} returned {field}. Return a number.")
    outputs[place] = message
    return State(bundled, memory), *outputs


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
    wrappers: dict[Topic, Callable[[Module], Module]] = {}
    for name, function in functions.items():
        if name not in givable:
            remedy = suggest(str(name), givable)
            raise InputError(f"This scenario's laws give no topic {name!r}. {remedy}")
        topic, arguments = givable[name], _arguments(name, function, readable)
        after = _downstream(modules, topic)
        inputs = {
            each: _late(readable[each]) if readable[each] in after else readable[each]
            for each in arguments
            if each in readable and each != name
        }
        bound = partial(function, settings=settings) if _SETTINGS in arguments else function
        wrappers[topic] = partial(_around, topic, bound, inputs, arguments)
        modules = [wrappers[topic](m) if topic in m.outputs else m for m in modules]

    def adapt(module: Module) -> Module:
        for topic in module.outputs:
            module = wrappers[topic](module) if topic in wrappers else module
        return module

    return mortal_groups(settings, adapt)


def _around(
    topic: Topic,
    function: Callable[..., Any],
    inputs: dict[str, Input],
    arguments: Sequence[str],
    module: Module,
) -> Module:
    takes_bundled, takes_memory = TOPICS[topic].name in arguments, _MEMORY in arguments
    return module._replace(
        step=step,
        params=Params(module, topic, function, inputs, takes_bundled, takes_memory),
        initial_state=State(module.initial_state),
        inputs=(*module.inputs, *inputs.values()),
    )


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
    return Late(topic._make([nan] * len(topic._fields)))
