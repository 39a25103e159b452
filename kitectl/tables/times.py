"""The time of each row of a table, from every column that holds a part of it."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from dateutil import parser

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.tables import dates
from kitectl.tables.account import Choices
from kitectl.tables.cells import CLOCK, Heading, is_value, number
from kitectl.tables.columns import given, stated_unit
from kitectl.tables.dates import DAY_S
from kitectl.tables.table import Table
from kitectl.tables.time_parts import (
    PARTS_OF_A_DAY,
    ZONE,
    Reading,
    are_hhmm,
    from_calendar,
    in_utc,
    part_columns,
    time_of_day,
    with_parts,
)
from kitectl.tables.units import TIME, other_unit, unit_of

_DAY_COUNTS = "day", "day of year"
_HHMM = r"hhmm|hr ?mi?n|hour ?minute"
_TIME_WORDS = (
    rf"{_HHMM}|time|date|datetime|timestamp|elapsed|epoch|unix(time)?|utc|gmt|hhmm(ss)?|yyyymmdd\w*"
    r"|(seconds|minutes|hours|days) since|datum|(uhr)?zeit|fecha|hora|heure"
)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0\d|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?")
_YEAR_1973_S = 1e8
_SERIAL_OF_1970 = 25569


class Times(NamedTuple):
    seconds: Array
    is_dated: bool
    """Whether they count from 1970, in UTC."""


def time_columns(headings: Sequence[Heading]) -> list[int]:
    """Every column whose heading speaks of time. With none, a first one that has no heading."""
    parts = set(part_columns(headings).values())
    found = [
        column
        for column, each in enumerate(headings)
        if column in parts
        or (each.has(_TIME_WORDS) and not each.has(ZONE))
        or re.fullmatch(r"t( (s|ms|sec|min|h))?", each.name)
    ]
    return found or ([0] if [bool(each.words) for each in headings[:2]] == [False, True] else [])


def read_times(table: Table, choices: Choices) -> Times:
    """A missing time is NaN. Of several ways to tell the time, the finest is taken."""
    chosen, most = None, -1
    for reading in _readings(table, choices):
        known = reading.seconds[np.isfinite(reading.seconds)]
        count = len(known) if (np.diff(known) > 0.0).all() else len(np.unique(known))
        if count > most and (not chosen or reading.is_dated or _refines(reading, chosen)):
            chosen, most = reading, count
        if most == len(table):
            break
    if not chosen:
        remedy = choices.remedy("columns", '["time=HEADING"]', "Head one of them `time`.")
        raise InputError(f"{table.path} has no column that holds times. {remedy}")
    for column, role in chosen.roles.items():
        table.take(column, role)
    return Times(chosen.seconds, chosen.is_dated)


def _refines(fine: Reading, coarse: Reading) -> bool:
    """Whether both keep the same time, to within the coarse one's step."""
    steps = np.diff(np.unique(coarse.seconds[np.isfinite(coarse.seconds)]))
    apart = fine.seconds - coarse.seconds
    apart = apart[np.isfinite(apart)]
    agrees = len(apart) and np.ptp(apart) <= (steps.min() if len(steps) else DAY_S)
    return bool(agrees) and _is_in_order(fine.seconds)


def _is_in_order(seconds: Array) -> bool:
    steps = np.diff(seconds[np.isfinite(seconds)])
    return bool((steps >= 0.0).all() or (steps <= 0.0).all())


def _readings(table: Table, choices: Choices) -> Iterator[Reading]:
    """Dates and clocks come first, and then plain numbers."""
    columns, parts = time_columns(table.headings), part_columns(table.headings)
    if choices.columns.get("time") and (named := given(table, "time", choices)) is not None:
        columns, parts = [named], {}
    firsts = {column: first for column in columns if (first := table.first(column))}
    written = [column for column, first in firsts.items() if _is_written(table, column, first)]
    parts = {
        part: column
        for part, column in parts.items()
        if column in firsts.keys() - written
        and (part == "month" or number(firsts[column]) is not None)
    }
    counts = [
        column
        for column, first in firsts.items()
        if column not in written and number(first) is not None
    ]
    dated = [column for column in written if dates.has_date(firsts[column])]
    clocks = [column for column in written if column not in dated]
    if dated and not clocks and not dates.has_clock(firsts[dated[0]]):
        others = (c for c in range(len(table.headings)) if c not in columns)
        clocks = [c for c in others if CLOCK.fullmatch(table.cell(0, c))][:1]
    counts.sort(key=lambda column: (_is_a_duration(table, column), column in parts.values()))
    plain = [column for column in counts if column not in parts.values()]

    for column, clock in zip(dated, [*clocks, *[None] * len(dated)], strict=False):
        yield _from_date(table, column, clock, parts, plain, choices)
    clock = next(iter(clocks), None)
    if days := from_calendar(table, parts):
        yield _with_clock(table, days, clock, parts, plain, choices)
    is_needed = not (dated or days)
    is_split = len(plain) > 1 and any(table.headings[each].name == "date" for each in plain)
    has_clock = clocks or len(parts.keys() & PARTS_OF_A_DAY) > 1
    has_parts = is_split or has_clock or parts.keys() & _DAY_COUNTS
    if is_needed and has_parts and (reading := _without_date(table, clock, parts, plain, choices)):
        is_needed = False
        yield reading
    for column in counts:
        if reading := _from_count(table, column, choices, is_needed):
            is_needed = False
            yield reading


def _is_a_duration(table: Table, column: int) -> bool:
    """Such as `ping time`, which goes up and down, where a clock runs on."""
    name = table.headings[column].name
    is_qualified = " " in name and not re.match(_TIME_WORDS, name)
    return is_qualified and not _is_in_order(table.numbers(column))


def _is_written(table: Table, column: int, first: str) -> bool:
    """Whether it holds dates or times of day, rather than a count."""
    if number(first) is None:
        return bool(re.search(r"\d", first)) and (
            column == time_columns(table.headings)[0] or is_value(first) or ":" in first
        )
    if not _COMPACT_DATE.fullmatch(first) or table.headings[column].has("unix|epoch|s|ms"):
        return False
    return all(_COMPACT_DATE.fullmatch(cell) for cell in next(table.texts(column)) if cell)


def _from_date(
    table: Table,
    column: int,
    clock: int | None,
    parts: dict[str, int],
    plain: list[int],
    choices: Choices,
) -> Reading:
    day, within, offset = dates.read_stamps(table, column, choices)
    within = np.nan_to_num(within, copy=False)
    if not within.any() and not np.isfinite(offset).any():
        return _with_clock(
            table, Reading(day, True, {column: "date"}), clock, parts, plain, choices
        )
    reading = with_parts(table, Reading(within, True, {column: "date and time"}), parts)
    return in_utc(table, reading._replace(seconds=day + reading.seconds), offset)


def _with_clock(
    table: Table,
    days: Reading,
    clock: int | None,
    parts: dict[str, int],
    plain: list[int],
    choices: Choices,
) -> Reading:
    within, offset = time_of_day(table, clock, parts, choices)
    if within is None and plain:
        within = _counted_time_of_day(table, plain[0], days.seconds, choices)
    if within is None:
        return days
    day, is_blank = days.seconds, np.isnan(days.seconds)
    if is_blank.any():  # A date may be written only where it changes.
        day = day[np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(day))))]
        table.account.note("A row with no date is given that of the row above.")
    reading = Reading(day + within.seconds, days.is_dated, days.roles | within.roles)
    return in_utc(table, reading, offset)


def _counted_time_of_day(table: Table, column: int, day: Array, choices: Choices) -> Reading | None:
    """A number beside a date. None if it runs on from day to day, as elapsed or Unix time does."""
    heading, values = table.headings[column], table.numbers(column)
    if np.nanmax(values) > _YEAR_1973_S:
        return None
    cells = [cell for cell in next(table.texts(column)) if cell]
    widths = set(map(len, cells)) if all(map(str.isdigit, cells)) else set()
    is_open = not (unit_of(heading, TIME) or choices.time_unit) or heading.has(f"{_HHMM}|hhmmss")
    if is_open and (widths == {6} or heading.has("hhmmss")) and are_hhmm(values // 100).all():
        seconds = values // 10000 * 3600 + values // 100 % 100 * 60 + values % 100
    elif is_open and (widths == {4} or heading.has(_HHMM)) and are_hhmm(values).all():
        seconds = values // 100 * 3600 + values % 100 * 60
    elif not unit_of(heading, TIME) and _is_dotted_clock(values):
        seconds = values // 1 * 3600 + np.round(values % 1 * 100) * 60
    elif is_open and widths and np.nanmax(values) <= 24.0:
        seconds = 3600.0 * values
    else:
        seconds = values * _unit_size(table, column, choices)
        has_several = 1 < len(np.unique(day)) < len(day) and np.nanmax(seconds) > np.nanmin(seconds)
        runs_on = heading.has("elapsed") or (has_several and _is_in_order(seconds))
        if runs_on or np.nanmax(seconds) > DAY_S:
            return None
    return Reading(seconds, False, {column: "time of day"})


def _is_dotted_clock(values: Array) -> bool:
    """10.50 is ten to eleven, if that makes the steps more even than decimal hours would."""
    known = values[np.isfinite(values)]
    hundredths = np.round(100.0 * known)
    if not (np.allclose(hundredths, 100.0 * known) and are_hhmm(hundredths).all()):
        return False
    minutes = hundredths // 100 * 60 + hundredths % 100
    return len(np.unique(np.diff(minutes) % 1440)) < len(np.unique(np.diff(hundredths) % 2400))


def _without_date(
    table: Table, clock: int | None, parts: dict[str, int], plain: list[int], choices: Choices
) -> Reading | None:
    for column in (each for each in plain if table.headings[each].has("date|datum|fecha")):
        serial = table.numbers(column)
        if (is_odd := (serial < 2e4) | (serial > 8e4)).any():
            raise table.error(is_odd, column, "is not a date", "Write it as 2024-03-14.")
        midnights = DAY_S * (np.floor(serial) - _SERIAL_OF_1970)
        days = Reading(midnights, True, {column: "date, as a spreadsheet counts it"})
        others = [each for each in plain if each != column]
        return _with_clock(table, days, clock, parts, others, choices)
    if count := [parts[part] for part in _DAY_COUNTS if part in parts]:
        days = Reading(DAY_S * table.numbers(count[0]), False, {count[0]: "day"})
        steps = np.diff(days.seconds) / DAY_S
        if (steps < -26.0).any() and ((steps > 0.0).any() or (steps < -300.0).any()):
            raise InputError(f"{table.path}: its days start again. Add the month and the year.")
        return _with_clock(table, days, clock, parts, plain, choices)
    reading, offset = time_of_day(table, clock, parts, choices)
    if reading is None:
        return None
    reading = in_utc(table, reading, offset)
    known = np.isfinite(reading.seconds)
    steps = np.diff(reading.seconds[known])
    if (steps >= 0.0).all() or np.ptp(reading.seconds[known]) > DAY_S:
        return reading
    # With no date, only the order of the rows can tell that midnight has passed.
    way = -1.0 if np.median((steps + 0.5 * DAY_S - 1e-3) % DAY_S) < 0.5 * DAY_S - 1e-3 else 1.0
    is_midnight = way * steps <= -0.5 * DAY_S
    if ((way * steps < 0.0) & ~is_midnight).any():
        if np.ptp(reading.seconds[known]) >= 11 * 3600.0:
            raise InputError(
                f"{table.path} has times of day that go back and forth, and no dates. Add the "
                "date, or put the rows in order on a clock of 24 hours."
            )
    elif is_midnight.any():
        reading.seconds[known] += way * DAY_S * np.append(0, np.cumsum(is_midnight))
        table.account.note("It has no dates. Where the clock starts again, a new day is assumed.")
    return reading


def _unit_size(table: Table, column: int, choices: Choices) -> float:
    heading = table.headings[column]
    stated = unit_of(heading, TIME)
    if not stated and choices.keys:
        table.account.honoured.add("time_unit")
    elif not stated:
        table.account.note(f"{heading.text!r:.60} has no unit, and {choices.time_unit} is assumed.")
    key = f"{choices.keys}time_unit" if choices.keys else ""
    if not (stated or choices.time_unit or other_unit(heading)) and key:
        raise InputError(
            f"{table.path}: the column {heading.text!r:.60} has no unit. Set {key} to s, min, h or "
            "days."
        )
    return (stated or stated_unit(table.path, heading, TIME, key, choices.time_unit)).size


def _from_count(table: Table, column: int, choices: Choices, is_needed: bool) -> Reading | None:
    heading, values = table.headings[column], table.numbers(column)
    first, stated = float(values[np.isfinite(values)][0]), unit_of(heading, TIME)
    # Unix time shows by its size whether it counts seconds or thousandths, and so on.
    unix = [size for size in (1.0, 1e-3, 1e-6, 1e-9) if 1.0 < first * size / _YEAR_1973_S < 100.0]
    if unix and not stated and not (choices.keys and choices.time_unit):
        return Reading(values * unix[0], True, {column: "Unix time"})
    if not (stated or is_needed):
        return None
    size = 1.0 if not stated and heading.has("unix|epoch") else _unit_size(table, column, choices)
    seconds, role = values * size, f"time, in steps of {size:g} s"
    if since := re.search(r"since\s+(\d{4}-[^)\]]*)", heading.text):
        try:
            start = parser.isoparse(since[1].replace(" UTC", "").strip())
        except ValueError:
            return Reading(seconds, False, {column: role})
        seconds += start.replace(tzinfo=start.tzinfo or UTC).timestamp()
        return Reading(seconds, True, {column: role})
    return Reading(seconds, first * size > _YEAR_1973_S and size != DAY_S, {column: role})


def describe(seconds: float, is_dated: bool) -> str:
    if is_dated and -2e9 <= seconds < 1e11:
        return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d %H:%M:%S")
    return f"{seconds:g} s"
