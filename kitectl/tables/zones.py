"""From a table's own clock to UTC, by the zone that it states and the IANA database."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from kitectl.arrays import Array
from kitectl.refusals import Blank
from kitectl.tables.json_tables import OFFSET_KEY
from kitectl.tables.table import Table, number
from kitectl.tables.units import TIME, unit_of

ANY_ZONE = Blank('"ZONE"')

_OFFSET = re.compile(r"(?i)(?:utc|gmt)?\s*([+-]?)(\d\d?)(?:(\.\d+)|:?(\d\d))?")
_IN_TEXT = (
    r"(?i)\b(?:utc|gmt) ?[+-][\d:.]+|(?<=[(\[: ])[+-]\d[\d:.]*|\b(?:africa|america|asia|atlantic"
    r"|australia|europe|indian|pacific|us|canada|etc)/[\w/+-]+",
    r"(?i)(?<![a-z])(?:utc|gmt|mes?z|(?:[ecmpah]|a[ecwk]|nz)[sd]t|[cew]es?t|[bijk]st)(?![a-z])",
    r"(?:(?<=[(\[])|(?<=: ))(?:[A-Z]{2,3}[TK]|WIB|WITA|ChST)\b",
    r"(?i)local|lokal|ortszeit|pacific|eastern|central|mountain|ship|solar|(?<![a-z])l[sd]?t\b",
)
"""What names a zone in a heading, the most exact first."""
_USUAL_H = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "PST": -8, "CDT": -5, "MEZ": 1, "MESZ": 2}
"""Names that the database lacks, or gives to Manila and Havana too."""


@cache
def _database() -> tuple[dict[str, str], dict[str, set[timedelta | None]]]:
    """Returns the regions by lower case, and the offsets of each short name. IST has three."""
    regions, offsets = available_timezones(), dict[str, set[timedelta | None]]()
    for moment in (datetime(2024, m, 1, tzinfo=ZoneInfo(r)) for r in regions for m in (1, 7)):
        offsets.setdefault(str(moment.tzname()), set()).add(moment.utcoffset())
    return {name.lower(): name for name in regions}, offsets


def _offset_s(zone: str, beside: Sequence[str] = ()) -> float | None:
    """Returns the seconds east of Greenwich, if the name fixes them."""
    if found := _OFFSET.fullmatch(zone):
        hours = float(found[2] + (found[3] or "")) + float(found[4] or 0) / 60
        return 3600.0 * (-hours if found[1] == "-" else hours)
    usual = _USUAL_H | ({"CST": -6} if "CDT" in beside else {})
    if zone.upper() in usual:
        return 3600.0 * usual[zone.upper()]
    offset, *others = _database()[1].get(zone.upper(), {None})
    return None if others or offset is None else offset.total_seconds()


def _stated(table: Table, columns: Sequence[int]) -> Any:
    """Returns the zone that a column names for each row, or else a heading or a line for all."""
    for column, heading in enumerate(table.headings):
        is_numeric = number(table.first(column)) is not None  # Tz may be a wave's period.
        if heading.has(r"(time ?)?zone|(utc|gmt|tz) offset") or (
            heading.has("tz") and not is_numeric
        ):
            table.take(column, "time zone")
            places, zones = table.labels(column)
            if is_numeric and (unit := unit_of(heading, TIME)):
                zones = [f"{(number(each) or 0.0) * unit.size / 3600:+g}" for each in zones]
            return np.array(zones, dtype=object)[places]
    for names, values in pairwise(table.above):
        stated = dict(zip(map(str.lower, names), values, strict=False))
        if seconds := number(stated.get(OFFSET_KEY, "")):
            return f"{seconds / 3600:+g}"
        if _OFFSET.fullmatch(hours := stated.get("time zone", "")):
            return hours
    above = re.findall(r"(?i)(?:time ?_?zone|\btimes? (?:are|is|in)\b)(.*)", table.preamble)
    texts = *(table.headings[column].text for column in columns), *above
    return next((m[0] for text in texts for each in _IN_TEXT if (m := re.search(each, text))), "")


def in_utc(table: Table, seconds: Array, columns: list[int], zones: Any, is_dated: bool) -> Array:
    """Takes off each row's zone. `zones` are those that the times themselves name."""
    named = list(filter(None, pd.unique(zones)))
    if not (named or is_dated):
        return seconds
    # Among rows of one zone, a date with no time of day is in that zone too.
    is_one = len(named) == 1 and np.mean(zones == "") < 0.5
    zones = np.where(zones == "", named[0] if is_one else _stated(table, columns), zones)
    places, names = pd.factorize(zones)
    shifted = seconds.copy()
    for place in np.unique(places[np.isfinite(seconds)]):
        rows = places == place
        shifted[rows] -= _offsets_s(table, seconds[rows], str(names[place]), list(names))
    return shifted


def _offsets_s(table: Table, seconds: Array, zone: str, beside: Sequence[str]) -> Any:
    account = table.account
    if not zone or ("/" not in zone and _offset_s(zone, beside) is None):
        zone = account.choice("time_zone") or zone
    if not zone:
        account.note("It states no time zone, so its times are taken as UTC.")
        return 0.0
    if (offset := _offset_s(zone, beside)) is not None:
        return offset
    if not (region := _database()[0].get(zone.lower())):
        remedy = 'Give a region, as in "Asia/Kolkata", or an offset, as in "+05:30".'
        problem = f"The zone {zone!r:.40} does not tell how far its times are from UTC. {remedy}"
        account.ask(problem, "time_zone", ANY_ZONE)
        return 0.0
    order = -1 if np.nansum(np.sign(np.diff(seconds))) < 0 else 1
    clock = pd.to_datetime(seconds[::order], unit="s")
    try:
        moments = clock.tz_localize(ZoneInfo(region), ambiguous="infer")
    except Exception as error:  # Its kind depends on the version of pandas.
        fault = f"do not follow the change of clocks in {region}: {str(error).split('. ')[0]}"
        raise account.refusal(f"Its times {fault}. Give them with their offsets.") from None
    return (clock - moments.tz_convert(None)).total_seconds().to_numpy()[::order]
