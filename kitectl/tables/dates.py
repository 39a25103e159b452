"""Dates, times of day and zones in text. Each different one is parsed once, however many rows."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime
from itertools import pairwise
from math import isfinite, nan
from typing import NamedTuple

import numpy as np
from dateutil import parser

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.tables.account import Choices, listed
from kitectl.tables.cells import number
from kitectl.tables.json_tables import OFFSET_KEY
from kitectl.tables.layout import split
from kitectl.tables.table import Table

DAY_S = 86400.0

_ZONES_H = {
    **dict.fromkeys(("Z", "UT", "UTC", "GMT", "WET", "LST"), 0.0),
    **{"BST": 1, "WEST": 1, "LDT": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2},
    **{"EEST": 3, "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10},
    **{"AEDT": 11, "NZST": 12, "NZDT": 13, "NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AKST": -9, "AKDT": -8, "HST": -10, "HDT": -9},
}
_CLOCKS = (
    re.compile(r"\d+:\d\d?(:\d\d?)?([.,:]\d+)?"),
    re.compile(r"(?<=\dT)\d{2,6}(\.\d+)?|(?<=^\d{8})\d{2,6}(\.\d+)?$"),
    re.compile(r"(?<=\d[ _])(\d\d?[.h]\d\d(\.\d\d)?|\d{6}|\d\d?(?= ?[AaPp][Mm]))(?![-/.\d])"),
)
"""With colons, run together with its date, and in other ways after a date."""
_ZEROS = str.maketrans("123456789", "0" * 9)
_WITH_BARE_HOUR = re.compile(
    r"(\d+[-/.]\w+[-/.]\d+|\d{8})[ _](\d{1,2}|\d{4})( ?[A-Z]*|\s*[+-][\d:]+)"
)
_AFTER_CLOCK = re.compile(
    r"\s*(?:(?P<half>[ap])\.?m\b\.?|h\b|hrs\b|uhr\b)?\s*(?P<name>[a-z][a-z_/]*)?\s*"
    r"(?P<offset>[+-]\d\d?(?::?\d\d)?(?!\d))?\s*(?:\(.*\)|\[.*\]|(?(offset)[a-z]{1,5}\b))?(?P<rest>.*)",
    re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"(?<![\w/.-])(\d\d?)([-/. ])(\d\d?)(?:\2(\d{4}|\d\d))?\.?(?![\w/-])")
_ORDERS = {"day_first": (2, 1, 0), "month_first": (2, 0, 1), "year_first": (0, 1, 2)}
_SPELT_ORDERS = {
    "year_first": r"yy+ ?mm ?dd",
    "day_first": r"dd? mm? y+|dd mm|ddmmy+",
    "month_first": r"mm? dd? y+|mm dd|mmddy+",
}
_REGION = re.compile(r"(Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)/\w+")
_LEAP_YEAR = 2000


class Stamps(NamedTuple):
    """Seconds. NaN where a row has no such part."""

    day: Array
    """From 1970 to midnight, as if in UTC."""
    clock: Array
    offset: Array
    """Of the zone, east of Greenwich."""


def has_clock(cell: str) -> bool:
    return bool(_parts([cell])[1][0])


def has_date(cell: str) -> bool:
    before, _, after = _parts([cell])[0][0].partition("\n")
    return bool(re.search(r"\d", before) or re.search(r"\d[-/. ]\w+[-/. ]\d| \d{4}$", after))


def _parts(cells: list[str]) -> tuple[list[str], list[str]]:
    """Each cell with a line break in place of its time of day, and that time.

    Cells that differ only in their digits have it in the same place, so few are searched.
    """
    shapes = "\n".join(cells).translate(_ZEROS).split("\n")
    spans = list(map({shape: _clock_span(shape) for shape in set(shapes)}.__getitem__, shapes))
    days = [
        f"{cell[:start]}\n{cell[end:]}" for cell, (start, end) in zip(cells, spans, strict=True)
    ]
    return days, [cell[start:end] for cell, (start, end) in zip(cells, spans, strict=True)]


def _clock_span(cell: str) -> tuple[int, int]:
    if hourly := _WITH_BARE_HOUR.fullmatch(cell):
        return hourly.span(2)
    found = (match.span() for pattern in _CLOCKS if (match := pattern.search(cell)))
    return next(found, (len(cell), len(cell)))


def clock_seconds(text: str) -> float | None:
    """None if it is no time of day. Hours may pass 24 if there are seconds, as elapsed ones do."""
    if not text:
        return nan
    if compact := re.fullmatch(r"(\d\d)(\d\d)(\d\d(?:\.\d+)?)?", text):
        parts = [each for each in compact.groups() if each]
    else:
        parts = re.split(r"[:h]" if ":" in text else r"[.h]", text.replace(",", "."))
    if len(parts) == 4:
        parts = [*parts[:2], ".".join(parts[2:])]
    try:
        hours, minutes, seconds = int(parts[0]), int([*parts, 0][1]), float([*parts, 0, 0][2])
    except ValueError:
        return None
    total = 3600.0 * hours + 60.0 * minutes + seconds
    return total if minutes < 60 and seconds < 61 and (total <= DAY_S or len(parts) > 2) else None


def zone_offset(text: str) -> float | None:
    """Of a name or an offset. NaN for no zone, and None for one that is not known."""
    zone = _AFTER_CLOCK.fullmatch(text)
    if zone and zone["offset"]:
        digits = zone["offset"][1:].replace(":", "")
        hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
        return float(f"{zone['offset'][0]}{3600 * int(hours) + 60 * int(minutes)}")
    if not (zone and zone["name"]):
        return nan
    known = _ZONES_H.get(zone["name"].upper())
    return None if known is None else 3600.0 * known


def zone_offsets(table: Table, zones: Sequence[str]) -> Array:
    """A zone that is not known does no harm if it is the only one."""
    offsets = [zone_offset(zone) for zone in zones]
    if None in offsets:
        names = sorted({m["name"] or "" for z in zones if (m := _AFTER_CLOCK.fullmatch(z))} - {""})
        if len(names) > 1:
            raise InputError(
                f"{table.path} has times in the zones {listed(names)}, and not all are known. "
                "Write offsets such as +02:00, or give the times in UTC."
            )
        table.account.note(f"The zone {names[0]!r:.40} is not known, so times are taken as UTC.")
    return np.array([nan if each is None else each for each in offsets])


def in_heading(table: Table, column: int) -> float:
    """The offset of a zone that the heading names, or else a line above it, or 0."""
    text = table.headings[column].text
    above = [line for line in table.preamble if re.search(r"(?i)time ?_?zone", line)]
    for each in (text, *above):
        for word in re.findall(r"(?:UTC|GMT) ?[+-][\d:]+|[A-Z]{3,4}", each):
            if (offset := zone_offset(word)) is not None and isfinite(offset):
                return offset
    for names, values in pairwise(split(line, table.separator) for line in table.preamble):
        stated = number(dict(zip(names, values, strict=False)).get(OFFSET_KEY, ""))
        if stated and isfinite(stated):
            table.account.note(f"By its {OFFSET_KEY}, its times are {stated / 3600:+g} h from UTC.")
            return stated
    if zone := _REGION.search(" ".join((text, *above))):
        table.account.warn(
            f"Its times are in {zone[0]}, and are read as if in UTC. If the clocks change within "
            "the record, give the times in UTC."
        )
    return 0.0


def by_halves(clock: Array, halves: Array) -> Array:
    """`halves` is 0 for a.m., 1 for p.m., and NaN on a clock of 24 hours."""
    is_twelve = np.isfinite(halves) & (clock < 13 * 3600.0)
    return np.where(is_twelve, clock % (0.5 * DAY_S) + 0.5 * DAY_S * halves, clock)


def read_stamps(table: Table, column: int, choices: Choices) -> Stamps:
    days: dict[str, int] = {}
    clocks: dict[str, float] = {}
    day_runs, clock_runs = [], []
    is_stopwatch = table.headings[column].has(r"(?<!hh )(?<!h )(mm ss|min sec?|min s)")
    for cells in table.texts(column):
        day_texts, clock_texts = _parts(cells)
        for text in dict.fromkeys(day_texts):
            days.setdefault(text, len(days))
        if len(clocks) > 2 * DAY_S:
            clocks.clear()
        for text in set(clock_texts) - clocks.keys():
            seconds = clock_seconds(f"0:{text}" if text and is_stopwatch else text)
            clocks[text] = -1.0 if seconds is None else seconds
        day_runs.append(np.fromiter(map(days.__getitem__, day_texts), np.int32))
        clock_runs.append(np.fromiter(map(clocks.__getitem__, clock_texts), np.float64))
    places, clock = np.concatenate(day_runs), np.concatenate(clock_runs)

    befores, rests = zip(*(text.split("\n") for text in days), strict=True)
    afters = [match for rest in rests if (match := _AFTER_CLOCK.fullmatch(rest))]
    dates = [f"{a} {m['rest']}".strip(" ,_-@") for a, m in zip(befores, afters, strict=True)]
    dates = [re.sub(r"(?<=\d)T$| at$", "", text) for text in dates]
    midnights = _midnights(table, column, dates, choices)
    is_bad = np.array([each is None for each in midnights])[places] | (clock < 0.0)
    day = np.array([nan if each is None else each for each in midnights])[places]
    if np.isfinite(day).any():
        is_bad |= (clock > DAY_S + 1.0) | (np.isnan(day) & np.isfinite(clock))
    if is_bad.any():
        raise table.error(is_bad, column, "is not a date and time")
    if any(m["half"] for m in afters):
        halves = np.array(
            [{"a": 0.0, "p": 1.0}.get((m["half"] or "").lower(), nan) for m in afters]
        )
        clock = by_halves(clock, halves[places])
    return Stamps(day, clock, zone_offsets(table, rests)[places])


def _midnights(table: Table, column: int, texts: list[str], choices: Choices) -> list[float | None]:
    """None for what is no date, and NaN for none at all. `texts` are in the file's order."""
    numeric = {text: match for text in texts if (match := _NUMERIC_DATE.search(text))}
    numeric = {t: m for t, m in numeric.items() if m[4] or not re.search(r"\d{4}|[A-Za-z]", t)}
    order = _order(table, column, list(numeric.values()), choices) if numeric else ""
    found = {
        text: _in_order(numeric[text], order) if text in numeric else _spelt_out(text)
        for text in dict.fromkeys(texts)
    }
    known = {text: each for text, each in found.items() if each}
    yearless = [
        each for text, each in known.items() if each.year == _LEAP_YEAR and "00" not in text
    ]
    if yearless:
        require_one_year(table, np.array([each.toordinal() for each in yearless], dtype=float))
    return [
        DAY_S * (known[text] - date(1970, 1, 1)).days
        if text in known
        else None
        if str(number(text)) != "nan"
        else nan
        for text in texts
    ]


def require_one_year(table: Table, days: Array) -> None:
    if (np.abs(np.diff(days)) > 300).any():
        raise InputError(f"{table.path} passes New Year, and its dates have no year. Add the year.")
    table.account.note(f"Its dates have no year, and {_LEAP_YEAR} is assumed.")


def full_year(year: int) -> int:
    return year if year > 99 else year + (1900 if year > 69 else 2000)


def _in_order(match: re.Match[str], order: str) -> date | None:
    parts = int(match[1]), int(match[3]), int(match[4] or 0)
    year, month, day = (parts[place] for place in _ORDERS[order])
    try:
        return date(full_year(year), month, day)
    except ValueError:
        return None


def _spelt_out(text: str) -> date | None:
    try:
        return date.fromisoformat(text)
    except ValueError:
        if not re.search(r"\d", text) or text.isdigit():
            return None
    if ordinal := re.fullmatch(r"(\d{4})[-/. ](\d{3})", text):
        return date.fromordinal(
            date(max(int(ordinal[1]), 1), 1, 1).toordinal() + int(ordinal[2]) - 1
        )
    try:
        # The parser takes `5 s` for a date too, and fills in what it lacks.
        defaults = (datetime(_LEAP_YEAR, month, 1, tzinfo=UTC) for month in (1, 3))
        found: set[date] = {
            parser.parse(text, default=each, ignoretz=True).date() for each in defaults
        }
    except (ValueError, OverflowError):
        return None
    return found.pop() if len(found) == 1 else None


def _order(table: Table, column: int, matches: list[re.Match[str]], choices: Choices) -> str:
    """The dates settle it if they can, then the user, then the heading, then what is likely."""
    dates = {order: [_in_order(match, order) for match in matches] for order in _ORDERS}
    faults = {order: each.count(None) for order, each in dates.items()}
    possible = [order for order in _ORDERS if faults[order] == min(faults.values())]
    spelt = [order for order, words in _SPELT_ORDERS.items() if table.headings[column].has(words)]
    for said in (choices.date_order, *spelt[:1]):
        if said in possible:
            table.account.honoured.update(["date_order"] if said == choices.date_order else [])
            return said
    spans = {
        order: int(np.ptp([each.toordinal() for each in dates[order] if each] or [0]))
        for order in possible
    }
    # A record does not leap by a year at each midnight.
    ranked = sorted(possible, key=spans.__getitem__)
    if "year_first" in possible and len(possible) > 1:
        if ranked[0] == "year_first" and 10 * spans["year_first"] < spans[ranked[1]]:
            possible = ["year_first"]
        else:
            possible.remove("year_first")
    order = possible[0]
    if len(possible) > 1:
        firsts, seconds = ({int(match[group]) for match in matches} for group in (1, 3))
        # Rows that share their dates lie within one month: the part that changes is the day.
        has_hours = len(table) > len(matches) or _clocks_differ(table, column)
        if not (has_hours and 1 in (len(firsts), len(seconds))):
            remedy = choices.remedy("date_order", "day_first or month_first", "Put the year first.")
            raise InputError(
                f"{table.path}: {matches[0][0]} could put the day or the month first. {remedy}"
            )
        is_day_first = len(firsts) > 1 or (len(seconds) == 1 and matches[0][2] == ".")
        order = "day_first" if is_day_first else "month_first"
    table.account.note(f"Dates such as {matches[0][0]} are read as {order}.")
    return order


def _clocks_differ(table: Table, column: int) -> bool:
    return len(set(_parts(next(table.texts(column)))[1])) > 1
