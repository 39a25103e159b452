"""The time of each row of a table, from every column that holds a part of it."""

import calendar
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kitectl.arrays import Array
from kitectl.tables.columns import Column, Setting, given, unit_for
from kitectl.tables.dates import DAY_S, read_stamps, since_1970
from kitectl.tables.headings import Heading
from kitectl.tables.layout import CLOCK, DATED
from kitectl.tables.table import Table, number
from kitectl.tables.units import TIME, other_unit, unit_of
from kitectl.tables.zones import in_utc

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
_SIZES_S = {
    "hour": (3600.0, DAY_S),
    "minute": (60.0, 3600.0),
    "second": (1.0, 60.0),
    "hundredth": (0.01, 1.0),
    "millisecond": (0.001, 1.0),
}
"""Of each part, and of the whole that it divides."""
_MONTHS = {name.lower(): index for index, name in enumerate(calendar.month_abbr)}
_DATE = r"date|datum|fecha|yyyymmdd\w*"
_HHMM = r"hhmm|hr ?mi?n"
_NAMES = (
    rf"{_DATE}|{_HHMM}|time|datetime|timestamp|elapsed|epoch|unix(time)?|hhmmss|(uhr)?zeit|hora"
    r"|heure|(seconds|minutes|hours|days) since|^(t|utc|gmt|[ecmp][sd]t)(?=$| (s|ms|sec|min|h)$)"
)
_COUNT = Column("time", _NAMES, TIME)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0\d|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?$")
_PACKED = {"hhmmss": 1, "hhmm": 100, "hh.mm": 10_000}
"""Ways to write a time of day as one number, and the factor that makes each hhmmss."""
_YEAR_1973_S = 1e8
_SERIAL_OF_1970 = 25569
"""As spreadsheets count days."""


class Times(NamedTuple):
    seconds: Array
    """NaN where a row has none."""
    is_dated: bool
    """Whether they count from 1970, in UTC."""


def time_roles(table: Table) -> dict[str, int]:
    """Finds the column for each part of the time. Those that are headed or named so come first."""
    headings, found = table.headings, dict[str, int]()
    named = [role for role in ("date", "time") if role in table.account.choices.columns]
    chosen = [column for role in named if (column := given(table, role)) is not None]
    headed = chosen or [c for c, h in enumerate(headings) if h.has(_NAMES) or _parts_named(h)]
    headed = headed or ([] if headings[0].words else [0])
    for column in sorted(headed, key=lambda each: not headings[each].has("utc|gmt")):
        role = _role_of(table, column, bool(chosen), found.get("hour") == column - 1)
        # A forecast has the date of its run too, which has fewer values.
        if found.setdefault(role, column) != column and role == "date":
            found[role] = max(found[role], column, key=lambda each: len(table.labels(each)[1]))
    # A date or a time of day shows what it is under any heading, if the others leave one open.
    for column in (each for each in range(len(headings)) if each not in headed):
        first, is_counted = table.first(column), "count" in found and not chosen
        has_day = is_counted or found.keys() & {"date", "serial date", "year"}
        if DATED.match(first) and not has_day and not (chosen and ":" in first):
            found["date"] = column
        elif CLOCK.fullmatch(first) and not found.keys() & {"hour", "count"}:
            found.setdefault("time of day", column)
        elif first.lower() in ("am", "pm"):
            found["a.m. or p.m."] = column
    return {role: column for role, column in found.items() if role}


def _parts_named(heading: Heading) -> list[str]:
    name = "" if "/" in heading.text else re.sub(" (utc|gmt|local|lst)$", "", heading.name)
    return [part for part, spelt in _PARTS.items() if re.fullmatch(spelt, name)]


def _role_of(table: Table, column: int, is_chosen: bool, follows_hour: bool) -> str:
    """Tells by its heading and its first cell what part of the time a column holds, if any."""
    heading, first = table.headings[column], table.first(column)
    if DATED.match(first) or _COMPACT_DATE.match(first):
        return "date"
    if ":" in first:
        return "time of day"
    if first and not is_chosen and (parts := _parts_named(heading)):
        return parts[-1] if follows_hour else parts[0]  # After the hour, `mm` is the minute.
    if (value := number(first)) is None:
        return "date" if re.search(r"\d", first) else ""
    if value > _YEAR_1973_S:
        return "Unix time"
    if heading.has(_DATE) and 2e4 < value < 8e4:
        return "serial date"
    is_own = is_chosen or not heading.words or re.match(_NAMES, heading.words)
    return "count" if is_own else "other count"


def read_times(table: Table) -> Times:
    """Reads Unix time, or else a date with its time of day, or else a count."""
    roles = time_roles(table)
    if not roles.keys() & {"day", "day of year"}:
        roles.pop("year", None)
    has_clock = "time of day" in roles or roles.keys() >= {"hour", "minute"}
    if "Unix time" in roles:
        return _from_count(table, roles["Unix time"])
    if roles.keys() & {"date", "serial date", "year"}:
        times = _from_parts(table, roles)
        count = roles.get("count")
        if count is None or not table.is_unused(count) or pd.Series(times.seconds).is_unique:
            return times
        counted = _from_count(table, count)  # It may tell the time more finely.
        return max(times, counted, key=lambda each: pd.Series(each.seconds).nunique())
    if roles.keys() & {"month", "day", "day of year"} and len(roles) > 1 and "count" not in roles:
        raise table.account.refusal("Its dates lack their year or their month. Add those columns.")
    if has_clock and "count" in roles and table.headings[roles["count"]].has(_DATE):
        raise table.error(np.ones(1, bool), roles["count"], "is not a date such as 2024-03-14")
    if has_clock:
        return _from_parts(table, roles)
    for role in filter(roles.__contains__, ("count", "day", *_SIZES_S, "other count")):
        # One such as `ping time` is a duration, and goes up and down.
        if role != "other count" or not (np.diff(table.numbers(roles[role])) < 0.0).any():
            return _from_count(table, roles[role])
    table.ask_role("No column is known to hold the time.", "time", range(len(table.headings)))
    return Times(np.arange(len(table), dtype=np.float64), False)


def _take(table: Table, roles: dict[str, int], role: str) -> int:
    table.take(roles[role], role)
    return roles[role]


def _from_parts(table: Table, roles: dict[str, int]) -> Times:
    """Adds each part that is finer than those before it, and takes the zone off."""
    day, clock, zones = _dates(table, roles)
    if np.nansum(clock):
        table.take(roles["date" if "date" in roles else "serial date"], "date and time")
    elif "time of day" in roles:
        column = _take(table, roles, "time of day")
        hours = "0:" if table.headings[column].has("(?<!h )(mm ss|min sec)") else ""
        own_day, clock, zones = read_stamps(table, column, hours + table.cells[:, column])
        day = day if np.isfinite(day).any() else own_day
    elif "hour" in roles and "minute" not in roles and np.nanmax(table.numbers(roles["hour"])) > 99:
        clock = _unpacked(table.numbers(_take(table, roles, "hour")), "hhmm")
    elif "hour" in roles:
        clock = _part(table, roles, "hour")
    elif "count" in roles:
        clock = _from_count(table, roles["count"], is_clock=True).seconds
        runs_on = len(np.unique(day)) > 1 and np.ptp(clock) > 0.0 and (np.diff(clock) >= 0.0).all()
        if runs_on or np.nanmax(clock) > DAY_S or table.headings[roles["count"]].has("elapsed"):
            return Times(clock, False)
    else:
        clock = 0.0 * day
    if "a.m. or p.m." in roles:
        halves = np.char.lower(table.cells[:, _take(table, roles, "a.m. or p.m.")].astype(str))
        clock = clock % (DAY_S / 2) + DAY_S / 2 * (np.char.strip(halves) == "pm")
    for part in ("minute", "second", "hundredth", "millisecond"):
        if part in roles and not np.nansum(clock % _SIZES_S[part][1]):
            clock = clock + _part(table, roles, part)
    seconds, is_dated = _days_of_all(table, day, clock) + clock, bool(np.isfinite(day).any())
    used = [column for column in roles.values() if not table.is_unused(column)]
    return Times(in_utc(table, seconds, used, zones, is_dated), is_dated)


def _dates(table: Table, roles: dict[str, int]) -> tuple[Array, Array, Any]:
    """Returns the day, with any time of day and zone that the same column gives."""
    none, no_zones = np.full(len(table), np.nan), np.full(len(table), "")
    if "date" in roles:
        column = _take(table, roles, "date")
        day, clock, zones = read_stamps(table, column, table.cells[:, column])
        return day, np.where(np.isfinite(day), np.nan_to_num(clock), clock), zones
    if "serial date" in roles:
        days = table.numbers(_take(table, roles, "serial date")) - _SERIAL_OF_1970
        day, clock = np.divmod(np.round(DAY_S * days, 3), DAY_S)
        return DAY_S * day, clock, no_zones
    if "year" not in roles:
        return none, none, no_zones
    year = table.numbers(_take(table, roles, "year"))
    year = np.where(year > 99, year, year + np.where(year > 69, 1900, 2000))
    day = table.numbers(_take(table, roles, "day" if "day" in roles else "day of year"))
    parts = {"year": year, "month": np.ones(len(table)), "day": np.ones(len(table))}
    if "month" in roles and "day" in roles:
        places, labels = table.labels(_take(table, roles, "month"))
        months = [_MONTHS.get(each[:3].lower()) or number(each) or np.nan for each in labels]
        parts |= {"month": np.array(months)[places], "day": np.floor(day)}
    firsts = since_1970(pd.to_datetime(pd.DataFrame(parts), errors="coerce"))
    if (is_odd := np.isnan(firsts) & np.isfinite(year + day)).any():
        raise table.error(is_odd, roles["year"], "does not begin a valid date")
    return firsts + DAY_S * (day - parts["day"]), none, no_zones


def _part(table: Table, roles: dict[str, int], part: str) -> Array:
    size, whole = _SIZES_S[part]
    seconds = np.round(size * table.numbers(_take(table, roles, part)), 6)
    if (is_odd := (seconds < 0.0) | (seconds > whole)).any():
        raise table.error(is_odd, roles[part], f"is not the {part} of a time of day")
    return seconds


def _days_of_all(table: Table, day: Array, clock: Array) -> Array:
    """Gives a row with no date that of the row above, or the next if the clock starts again."""
    if not (np.isnan(day) & np.isfinite(clock)).any():
        return day
    steps = np.nan_to_num(np.diff(pd.Series(clock).ffill(), prepend=np.nan))
    is_newest_first = (steps < 0.0).any() and np.median(steps[steps != 0.0] % DAY_S) > DAY_S / 2
    way = -1.0 if is_newest_first else 1.0
    goes_back = (way * steps < 0.0) & np.isnan(day)
    if (is_odd := goes_back & (np.abs(steps) < DAY_S / 2)).any():
        raise table.account.refusal(
            f"Its clock goes back at line {table.lines[is_odd][0]}, which has no date, and not as "
            "at midnight. Give each row its date, or put the rows in order on a clock of 24 hours."
        )
    table.account.note("A row with no date follows the one above, through any midnight.")
    passed = way * DAY_S * np.cumsum(goes_back)
    return np.asarray(pd.Series(day - passed).ffill().bfill().fillna(0.0).to_numpy() + passed)


def _unpacked(values: Array, form: str) -> Array:
    packed = np.round(values * _PACKED[form], 6)
    return packed // 10_000 * 3600 + packed // 100 % 100 * 60 + packed % 100


def _from_count(table: Table, column: int, is_clock: bool = False) -> Times:
    account, heading, values = table.account, table.headings[column], table.numbers(column)
    is_stated = bool(unit_of(heading, TIME) or other_unit(heading, TIME))
    setting = "" if is_stated else account.choice("time_unit")
    is_open = not (is_stated or (setting and account.choices.section))
    # Only one of seconds, thousandths and so on puts Unix time between the years 1973 and 2286.
    since_1973 = np.nanmax(values) / _YEAR_1973_S
    unix = [size for size in (1.0, 1e-3, 1e-6, 1e-9) if 1.0 < since_1973 * size < 100.0]
    if unix and is_open:
        table.take(column, "Unix time")
        return Times(values * unix[0], True)
    form = heading.has("hhmmss") or ("hhmm" if heading.has(_HHMM) else setting)
    if is_clock and is_open and form not in _PACKED and np.nanmax(values % 100) < 60:
        digits = {len(each) if each.isdigit() else 0 for each in table.labels(column)[1] if each}
        form = "hhmmss" if digits == {6} else "hhmm" if digits == {4} else form
    if form in _PACKED:
        table.take(column, f"time of day, as {form}")
        clock = _unpacked(values, form)
        days = 0.0 if is_clock else _days_of_all(table, clock * np.nan, clock)
        return Times(days + clock, False)
    if is_open and setting:
        account.note(f"{heading.text!r:.60} has no unit, and {setting} is assumed.")
    options = ["s", "min", "h", "days", *_PACKED]
    if is_clock:
        most = np.nanmax(values)
        likeliest = "days" if most < 1.0 else "h" if most <= 24.0 else "hhmm"
        options.sort(key=lambda unit: unit != likeliest)
    unit = unit_for(table, column, _COUNT, setting=Setting("time_unit", setting, options))
    table.take(column, f"time, in {unit.name}")
    since = re.search(r"since\s+(\d{4}-[^)\]]*)", heading.text)
    if since and pd.notna(start := pd.to_datetime(since[1], utc=True, errors="coerce")):
        return Times(unit.size * values + start.timestamp(), True)
    return Times(unit.size * values, bool(unix) and unit.size == unix[0])
