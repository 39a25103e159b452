"""Finds a column by its name, and reads it by its unit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from kitectl.errors import InputError
from kitectl.tables.cells import Heading
from kitectl.tables.table import Array, Table
from kitectl.tables.units import Units, unit_of


class Column(NamedTuple):
    """`spelt` and `unlike` are patterns for words that its heading has, and does not have."""

    name: str
    spelt: str
    units: Units
    unlike: str = "(?!)"


def has(heading: Heading, pattern: str) -> bool:
    return bool(re.search(rf"(?<!\w)({pattern})(?!\w)", " ".join(heading.words)))


def find(headings: Sequence[Heading], column: Column) -> list[int]:
    """Those that it could be; if any of them has one of its units, only such."""
    named = [
        index
        for index, heading in enumerate(headings)
        if has(heading, column.spelt) and not has(heading, column.unlike)
    ]
    return [index for index in named if unit_of(headings[index], column.units)] or named


def values(table: Table, index: int, column: Column, unit: str | None = None) -> Array:
    """In SI."""
    heading = table.headings[index]
    if not (unit := unit or unit_of(heading, column.units)):
        raise InputError(
            f"{table.path}: the column {heading.text!r:.60} has no unit of {column.name}. Add one "
            f"of {', '.join(column.units)} to its heading, in brackets."
        )
    return table.numbers(index) * column.units[unit][0]
