"""The parts of a time that have columns of their own: year to millisecond, and the zone."""

import calendar
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.tables import dates
from kitectl.tables.account import Choices
from kitectl.tables.cells import Heading, number
from kitectl.tables.dates import DAY_S
from kitectl.tables.table import Table
from kitectl.tables.units import TIME, unit_of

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
PARTS_OF_A_DAY = {
    "hour": (3600.0, 24.0),
    "minute": (60.0, 60.0),
    "second": (1.0, 60.0),
    "hundredth": (0.01, 100.0),
    "millisecond": (0.001, 1000.0),
}
"""The size of each in seconds, and how many of it make the next."""
ZONE = r"zone|timezone|tz|(utc|gmt) offset"
_MONTHS = {name.lower(): index for index, name in enumerate(calendar.month_abbr) if name}


class Reading(NamedTuple):
    """A time, or a part of one, and the role of each column that it comes from."""

    seconds: Array
    is_dated: bool
    roles: dict[int, str]


def part_columns(headings: Sequence[Heading]) -> dict[str, int]:
    """The first column for each part of a date or time. After the hour, `mm` is the minute."""
    found: dict[str, int] = {}
    for column, each in enumerate(headings):
        name = re.sub(r" (utc|gmt|local|lst)$|^(utc|gmt|local) ", "", each.name)
        parts = [part for part, spelt in _PARTS.items() if re.fullmatch(spelt, name)]
        if parts and not any("/" in aside for aside in each.asides):
            found.setdefault(parts[-1] if found.get("hour") == column - 1 else parts[0], column)
    return found


def from_calendar(table: Table, parts: dict[str, int]) -> Reading | None:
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
    return Reading(DAY_S * days, True, {parts[part]: part for part in used})


def _part(table: Table, part: str, column: int) -> Array:
    if part == "month" and number(table.first(column)) is None:
        places, names = table.labels(column)
        return np.array([_MONTHS.get(name[:3].lower(), 0.0) for name in names], float)[places]
    return table.numbers(column)


def time_of_day(
    table: Table, clock: int | None, parts: dict[str, int], choices: Choices
) -> tuple[Reading | None, Array | None]:
    """And the offset of its zone, if it has one."""
    offset = None
    if clock is not None:
        _, seconds, offset = dates.read_stamps(table, clock, choices)
        reading = Reading(seconds, False, {clock: "time of day"})
    elif "hour" in parts:
        hours = table.numbers(parts["hour"])
        if np.nanmax(hours) >= 100.0 and are_hhmm(hours).all() and "minute" not in parts:
            hours = hours // 100 + hours % 100 / 60
        elif np.nanmax(hours) > 24.0 or np.nanmin(hours) < 0.0:
            if "year" in parts and "day" in parts:
                raise table.error((hours > 24.0) | (hours < 0.0), parts["hour"], "is not an hour")
            return None, None
        reading = Reading(np.round(3600.0 * hours, 6), False, {parts["hour"]: "hour"})
    else:
        return None, None
    for column in range(len(table.headings)):
        if table.cell(0, column).lower() in ("am", "pm"):
            places, names = table.labels(column)
            halves = np.array([{"am": 0.0, "pm": 1.0}.get(n.lower(), np.nan) for n in names])
            seconds = dates.by_halves(reading.seconds, halves[places])
            reading = Reading(seconds, False, reading.roles | {column: "a.m. or p.m."})
    return with_parts(table, reading, parts), offset


def with_parts(table: Table, reading: Reading, parts: dict[str, int]) -> Reading:
    """Adds each part that is finer than any that it has."""
    for part, (size, count) in PARTS_OF_A_DAY.items():
        if part == "hour" or part not in parts or np.nansum(reading.seconds % (size * count)):
            continue
        values = table.numbers(parts[part])
        if not ((values < 0.0) | (values > count)).any():
            roles = reading.roles | {parts[part]: part}
            reading = reading._replace(seconds=reading.seconds + size * values, roles=roles)
        elif "hour" in parts and part == "minute":
            raise table.error((values < 0.0) | (values > count), parts[part], "is not a minute")
    return reading


def are_hhmm(values: Array) -> Mask:
    return np.asarray(
        np.isnan(values) | ((values % 100 < 60) & (values <= 2400) & (values % 1 == 0))
    )


def in_utc(table: Table, reading: Reading, offset: Array | None) -> Reading:
    """A zone in the cell outranks a column of zones, and that outranks the heading."""
    if offset is not None and np.isfinite(offset).any():
        return reading._replace(seconds=reading.seconds - np.nan_to_num(offset))
    for column in range(len(table.headings)):
        if _is_zone(table, column):
            seconds = reading.seconds - np.nan_to_num(_offsets(table, column))
            return Reading(seconds, reading.is_dated, reading.roles | {column: "time zone"})
    shifts = [dates.in_heading(table, column) for column in reading.roles if reading.is_dated]
    return reading._replace(seconds=reading.seconds - next(filter(None, shifts), 0.0))


def _offsets(table: Table, column: int) -> Array:
    unit = unit_of(table.headings[column], TIME, rare=False)
    if unit and number(table.first(column)) is not None:
        return unit.size * table.numbers(column)
    places, zones = table.labels(column)
    zones = [f"+{zone}" if zone[:1].isdigit() else zone for zone in zones]
    return dates.zone_offsets(table, zones)[places]


def _is_zone(table: Table, column: int) -> bool:
    """A Tz that holds numbers is a wave's period."""
    heading = table.headings[column]
    if heading.has("tz|offset") and not heading.has("utc|gmt|zone|tz offset"):
        return number(table.first(column)) is None
    return heading.has(ZONE)
