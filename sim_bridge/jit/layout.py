"""How a value lies in flat memory, as words of eight bytes. Its type annotation decides."""

from collections.abc import Callable, Iterator
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

import numpy as np

from kitectl.control.matrices import Kept

Kind = Literal["float", "int", "bool", "text", "handle", "matrix"]
"""A handle stands for a Python object, which compiled code can only pass on. A matrix is the
address of elements that belong to the slot, and are copied in and out with the rest of it.
"""


class Word(NamedTuple):
    kind: Kind


class Group(NamedTuple):
    form: Any
    """`tuple`, a class of named tuple, `complex`, `NoneType`, or an array's type of element."""
    parts: tuple[tuple[str, "Layout"], ...]
    """Each part, after the text that picks it out of the whole, such as `[0]`."""


Layout = Word | Group

_KINDS: dict[Any, Kind] = {float: "float", int: "int", bool: "bool", str: "text"}
_FLOAT, _INT, _HANDLE = Word("float"), Word("int"), Word("handle")


@cache
def hints_of(annotated: Any) -> dict[str, Any]:
    return get_type_hints(annotated, include_extras=True)


def layout_of(hint: Any, example: Any = None) -> Layout:
    """An array, or a tuple of any length, takes its size from `example`. With none it is a handle.

    `Annotated[tuple[X, ...], n]` has n elements.
    """
    origin, arguments = get_origin(hint), get_args(hint)
    if hint in _KINDS:
        return Word(_KINDS[hint])
    if origin is Literal:
        return Word(_KINDS[type(arguments[0])])
    if hint is NoneType:
        return Group(NoneType, ())
    if hint is complex:
        return Group(complex, ((".real", _FLOAT), (".imag", _FLOAT)))
    if hint == Kept:
        return Group(np.float64, (("", Word("matrix")), (".shape[0]", _INT), (".shape[1]", _INT)))
    if origin is Annotated:
        sequence, length = arguments
        return _tuple(tuple, [get_args(sequence)[0]] * length, example)
    if isinstance(example, np.ndarray):
        return _array(example)
    if hasattr(hint, "_fields"):
        if example is not None and getattr(example, "_fields", None) != hint._fields:
            raise ValueError(f"Python reads a {hint.__name__} by name, and this has other names.")
        return _tuple(hint, list(hints_of(hint).values()), example)
    if origin is tuple and ... not in arguments:
        return _tuple(tuple, list(arguments), example)
    if origin is tuple and example is not None:
        return _tuple(tuple, [arguments[0]] * len(example), example)
    return _HANDLE


def state_layout(hint: Any) -> Layout:
    """`X | None` lies as `X` does: a step whose state is None is taken by Python."""
    is_optional = get_origin(hint) in (Union, UnionType) and get_args(hint)[1:] == (NoneType,)
    return layout_of(get_args(hint)[0] if is_optional else hint)


def _tuple(form: type, hints: list[Any], example: Any) -> Group:
    examples = [None] * len(hints) if example is None else example
    parts = [layout_of(hint, each) for hint, each in zip(hints, examples, strict=True)]
    return Group(form, tuple((f"[{index}]", part) for index, part in enumerate(parts)))


def _array(example: np.ndarray[Any, Any]) -> Group:
    """Its address and its shape. The elements stay where they are, and may be changed there."""
    if not example.flags.c_contiguous:
        raise ValueError("An array for compiled code must be contiguous.")
    shape = ((f".shape[{axis}]", _INT) for axis in range(example.ndim))
    return Group(example.dtype.type, ((".ctypes.data", _INT), *shape))


def words(layout: Layout, value: str = "") -> Iterator[tuple[Kind, str]]:
    """Each word's kind, and the expression that picks it out of the expression `value`."""
    if isinstance(layout, Word):
        yield layout.kind, value
    else:
        for pick, part in layout.parts:
            yield from words(part, value + pick)


@cache
def kinds(layout: Layout) -> tuple[Kind, ...]:
    return tuple(kind for kind, _ in words(layout))


def place_of(record: Layout, field: str) -> tuple[int, Kind]:
    """Where a named tuple's field of one word is, and its kind."""
    assert isinstance(record, Group)
    before = record.parts[: record.form._fields.index(field)]
    place = sum(len(kinds(part)) for _, part in before)
    return place, kinds(record)[place]


def assembled(
    layout: Layout, word: Callable[[Kind, int], str], group: Callable[[Any, list[str]], str]
) -> str:
    """The expression that rebuilds a value, from expressions for its words and its groups."""
    places = iter(range(len(kinds(layout))))

    def text(part: Layout) -> str:
        if isinstance(part, Word):
            return word(part.kind, next(places))
        members = [text(each) for _, each in part.parts]
        if part.form is NoneType:
            return "None"
        if part.form is tuple:
            return f"({''.join(f'{each}, ' for each in members)})"
        return group(part.form, members)

    return text(layout)
