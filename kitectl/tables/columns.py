"""Finds a column by its name, and reads it by its unit. Where two could be meant, it asks."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from kitectl.arrays import Array
from kitectl.errors import InputError, suggest
from kitectl.tables.account import Choices, listed
from kitectl.tables.cells import Heading, words_of
from kitectl.tables.table import Table
from kitectl.tables.units import Unit, Units, other_unit, parse, unit_of

# One word that is none of those with which a heading qualifies its name.
_LIKE_A_UNIT = re.compile(
    r"(?!(\w+ed|true|mag\w*|to|towards?|from|mean|avg|average|peak|compass|nautical|oceanographic"
    r"|meteorological|cartesian|c?cw|down|up|bin|cell|[td]p|te|tz|tm\d*|hs|[amd][pw]d|[tmn])$)[^\W\d]\S*",
    re.IGNORECASE,
)


class Column(NamedTuple):
    """Each pattern is of whole words of a heading."""

    name: str
    spelt: str
    units: Units
    unlike: str = "(?!)"
    """These say that it is something else."""
    subject: str = "(?!)"
    """These say that it is what we look for."""
    usual: str = "(?!)"
    """These say nothing either way."""


def named(headings: Sequence[Heading], column: Column) -> list[int]:
    return [
        index
        for index, heading in enumerate(headings)
        if heading.has(column.spelt) and not heading.has(column.unlike)
    ]


def find(headings: Sequence[Heading], column: Column) -> list[int]:
    """Those that it could be; if any of them has one of its units, only such."""
    found = named(headings, column)
    if len(found) < 2:
        return found
    return [index for index in found if unit_of(headings[index], column.units)] or found


def is_understood(heading: Heading, column: Column) -> bool:
    """Whether we know every word of its name."""
    units = (spelt for _, spelt in column.units.usual.values())
    known = "|".join((*units, column.spelt, column.subject, column.usual))
    return not re.sub(rf"(?<!\w)({known})(?!\w)", "", heading.name).strip()


def best(headings: Sequence[Heading], column: Column, found: Sequence[int]) -> list[int]:
    """Those of `found` that no other outdoes, in naming the subject and in being understood."""
    merits = {
        index: (headings[index].has(column.subject), is_understood(headings[index], column))
        for index in found
    }
    return [
        index
        for index, own in merits.items()
        if not any(
            other != own and other[0] >= own[0] and other[1] >= own[1] for other in merits.values()
        )
    ]


def only(path: Path, names: Sequence[str], role: str, choices: Choices) -> None:
    """Refuses to choose among several."""
    if len(names) > 1:
        example = f'["{role}={names[0]:.60}"] or the like'
        remedy = choices.remedy("columns", example, "Rename all but one.")
        what = role.replace("_", " ")
        raise InputError(f"{path}: {listed(names)} could each be the {what}. {remedy}")


def choose(table: Table, column: Column, found: Sequence[int], choices: Choices) -> int | None:
    """The column that the user named, or else the best of `found`."""
    if column.name in choices.columns:
        return given(table, column.name, choices)
    chosen = best(table.headings, column, found)
    only(table.path, [table.name(index) for index in chosen], column.name, choices)
    if others := [table.name(index) for index in found if index not in chosen]:
        table.account.note(f"{table.name(chosen[0])!r} is preferred to {listed(others)}.")
    return chosen[0] if chosen else None


def one_of(table: Table, column: Column) -> int:
    """For a table that was recognised by having it."""
    index = choose(table, column, find(table.headings, column), Choices())
    assert index is not None
    return index


def called(headings: Sequence[Heading], text: str) -> list[int]:
    """By its whole heading or its name. `#3` after either, or alone, is the third column."""
    exact = [index for index, each in enumerate(headings) if each.text == text]
    if not exact and (place := re.search(r"(?:^| )#(\d+)$", text)):
        return [int(place[1]) - 1] if 0 < int(place[1]) <= len(headings) else []
    words = words_of(text)
    alike = (
        i for i, each in enumerate(headings) if words in (each.words, tuple(each.name.split()))
    )
    return exact or list(alike)


def given(table: Table, role: str, choices: Choices) -> int | None:
    """The column that the user named for `role`. With an empty name, there is none."""
    table.account.honoured.add(f"columns {role}")
    if not (text := choices.columns[role]):
        return None
    found = called(table.headings, text)
    if not found:
        names = (table.name(index) for index in range(len(table.headings)))
        raise InputError(f"{table.path} has no column {text!r:.60}. {suggest(text, names)}")
    only(table.path, [table.name(index) for index in found], role, choices)
    return found[0]


def stated_unit(
    path: Path, heading: Heading, units: Units, key: str = "", given: str = "", usual: str = ""
) -> Unit:
    """The heading's unit, or else the one `given` by the setting `key`, or else the `usual` one."""
    stated, setting = unit_of(heading, units), parse(given, units) if given else None
    if stated and setting and abs(stated.size / setting.size - 1.0) > 1e-6:
        raise InputError(
            f"{path}: {heading.text!r:.80} is in {stated.name}, but {key} is {given}. Remove that "
            "setting, or correct the file."
        )
    names = ", ".join(units.usual)
    if not stated and (other := other_unit(heading)):
        raise InputError(
            f"{path}: {heading.text!r:.80} is in {other!r}, which cannot be turned into "
            f"{units.si}. Give that column in one of {names}."
        )
    if unit := stated or setting or (parse(usual, units) if usual else None):
        return unit
    unknown = f"has no unit that is known, only {listed(heading.asides)}"
    remedy = f"Set {key} to one of {names}" if key else f"Add one of {names} to it, in brackets"
    raise InputError(
        f"{path}: {heading.text!r:.80} {unknown if heading.asides else 'has no unit'}. {remedy}."
    )


def usual_unit(path: Path, heading: Heading, units: Units, usual: str) -> Unit:
    """For a quantity whose unit goes without saying. What stands in brackets may be another."""
    unit = stated_unit(path, heading, units, usual=usual)
    if not unit_of(heading, units) and (
        doubts := list(filter(_LIKE_A_UNIT.fullmatch, heading.asides))
    ):
        raise InputError(
            f"{path}: {heading.text!r:.80} is in {doubts[0]!r:.40}, which is no unit that is "
            f"known. Put one of {', '.join(units.usual)} in its place."
        )
    return unit


def values(table: Table, index: int, column: Column, unit: Unit | None = None) -> Array:
    """In SI."""
    unit = unit or stated_unit(table.path, table.headings[index], column.units)
    table.take(index, f"{column.name.replace('_', ' ')}, in {unit.name}")
    return table.numbers(index) * unit.size
