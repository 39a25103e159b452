"""Frames and messages as msgpack. docs/protocol.md is the specification."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, get_args, get_origin, get_type_hints

import msgpack

from kitectl.messages import COMPONENTS, TOPICS, Message, Topic

PROTOCOL_VERSION = 1
MAX_FRAME_BYTES = 1 << 20

# Far above any physical value, and far enough below overflow for the laws to multiply it.
_LARGEST_NUMBER = 1e30

Frame = dict[str, Any]


class ProtocolError(ValueError):
    """A frame breaks the protocol. The message says how."""


def pack(kind: str, **fields: Any) -> bytes:
    packed: bytes = msgpack.packb({"version": PROTOCOL_VERSION, "type": kind, **fields})
    return packed


def unpack(data: bytes) -> Frame:
    try:
        frame = msgpack.unpackb(data, use_list=False)
    except (ValueError, TypeError):
        raise ProtocolError("The frame is not valid msgpack. Send one map to a frame.") from None
    if not isinstance(frame, dict) or type(frame.get("type")) is not str:
        raise ProtocolError("A frame must be a map with a version and a type.")
    version = frame.get("version")
    if type(version) is not int or version != PROTOCOL_VERSION:
        raise ProtocolError(
            f"The frame's protocol version is {version!r:.40}, but this kitectl speaks "
            f"{PROTOCOL_VERSION}. Use the same version at both ends."
        )
    return frame


def by_name(messages: Iterable[Message]) -> dict[str, dict[str, Any]]:
    return {TOPICS[type(message)].name: message._asdict() for message in messages}


class Changes:
    """One end of a stream of the same topics, from a process that we started. Nothing is checked.

    Most messages are held from tick to tick, and one that is held is sent as None.
    """

    def __init__(self, topics: Sequence[Topic]) -> None:
        self._topics = topics
        self._last: Sequence[Message] = [None] * len(topics)

    def to_rows(self, messages: Sequence[Message]) -> list[Message | None]:
        last, self._last = self._last, messages
        return [None if new is old else new for new, old in zip(messages, last, strict=True)]

    def from_rows(self, rows: Sequence[Sequence[Any] | None]) -> Sequence[Message]:
        each = zip(self._topics, rows, self._last, strict=True)
        self._last = [old if row is None else tuple.__new__(topic, row) for topic, row, old in each]
        return self._last


def read_rows(form: Topic, rows: object) -> list[Message]:
    """Named tuples of numbers and text that were packed as they are, each checked."""
    kinds: Any = tuple(get_origin(kind) or kind for kind in form.__annotations__.values())
    if not isinstance(rows, tuple) or any(
        type(row) is not tuple or tuple(map(type, row)) != kinds for row in rows
    ):
        raise ProtocolError(f"Each {form.__name__.lower()} must hold {', '.join(form._fields)}.")
    return [form._make(row) for row in rows]


def read_topics(topics: Sequence[Topic], named: object) -> list[Message]:
    """The inverse of `by_name`. Topics and fields that we do not know are ignored."""
    if not isinstance(named, dict):
        raise ProtocolError("topics must be a map from each topic's name to its fields.")
    return [read_message(topic, named.get(TOPICS[topic].name)) for topic in topics]


def read_message(topic: Topic, fields: object) -> Message:
    if not isinstance(fields, dict):
        raise ProtocolError(f"{TOPICS[topic].name} is missing, or is not a map of its fields.")
    values = []
    for name, read, requirement, default in _FIELD_READERS[topic]:
        value = read(fields.get(name, default))
        if value is None:
            raise ProtocolError(f"{TOPICS[topic].name}.{name} must be {requirement}.")
        values.append(value)
    return topic._make(values)


Reader = Callable[[Any], Any]
"""Gives the value in the field's own type, or None if it is not one."""


def _field_readers(topic: Topic) -> list[tuple[str, Reader, str, Any]]:
    defaults: Mapping[str, Any] = topic._field_defaults
    # A sensor may say anything: judging it is the controller's job.
    number = _reading if TOPICS[topic].role == "sensor" else _number
    return [
        (name, *_reader(kind, number), defaults.get(name))
        for name, kind in get_type_hints(topic).items()
    ]


def _reader(kind: Any, number: Reader) -> tuple[Reader, str]:
    if kind is float:
        return number, "a finite number"
    if kind in COMPONENTS:
        size = len(get_args(kind))
        return (lambda value: _numbers(value, size, number)), f"an array of {size} finite numbers"
    requirement = {int: "a whole number", bool: "true or false", str: "text"}[kind]
    return (lambda value: value if type(value) is kind else None), requirement


def _number(value: Any) -> float | None:
    is_number = type(value) is float or type(value) is int
    return float(value) if is_number and -_LARGEST_NUMBER < value < _LARGEST_NUMBER else None


def _reading(value: Any) -> float | None:
    return float(value) if type(value) is float or type(value) is int else None


def _numbers(value: Any, size: int, number: Reader) -> tuple[float | None, ...] | None:
    if type(value) is not tuple or len(value) != size:
        return None
    numbers = tuple(map(number, value))
    return None if None in numbers else numbers


_FIELD_READERS = {topic: _field_readers(topic) for topic in TOPICS}
