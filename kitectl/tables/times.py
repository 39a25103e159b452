"""The time of each row of a table, however it is spelt."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from dateutil import parser

from kitectl.errors import InputError
from kitectl.tables.cells import CLOCK, Heading, number
from kitectl.tables.table import Array, Table
from kitectl.tables.units import TIME, unit_of

_CALENDAR_NAMES = (
    ("yy", "yyyy", "year", "yr"),
    ("mm", "month", "mo"),
    ("dd", "day", "dy"),
    ("hh", "hour", "hr"),
    ("mm", "minute", "min", "mn"),
    ("ss", "second", "sec"),
)
_TIME_WORDS = ("time", "date", "datetime", "timestamp", "elapsed", "epoch", "utc", "gmt")
_TIME_NAMES = ("t", "t s", "seconds", "minutes", "hours", "days")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2\d{2,4}(?!\d)")
_COMPACT = re.compile(r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d([0-5]\d)?")
_YEAR_1973_S = 1e8


class Clock(NamedTuple):
    """How to read what the file leaves open. `keys` is the prefix of the settings that say so."""

    keys: str
    unit: str = ""
    date_order: str = ""


class Times(NamedTuple):
    seconds: Array
    is_dated: bool
    """Whether they count from 1970, in UTC."""


def time_columns(headings: Sequence[Heading]) -> list[int]:
    """Year, month, day and so on, or else a date and a time of day, or else one column."""
    names = [each.name for each in headings]
    for first in range(len(names)):
        run = 0
        for name, spellings in zip(names[first:], _CALENDAR_NAMES, strict=False):
            if name not in spellings:
                break
            run += 1
        if run >= 4:
            return list(range(first, first + run))
    found = [
        column
        for column, each in enumerate(headings)
        if (each.has(*_TIME_WORDS) or each.name in _TIME_NAMES) and not each.has("zone")
    ]
    dates = [c for c in found if headings[c].has("date") and not headings[c].has("time")]
    clocks = [c for c in found if headings[c].has("time") and not headings[c].has("date")]
    return [dates[0], clocks[0]] if dates and clocks else found[:1]


def read_times(table: Table, clock: Clock) -> Times:
    """A missing time is NaN."""
    columns = time_columns(table.headings)
    if len(columns) > 2:
        return Times(_from_calendar(table, columns), True)
    texts = [" ".join(row[column] for column in columns).strip() for row in table.rows]
    first = next((text for text in texts if text), "")
    if number(first) is None or _COMPACT.fullmatch(first):
        return Times(_from_dates(table, columns[0], texts, clock), not CLOCK.fullmatch(first))
    values, heading = table.numbers(columns[0]), table.headings[columns[0]]
    unit = unit_of(heading, TIME) or clock.unit
    if not unit and not _YEAR_1973_S < values[0] < 100 * _YEAR_1973_S:
        raise InputError(
            f"{table.path}: the column {heading.text!r} has no unit. Set {clock.keys}time_unit to "
            "s, min, h or days."
        )
    seconds = values * TIME[unit or "s"][0]
    return Times(seconds, bool(seconds[0] > _YEAR_1973_S and unit != "days"))


def _from_calendar(table: Table, columns: list[int]) -> Array:
    seconds = []
    for row, parts in enumerate(zip(*(table.numbers(column) for column in columns), strict=True)):
        try:
            year, month, day, hour, minute, second = [*map(int, parts), 0, 0][:6]
            if year <= 99:
                year += 1900 if year > 69 else 2000
            seconds.append(datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp())
        except (ValueError, OverflowError):
            raise table.error(row, columns[0], "does not begin a valid date") from None
    return np.array(seconds)


def _from_dates(table: Table, column: int, texts: list[str], clock: Clock) -> Array:
    day_first = _is_day_first(table, texts, clock)
    seconds = np.full(len(texts), np.nan)
    for row, text in enumerate(texts):
        if text:
            try:
                seconds[row] = _parse(text, day_first)
            except (ValueError, OverflowError):
                raise table.error(row, column, "is not a date and time") from None
    return seconds


def _parse(text: str, day_first: bool) -> float:
    try:
        # The standard parser would misread a date and time that are run together.
        moment = datetime.fromisoformat(f"{text[:8]}T{text[8:]}" if text.isdigit() else text)
    except ValueError:
        if not any(mark in text for mark in "-/.: "):
            raise
        # A named zone is taken as UTC: only the time between rows matters to a run.
        moment = parser.parse(
            text,
            default=datetime(2000, 1, 1),
            dayfirst=day_first,
            tzinfos=lambda _name, offset: offset or 0,
        )
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _is_day_first(table: Table, texts: list[str], clock: Clock) -> bool:
    matches = [match for text in texts if (match := _YEAR_LAST.match(text))]
    if not matches:
        return False
    firsts, seconds = ({int(match[group]) for match in matches} for group in (1, 3))
    if (max(firsts) > 12) != (max(seconds) > 12):
        return max(firsts) > 12
    if clock.date_order:
        return clock.date_order == "day_first"
    if len(firsts) == 1 or len(seconds) == 1:
        # Rows that carry a time of day and lie within one month: the part that changes is the day.
        hours = {text.partition(" ")[2] for text in texts}
        if len(hours) > 1:
            return len(firsts) > 1 or (len(seconds) == 1 and matches[0][2] == ".")
    raise InputError(
        f"{table.path}: {matches[0][0]} could put the day or the month first. Set "
        f"{clock.keys}date_order to day_first or month_first."
    )


def describe(seconds: float, is_dated: bool) -> str:
    if is_dated and 0.0 <= seconds < 1e11:
        return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d %H:%M:%S")
    return f"{seconds:g} s"
