"""Finds a column by its heading, and its unit. Where two could be meant, it asks."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, isclose
from typing import NamedTuple

from kitectl.arrays import Array, Indices, Mask
from kitectl.errors import InputError, suggest
from kitectl.refusals import listed
from kitectl.tables.account import UNUSED, Account
from kitectl.tables.headings import Heading, words_of
from kitectl.tables.units import Unit, Units, other_unit, parse, unit_of, unknown_word

_NEVER = "(?!)"


@dataclass
class Source(ABC):
    """Columns with headings: those of a table, or the variables of a NetCDF file."""

    account: Account
    headings: list[Heading]
    preamble: str
    """The lines above the header."""

    @abstractmethod
    def numbers(self, column: int, most: float = inf) -> Array:
        """Returns the values as written, with NaN for none. No true value exceeds `most`."""

    @abstractmethod
    def labels(self, column: int) -> tuple[Indices, list[str]]:
        """Returns each value's place in a list of the different ones, and that list."""

    @abstractmethod
    def error(self, rows: Mask, column: int, fault: str) -> InputError:
        """Builds the error for the first of `rows`."""

    def legend(self, flag: int) -> dict[str, str]:
        """Returns the meaning of each code of a flag, where the format has a place for it."""
        return {}

    def is_flag_of(self, flag: int, used: Sequence[int]) -> bool | None:
        """Returns whether the format links a flag to any of `used`, or None if it does not say."""
        return None

    def name(self, column: int) -> str:
        """Returns the heading, with its place if that would not tell it from the others."""
        text = self.headings[column].text
        is_plain = text and [each.text for each in self.headings].count(text) == 1
        return text if is_plain else f"{text} #{column + 1}".strip()

    def is_unused(self, column: int) -> bool:
        return self.account.columns[self.name(column)] == UNUSED

    def take(self, column: int, role: str) -> None:
        self.account.columns[self.name(column)] = role

    def ask_role(self, problem: str, role: str, columns: Sequence[int | None]) -> None:
        """Asks which of `columns` has the role. None stands for no column."""
        options = [f"{role}={'' if each is None else self.name(each)}" for each in columns]
        self.account.ask(problem, "columns", *options, otherwise="Rename or remove all but one.")


class Column(NamedTuple):
    """What to look for. Each pattern is of whole words of a heading."""

    name: str
    spelt: str
    units: Units
    unlike: str = _NEVER
    """These say that it is something else."""
    subject: str = _NEVER
    """These say that it is what we look for."""
    usual: str = _NEVER
    """These say nothing either way."""


class Setting(NamedTuple):
    """A key that gives a unit, without its `file_`."""

    key: str
    value: str
    options: Sequence[str]


def named(headings: Sequence[Heading], column: Column) -> list[int]:
    fitting = (each.has(column.spelt) and not each.has(column.unlike) for each in headings)
    return [index for index, fits in enumerate(fitting) if fits]


def find(headings: Sequence[Heading], column: Column) -> list[int]:
    """Returns the columns that it could be; if any of them has one of its units, only such."""
    found = named(headings, column)
    return [index for index in found if unit_of(headings[index], column.units)] or found


def choose(source: Source, column: Column, found: Sequence[int]) -> int | None:
    """Returns the column that the user named, or else the plainest of `found`.

    One is plainer if it names the subject, or if all its words are known, and is no worse in the
    other respect.
    """
    if column.name in source.account.choices.columns:
        return given(source, column.name)
    known = "|".join((*column.units.usual.values(), column.spelt, column.subject, column.usual))
    telling = {index for index in found if source.headings[index].has(column.subject)}
    unknown = (re.sub(rf"(?<!\w)({known})(?!\w)", "", source.headings[i].name) for i in found)
    understood = {index for index, rest in zip(found, unknown, strict=True) if not rest.strip()}
    chosen = sorted(telling & understood or telling | understood or found)
    if len(chosen) > 1:
        names, role = listed(map(source.name, chosen)), column.name.replace("_", " ")
        source.ask_role(f"{names} could each be the {role}.", column.name, chosen)
    elif others := [source.name(index) for index in found if index not in chosen]:
        source.account.note(f"{source.name(chosen[0])!r} is preferred to {listed(others)}.")
    return chosen[0] if chosen else None


def called(headings: Sequence[Heading], text: str) -> list[int]:
    """Finds columns by their heading or name. `#3` after either, or alone, is the third column."""
    exact = [index for index, each in enumerate(headings) if each.text == text]
    if not exact and (place := re.search(r"(?:^| )#(\d+)$", text)):
        return [int(place[1]) - 1] if 0 < int(place[1]) <= len(headings) else []
    bare = [i for i, each in enumerate(headings) if each.text.partition(" (")[0] == text]
    alike = [i for i, each in enumerate(headings) if words_of(text) in (each.words, each.name)]
    return exact or bare or alike


def _given_parts(source: Source, role: str) -> tuple[str, str]:
    """Splits the user's HEADING or HEADING:UNIT."""
    text = source.account.choices.columns.get(role, "")
    name, colon, unit = text.rpartition(":")
    is_whole = not colon or any(each.text == text for each in source.headings)
    return (name, unit) if not is_whole and called(source.headings, name) else (text, "")


def given(source: Source, role: str) -> int | None:
    """Returns the column that the user named for `role`. With an empty name, there is none."""
    source.account.honoured.add(f"columns {role}")
    if not (text := _given_parts(source, role)[0]):
        return None
    if not (found := called(source.headings, text)):
        remedy = suggest(text, map(source.name, range(len(source.headings))))
        raise source.account.refusal(f"It has no column {text!r:.60}. {remedy}")
    if len(found) > 1:
        source.ask_role(f"It has several columns {text!r:.60}.", role, found)
    return found[0]


def unit_for(
    source: Source, index: int, column: Column, usual: str = "", setting: Setting | None = None
) -> Unit:
    """Returns the unit that the user named with the column, or else the one that it states.

    With none, it is that of the `setting`, or else the `usual` one, or else it is asked for.
    """
    account, heading, units = source.account, source.headings[index], column.units
    name, names = source.name(index), list(units.usual)
    stated, set_to = unit_of(heading, units), parse(setting.value if setting else "", units)
    if text := _given_parts(source, column.name)[1]:
        if not (unit := parse(text, units)):
            raise account.refusal(f"{text!r:.40} is no unit of {name!r}. Give one like {names[0]}.")
        return unit
    if setting and stated and set_to and not isclose(stated.size, set_to.size):
        fault = f"is in {stated.name}, but file_{setting.key} is {setting.value}"
        raise account.refusal(f"{name!r:.80} {fault}. Remove that setting, or correct the file.")
    odd = other_unit(heading, units) or ("" if set_to else unknown_word(heading))
    remedy = f"Add one of {', '.join(names)} to it, in brackets."
    if odd and not stated:
        problem = f"{name!r:.80} is in {odd!r}, which cannot be turned into {units.si}."
        account.ask(problem, "columns", f"{column.name}={name}:UNIT", otherwise=remedy)
    elif not (stated or set_to or usual):
        options = setting.options if setting else [f"{column.name}={name}:{n}" for n in names]
        key = setting.key if setting else "columns"
        account.ask(f"{name!r:.80} has no unit.", key, *options, otherwise=remedy)
    return stated or set_to or parse(usual, units) or Unit(units.si, 1.0)


def values(source: Source, index: int, column: Column, unit: Unit | None = None) -> Array:
    """Returns a column in SI."""
    unit = unit or unit_for(source, index, column)
    source.take(index, f"{column.name.replace('_', ' ')}, in {unit.name}")
    return source.numbers(index) * unit.size
