"""Dates and times of day in text. pandas parses each different date and each time once."""

import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from kitectl.arrays import Array
from kitectl.tables.table import MISSING, Table

DAY_S = 86400.0

_ROWS_AT_ONCE = 200_000
_AROUND_CLOCK = re.compile(
    r"(?m)^(?:([^:\n]*[^\d:\n])?(\d+:[0-5]?\d(?::[0-6]?\d)?(?:[.,]\d+)?)(?![\d:]))?(.*)"
)
_BARE_CLOCK = re.compile(
    r"(?m)^(\d{8}|\d+[-/.]\w+[-/.]\d+(?=[T_ ]))[T_: ]?"
    r"(\d\d?)(?:([-_.h]?)(\d\d)(?:\3(\d\d))?)?(?![\d:.])"
)
"""A date and a time with no colons, as in 20240314T1030, 14.03.2024 10.30 or 2024-03-14_10-30."""
_ODD_COLON = re.compile(r"(?<=:\d\d:\d\d):(?=\d{3}\b)")
"""Some loggers put one before the milliseconds."""
_AFTER_CLOCK = re.compile(
    r"(?i)\s*(?:(?P<half>[ap])\.?m\b\.?|(?:h|hrs|uhr)\b)?\s*(?P<name>[a-z][a-z_/]*)?\s*"
    r"(?P<offset>[+-]\d\d?(?::?\d\d)?(?!\d))?\s*(?:[(\[].*|(?(offset)[a-z]{1,5}\b))?(?P<rest>.*)"
)
_NUMERIC = re.compile(r"(?:[A-Za-z]+,? )?(\d\d?)([-/. ])(\d\d?)\2(\d{4}|\d\d)\.?")
_ORDINAL = re.compile(r"\d{4}-\d{3}")
_WHOLE = re.compile(
    r"\d{8}|\d+[-/. ]\d+[-/. ]\d+|.*\b\d\d?(?:st|nd|rd|th)?\b.*\d\d|\d+[a-zA-Z]+\d+"
)
"""A date with its day and its year. pandas would fill in whatever is lacking."""
_ORDERS = {
    "day_first": ("%d %m %Y", r"dd? mm? y+|ddmmy+"),
    "month_first": ("%m %d %Y", r"mm? dd? y+|mmddy+"),
    "year_first": ("%y %m %d", r"yy+ ?mm ?dd"),
}
"""The format of each, and how a heading spells it."""


def since_1970(moments: Any) -> Array:
    return np.asarray((np.asarray(moments) - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def read_stamps(table: Table, column: int, texts: Any) -> tuple[Array, Array, Any]:
    """Returns each text's day and time of day, in seconds or NaN, and the name of its zone."""
    runs = [_split(texts[start:][:_ROWS_AT_ONCE]) for start in range(0, len(texts), _ROWS_AT_ONCE)]
    around, clocks = (union_categoricals(each) for each in zip(*runs, strict=True))
    places = around.codes
    dates, halves, zones = np.array(list(map(_around_clock, around.categories)), dtype=object).T
    day, clock = (
        _midnights(table, column, dates)[places],
        _clock_seconds(clocks.categories)[clocks.codes],
    )
    is_twelve = (halves != "")[places] & (clock < 13 * 3600.0)
    clock = np.where(is_twelve, clock % (DAY_S / 2) + DAY_S / 2 * (halves == "p")[places], clock)
    has_date = np.array([each.lower() not in MISSING for each in dates])[places]
    is_bad = has_date & (np.isnan(day) | (clock > DAY_S + 1.0))
    if (is_bad := is_bad | (np.isnan(clock) & (clocks != ""))).any():
        raise table.error(is_bad, column, "is not a date and time, with its year")
    return day, clock, zones[places]


def _split(texts: Any) -> tuple[Any, Any]:
    """Returns what stands around each time of day, and that time, as categories."""
    lines = "\n".join([text.strip(" \t\n'").replace("\n", " ") for text in texts])
    if _BARE_CLOCK.search(lines, 0, 1000):
        lines = _BARE_CLOCK.sub(lambda m: f"{m[1]} {m[2]}:{m[4] or 0}:{m[5] or 0}", lines)
    if _ODD_COLON.search(lines, 0, 1000):
        lines = _ODD_COLON.sub(".", lines)
    befores, clocks, afters = np.array(_AROUND_CLOCK.findall(lines), dtype=object).T
    # With no time of day, the whole text is the date.
    around = np.where(clocks == "", afters + "\n", befores + "\n" + afters)
    return pd.Categorical(around), pd.Categorical(clocks)


def _around_clock(text: str) -> tuple[str, str, str]:
    """Returns the date, the half of the day and the zone that stand around a time of day."""
    before, _, after = text.partition("\n")
    found = _AFTER_CLOCK.fullmatch(after)
    assert found  # Every part of it is optional.
    date = re.sub(r"(?<=\d)T$| (at|-)$", "", f"{before} {found['rest']}".strip(" ,_@"))
    return date, (found["half"] or "").lower(), found["offset"] or found["name"] or ""


def _clock_seconds(texts: Any) -> Array:
    """Converts h:mm and h:mm:ss. Only the second may pass 24 hours, as elapsed time does."""
    is_short = np.array([text.count(":") == 1 for text in texts])
    whole = [text.replace(",", ".") for text in np.where(is_short, texts + ":00", texts)]
    seconds = pd.to_timedelta(whole, errors="coerce").total_seconds().to_numpy()
    return np.where(is_short & (seconds > DAY_S), np.nan, seconds)


def _midnights(table: Table, column: int, texts: Any) -> Array:
    is_numeric = np.array([bool(_NUMERIC.fullmatch(text)) for text in texts])
    spelt = [text if _WHOLE.fullmatch(text) else "" for text in np.where(is_numeric, "", texts)]
    days = since_1970(
        pd.to_datetime(spelt, format="mixed", errors="coerce", utc=True).tz_convert(None)
    )
    by_day_of_year = since_1970(pd.to_datetime(texts, format="%Y-%j", errors="coerce"))
    days = np.where([bool(_ORDINAL.fullmatch(text)) for text in texts], by_day_of_year, days)
    if is_numeric.any():
        days[is_numeric] = _in_order(table, column, texts[is_numeric])
    return days


def _in_order(table: Table, column: int, dates: Any) -> Array:
    """Reads dates such as 01/02/24 in the one order that the file or the user allows."""
    texts = [_NUMERIC.sub(r"\1 \3 \4", each) for each in dates]

    def read(form: str) -> Array:
        return since_1970(pd.to_datetime(texts, format=form, errors="coerce"))

    days = {
        o: np.fmin(read(form), read(form.replace("Y", "y"))) for o, (form, _) in _ORDERS.items()
    }
    fewest = min(np.isnan(each).sum() for each in days.values())
    possible = [order for order in days if np.isnan(days[order]).sum() == fewest]
    spelt = (order for order in possible if table.headings[column].has(_ORDERS[order][1]))
    said = [each for each in (table.account.choice("date_order"), *spelt) if each in possible]
    # A record does not leap by a year, nor by a month if it has several rows to a day.
    daily = [order for order in possible if DAY_S in np.diff(np.sort(days[order]))]
    is_telling = len(table) > len(texts) or daily == ["year_first"]
    possible = said[:1] or (daily if daily and is_telling else possible)
    # By custom a short year comes last, and with dots the day comes first.
    unusual = ("year_first", "month_first") if "." in dates[0] else ("year_first",)
    if len(possible := [order for order in possible if order not in unusual] or possible) > 1:
        problem = f"{dates[0]} could put the day or the month first."
        table.account.ask(problem, "date_order", *possible, otherwise="Put the year first.")
    table.account.note(f"Dates such as {dates[0]} are read as {possible[0]}.")
    return days[possible[0]]
