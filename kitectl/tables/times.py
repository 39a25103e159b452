"""The time of each row of a table, from every column that holds a part of it."""

import calendar
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from dateutil import parser

from kitectl.errors import InputError
from kitectl.tables import dates
from kitectl.tables.account import Choices
from kitectl.tables.cells import CLOCK, Heading, is_value, number
from kitectl.tables.columns import given, stated_unit
from kitectl.tables.dates import DAY_S
from kitectl.tables.table import Array, Mask, Table
from kitectl.tables.units import TIME, other_unit, unit_of

_PARTS = {
    "year": r"yy|yyyy|year|yr",
    "month": r"mm|month|mo|mon",
    "day": r"dd|days?|dy|day of month",
    "day of year": r"doy|day of year|year ?day|yday|julian ?day|jday",
    "hour": r"hh|hours?|hrs?|hour of day",
    "minute": r"mm|mi|minutes?|mins?|mn",
    "second": r"ss|seconds?|secs?",
    "hundredth": r"hundredths?|hund|hsec|csec",
    "millisecond": r"ms|msec|millis|milliseconds?",
}
_PARTS_OF_A_DAY = {
    "hour": (3600.0, 24.0),
    "minute": (60.0, 60.0),
    "second": (1.0, 60.0),
    "hundredth": (0.01, 100.0),
    "millisecond": (0.001, 1000.0),
}
"""The size of each in seconds, and how many of it make the next."""
_DAY_COUNTS = "day", "day of year"
_TIME_WORDS = (
    r"time|date|datetime|timestamp|elapsed|epoch|unix(time)?|utc|gmt|hhmm(ss)?|yyyymmdd\w*"
    r"|(seconds|minutes|hours|days) since|datum|(uhr)?zeit|fecha|hora|heure"
)
_ZONE = r"zone|timezone|tz|(utc|gmt) offset"
_MONTHS = {name.lower(): index for index, name in enumerate(calendar.month_abbr) if name}
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0\d|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?")
_YEAR_1973_S = 1e8
_SERIAL_OF_1970 = 25569


class Times(NamedTuple):
    seconds: Array
    is_dated: bool
    """Whether they count from 1970, in UTC."""


class _Reading(NamedTuple):
    """A time, or a part of one, and the role of each column that it comes from."""

    seconds: Array
    is_dated: bool
    roles: dict[int, str]


def _parts(headings: Sequence[Heading]) -> dict[str, int]:
    """The first column for each part of a date or time. After the hour, `mm` is the minute."""
    found: dict[str, int] = {}
    for column, each in enumerate(headings):
        name = re.sub(r" (utc|gmt|local|lst)$|^(utc|gmt|local) ", "", each.name)
        parts = [part for part, spelt in _PARTS.items() if re.fullmatch(spelt, name)]
        if parts and not any("/" in aside for aside in each.asides):
            found.setdefault(parts[-1] if found.get("hour") == column - 1 else parts[0], column)
    return found


def time_columns(headings: Sequence[Heading]) -> list[int]:
    """Every column whose heading speaks of time. With none, a first one that has no heading."""
    parts = set(_parts(headings).values())
    found = [
        column
        for column, each in enumerate(headings)
        if column in parts
        or (each.has(_TIME_WORDS) and not each.has(_ZONE))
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


def _refines(fine: _Reading, coarse: _Reading) -> bool:
    """Whether both keep the same time, to within the coarse one's step."""
    steps = np.diff(np.unique(coarse.seconds[np.isfinite(coarse.seconds)]))
    apart = fine.seconds - coarse.seconds
    apart = apart[np.isfinite(apart)]
    agrees = len(apart) and np.ptp(apart) <= (steps.min() if len(steps) else DAY_S)
    return bool(agrees) and _is_in_order(fine.seconds)


def _is_in_order(seconds: Array) -> bool:
    steps = np.diff(seconds[np.isfinite(seconds)])
    return bool((steps >= 0.0).all() or (steps <= 0.0).all())


def _readings(table: Table, choices: Choices) -> Iterator[_Reading]:
    """Dates and clocks come first, and then plain numbers."""
    columns, parts = time_columns(table.headings), _parts(table.headings)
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
    if days := _from_calendar(table, parts):
        yield _with_clock(table, days, clock, parts, plain, choices)
    is_needed = not (dated or days)
    has_parts = clocks or len(parts.keys() & _PARTS_OF_A_DAY) > 1 or parts.keys() & _DAY_COUNTS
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
) -> _Reading:
    day, within, offset = dates.read_stamps(table, column, choices)
    within = np.nan_to_num(within, copy=False)
    if not within.any() and not np.isfinite(offset).any():
        return _with_clock(
            table, _Reading(day, True, {column: "date"}), clock, parts, plain, choices
        )
    reading = _with_parts(table, _Reading(within, True, {column: "date and time"}), parts)
    return _in_utc(table, reading._replace(seconds=day + reading.seconds), offset)


def _from_calendar(table: Table, parts: dict[str, int]) -> _Reading | None:
    used: list[str] = [part for part in ("year", "month", "day") if part in parts]
    if "month" not in parts or len(used) < 2:
        used = ["year", "day of year" if "day of year" in parts else "day"]
    if not set(used) <= parts.keys():
        return None
    read = {part: _part(table, part, parts[part]) for part in used}
    ones = np.ones(len(table))
    year, month = read.get("year", 2000 * ones), read.get("month", ones)
    day = read.get("day", read.get("day of year", ones))
    year = np.where(year > 99, year, year + np.where(year > 69, 1900, 2000))
    is_known = np.isfinite(year + month + day)
    is_bad = is_known & ~((year < 3000) & (year >= 1000) & (month >= 1) & (month <= 12))
    months = np.where(is_known & ~is_bad, 12 * (year - 1970) + month - 1, 0).astype(np.int64)
    first, following = (
        each.astype("datetime64[M]").astype("datetime64[D]").astype(np.float64)
        for each in (months, months + (1 if "month" in used else 12))
    )
    days = np.where(is_known, first + day - 1, np.nan)
    if (is_bad := is_bad | (day < 1) | (days >= following)).any():
        raise table.error(is_bad, parts[used[0]], "does not begin a valid date")
    if "year" not in used:
        dates.require_one_year(table, days)
    return _Reading(DAY_S * days, True, {parts[part]: part for part in used})


def _part(table: Table, part: str, column: int) -> Array:
    if part == "month" and number(table.first(column)) is None:
        places, names = table.labels(column)
        return np.array([_MONTHS.get(name[:3].lower(), 0.0) for name in names], float)[places]
    return table.numbers(column)


def _with_clock(
    table: Table,
    days: _Reading,
    clock: int | None,
    parts: dict[str, int],
    plain: list[int],
    choices: Choices,
) -> _Reading:
    within, offset = _time_of_day(table, clock, parts, choices)
    if within is None and plain:
        within = _counted_time_of_day(table, plain[0], days.seconds, choices)
    if within is None:
        return days
    day, is_blank = days.seconds, np.isnan(days.seconds)
    if is_blank.any():  # A date may be written only where it changes.
        day = day[np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(day))))]
        table.account.note("A row with no date is given that of the row above.")
    reading = _Reading(day + within.seconds, days.is_dated, days.roles | within.roles)
    return _in_utc(table, reading, offset)


def _time_of_day(
    table: Table, clock: int | None, parts: dict[str, int], choices: Choices
) -> tuple[_Reading | None, Array | None]:
    """And the offset of its zone, if it has one."""
    offset = None
    if clock is not None:
        _, seconds, offset = dates.read_stamps(table, clock, choices)
        reading = _Reading(seconds, False, {clock: "time of day"})
    elif "hour" in parts:
        hours = table.numbers(parts["hour"])
        if np.nanmax(hours) >= 100.0 and _are_hhmm(hours).all() and "minute" not in parts:
            hours = hours // 100 + hours % 100 / 60
        elif np.nanmax(hours) > 24.0 or np.nanmin(hours) < 0.0:
            if "year" in parts and "day" in parts:
                raise table.error((hours > 24.0) | (hours < 0.0), parts["hour"], "is not an hour")
            return None, None
        reading = _Reading(np.round(3600.0 * hours, 6), False, {parts["hour"]: "hour"})
    else:
        return None, None
    for column in range(len(table.headings)):
        if table.cell(0, column).lower() in ("am", "pm"):
            places, names = table.labels(column)
            halves = np.array([{"am": 0.0, "pm": 1.0}.get(n.lower(), np.nan) for n in names])
            seconds = dates.by_halves(reading.seconds, halves[places])
            reading = _Reading(seconds, False, reading.roles | {column: "a.m. or p.m."})
    return _with_parts(table, reading, parts), offset


def _with_parts(table: Table, reading: _Reading, parts: dict[str, int]) -> _Reading:
    """Adds each part that is finer than any that it has."""
    for part, (size, count) in _PARTS_OF_A_DAY.items():
        if part == "hour" or part not in parts or np.nansum(reading.seconds % (size * count)):
            continue
        values = table.numbers(parts[part])
        if not ((values < 0.0) | (values > count)).any():
            roles = reading.roles | {parts[part]: part}
            reading = reading._replace(seconds=reading.seconds + size * values, roles=roles)
        elif "hour" in parts and part == "minute":
            raise table.error((values < 0.0) | (values > count), parts[part], "is not a minute")
    return reading


def _are_hhmm(values: Array) -> Mask:
    return np.asarray(
        np.isnan(values) | ((values % 100 < 60) & (values <= 2400) & (values % 1 == 0))
    )


def _counted_time_of_day(
    table: Table, column: int, day: Array, choices: Choices
) -> _Reading | None:
    """A number beside a date. None if it runs on from day to day, as elapsed or Unix time does."""
    heading, values = table.headings[column], table.numbers(column)
    if np.nanmax(values) > _YEAR_1973_S:
        return None
    cells = [cell for cell in next(table.texts(column)) if cell]
    widths = set(map(len, cells)) if all(map(str.isdigit, cells)) else set()
    is_open = not (unit_of(heading, TIME) or choices.time_unit) or heading.has("hhmm(ss)?")
    if is_open and (widths == {6} or heading.has("hhmmss")) and _are_hhmm(values // 100).all():
        seconds = values // 10000 * 3600 + values // 100 % 100 * 60 + values % 100
    elif is_open and (widths == {4} or heading.has("hhmm")) and _are_hhmm(values).all():
        seconds = values // 100 * 3600 + values % 100 * 60
    elif is_open and widths and np.nanmax(values) <= 24.0:
        seconds = 3600.0 * values
    else:
        seconds = values * _unit_size(table, column, choices)
        has_several = 1 < len(np.unique(day)) < len(day) and np.nanmax(seconds) > np.nanmin(seconds)
        runs_on = heading.has("elapsed") or (has_several and _is_in_order(seconds))
        if runs_on or np.nanmax(seconds) > DAY_S:
            return None
    return _Reading(seconds, False, {column: "time of day"})


def _without_date(
    table: Table, clock: int | None, parts: dict[str, int], plain: list[int], choices: Choices
) -> _Reading | None:
    for column in (each for each in plain if table.headings[each].has("date|datum|fecha")):
        serial = table.numbers(column)
        if (is_odd := (serial < 2e4) | (serial > 8e4)).any():
            raise table.error(is_odd, column, "is not a date", "Write it as 2024-03-14.")
        midnights = DAY_S * (np.floor(serial) - _SERIAL_OF_1970)
        days = _Reading(midnights, True, {column: "date, as a spreadsheet counts it"})
        return _with_clock(table, days, clock, parts, [], choices)
    if count := [parts[part] for part in _DAY_COUNTS if part in parts]:
        days = _Reading(DAY_S * table.numbers(count[0]), False, {count[0]: "day"})
        steps = np.diff(days.seconds) / DAY_S
        if (steps < -26.0).any() and (steps > 0.0).any():
            raise InputError(f"{table.path}: its days start again. Add the month and the year.")
        return _with_clock(table, days, clock, parts, plain, choices)
    reading, offset = _time_of_day(table, clock, parts, choices)
    if reading is None:
        return None
    reading = _in_utc(table, reading, offset)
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


def _in_utc(table: Table, reading: _Reading, offset: Array | None) -> _Reading:
    """A zone in the cell outranks a column of zones, and that outranks the heading."""
    if offset is not None and np.isfinite(offset).any():
        return reading._replace(seconds=reading.seconds - np.nan_to_num(offset))
    for column in range(len(table.headings)):
        if _is_zone(table, column):
            places, zones = table.labels(column)
            zones = [f"+{zone}" if zone[:1].isdigit() else zone for zone in zones]
            seconds = reading.seconds - np.nan_to_num(dates.zone_offsets(table, zones))[places]
            return _Reading(seconds, reading.is_dated, reading.roles | {column: "time zone"})
    shifts = [dates.in_heading(table, column) for column in reading.roles if reading.is_dated]
    return reading._replace(seconds=reading.seconds - next(filter(None, shifts), 0.0))


def _is_zone(table: Table, column: int) -> bool:
    """A Tz that holds numbers is a wave's period."""
    heading = table.headings[column]
    if heading.has("tz|offset") and not heading.has("utc|gmt|zone|tz offset"):
        return number(table.first(column)) is None
    return heading.has(_ZONE)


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


def _from_count(table: Table, column: int, choices: Choices, is_needed: bool) -> _Reading | None:
    heading, values = table.headings[column], table.numbers(column)
    first, stated = float(values[np.isfinite(values)][0]), unit_of(heading, TIME)
    # Unix time shows by its size whether it counts seconds or thousandths, and so on.
    unix = [size for size in (1.0, 1e-3, 1e-6, 1e-9) if 1.0 < first * size / _YEAR_1973_S < 100.0]
    if unix and not stated and not (choices.keys and choices.time_unit):
        return _Reading(values * unix[0], True, {column: "Unix time"})
    if not (stated or is_needed):
        return None
    size = 1.0 if not stated and heading.has("unix|epoch") else _unit_size(table, column, choices)
    seconds, role = values * size, f"time, in steps of {size:g} s"
    if since := re.search(r"since\s+(\d{4}-[^)\]]*)", heading.text):
        try:
            start = parser.isoparse(since[1].replace(" UTC", "").strip())
        except ValueError:
            return _Reading(seconds, False, {column: role})
        seconds += start.replace(tzinfo=start.tzinfo or UTC).timestamp()
        return _Reading(seconds, True, {column: role})
    return _Reading(seconds, first * size > _YEAR_1973_S and size != DAY_S, {column: role})


def describe(seconds: float, is_dated: bool) -> str:
    if is_dated and -2e9 <= seconds < 1e11:
        return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d %H:%M:%S")
    return f"{seconds:g} s"
