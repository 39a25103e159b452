"""Stands round a module from another package, so that it acts alike wherever it runs."""

from collections.abc import Iterable
from math import isnan
from typing import Any, get_args

from kitectl.control.module import Module
from kitectl.messages import COMPONENTS, TOPICS, Message, Topic

_KINDS = {topic: list(topic.__annotations__.values()) for topic in TOPICS}


class LawError(ValueError):
    """Like any law's `ValueError`, it ends a run as a `controller_fault`, or restarts a node."""


def step(module: Module, state: Any, *inputs: Message) -> tuple[Any, ...]:
    try:
        state, *outputs = module.step(module.params, state, *inputs)
    except Exception as error:
        raise LawError(f"{module.name} raised {error!r}") from error
    try:
        pairs = zip(module.outputs, outputs, strict=True)
        outputs = [as_declared(topic, message) for topic, message in pairs]
    except (AttributeError, TypeError, ValueError, OverflowError) as error:
        declared = ", ".join(topic.__name__ for topic in module.outputs)
        raise LawError(
            f"{module.name} gave the wrong type for its outputs, {declared}: {error}"
        ) from None
    for message in outputs:
        if field := new_nan(message, inputs):
            name = TOPICS[type(message)].name
            raise LawError(f"{module.name} gave {name}.{field}. It must give a number.")
    return state, *outputs


def as_declared(topic: Topic, message: Message) -> Message:
    """Fields are read by name, and made plain, since that is all that a wire or a log can hold."""
    if topic not in TOPICS:
        return message
    if type(message) is topic and list(map(type, message)) == _KINDS[topic]:
        return message
    return topic._make(
        _plain(kind, _field(topic, message, name)) for name, kind in topic.__annotations__.items()
    )


def _field(topic: Topic, message: Message, name: str) -> Any:
    """A law that was written before a field was added leaves it at its default."""
    if name in topic._field_defaults:
        return getattr(message, name, topic._field_defaults[name])
    return getattr(message, name)


def _plain(kind: Any, value: Any) -> Any:
    if type(value) is kind:
        return value
    if kind in COMPONENTS:
        return tuple(_plain(*pair) for pair in zip(get_args(kind), value, strict=True))
    if value is None or isinstance(value, str) != (kind is str):
        raise TypeError(f"{value!r:.40} is not a {kind.__name__}")
    return kind(value)


def new_nan(message: Message, given: Iterable[Message]) -> str:
    """The first field that is not a number, with its value. It is empty if there is none.

    The limits would put a safe value in its place, and the law's author would never know. But a law
    that was `given` one, as by a failed sensor, is not to blame, and the supervisor answers that.
    """
    if type(message) not in TOPICS or not _has_nan(message) or _has_nan(tuple(given)):
        return ""
    fields = message._asdict().items()
    return next(f"{name} = {value}" for name, value in fields if _has_nan(value))


def _has_nan(value: Any) -> bool:
    if isinstance(value, float):
        return isnan(value)
    return isinstance(value, tuple) and any(map(_has_nan, value))


def checked(module: Module) -> Module:
    """Our own steps need no check, whoever's law they serve in."""
    if getattr(module.step, "__module__", "").startswith("kitectl."):
        return module
    return module._replace(step=step, params=module)
