"""Currents in a table: one level, a row for each level, or columns for each."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from kitectl.arrays import Array
from kitectl.readers import levels, noaa
from kitectl.readers.current_columns import velocity_of
from kitectl.readers.current_names import Vocabulary, candidates, vocabulary
from kitectl.readers.levels import Profiles, place_of
from kitectl.readers.measurements import is_marker
from kitectl.refusals import listed
from kitectl.settings.ocean import Flow
from kitectl.tables import stations
from kitectl.tables.account import Account
from kitectl.tables.columns import called, choose
from kitectl.tables.flags import FLAG
from kitectl.tables.headings import Heading, heading
from kitectl.tables.reading import read_table
from kitectl.tables.table import Table, number
from kitectl.tables.times import Times, read_times
from kitectl.tables.units import LENGTH, unit_of

_BIN = r"(bin|cell|layer)( (no|number|index|id))?"
_LEVEL_ABOVE = re.compile(
    r"(?i)(anemometer|sensor|measurement|instrument|hub) (height|depth)\W+[\d.]+ ?(m|ft)\b"
)
_UNIT_ABOVE = re.compile(
    r"(?i)(depth|height)s?\W+(?:(?:is|are|in|units?)\W+)*(feet|ft|fathoms?|cm)\b"
)
_OWN_LEVEL = r"height|bin|cell|sensor|instrument|measurement|above|below"
"""A bare depth or elevation is as likely the site's, and CO-OPS gives its depths in no unit."""
_PLAIN_LEVEL = rf"{_OWN_LEVEL}|anemometer|hub|depth|distance|range"
_WANDERING_M = 10.0
"""More than the tide moves an instrument's depth."""
_DEEPEST_USUAL = 900.0
"""Beyond it, 999 marks a missing level."""


def read(account: Account, flow: Flow) -> Profiles:
    words, given = vocabulary(flow.is_air), account.choices.columns
    named = [name for role in ("speed", "east") if (name := given.get(role))]

    def is_current(headings: Sequence[Heading]) -> bool:
        stems = [place_of(each).stem for each in headings]
        return any(called(headings, name) for name in named) or _has_current(stems, words)

    table = stations.chosen_rows(read_table(account, is_current, "a time, and the flow's speed"))
    times = read_times(table)
    if not named and (bins := _bins(table, words)):
        return _by_columns(table, times, bins, flow)
    table.require_whole_rows()
    velocity, column = velocity_of(table, flow)
    heights = _heights_by_row(table, times, flow)
    stations.require_one_series(table, times.seconds, heights)
    if heights is not None:
        return levels.gridded(account, times, heights, velocity)
    return Profiles(times, _one_height(table, column, flow), velocity[:, np.newaxis])


def _has_current(headings: Sequence[Heading], words: Vocabulary) -> bool:
    east, north, speed = (candidates(headings, c) for c in (words.east, words.north, words.speed))
    return bool(speed or (east and north))


def _level_columns(table: Table, flow: Flow) -> list[int]:
    found = candidates(table.headings, vocabulary(flow.is_air).level)
    # "Pressure at 2 m height" holds pressures.
    found = [c for c in found if place_of(table.headings[c]).level is None]
    return [c for c in found if table.is_unused(c) and number(table.first(c)) is not None]


def _heights(table: Table, column: int, flow: Flow) -> Array:
    written = table.numbers(column)
    written[is_marker(written, _DEEPEST_USUAL)] = np.nan
    stated, above = table.headings[column], _UNIT_ABOVE.search(table.preamble)
    if above and stated.has(above[1].lower()) and not unit_of(stated, LENGTH):
        stated = heading(stated.text, above[2].lower())
    heights, role = levels.heights_of(table.account, stated, written, flow)
    table.take(column, role)
    return heights


def _one_height(table: Table, column: int, flow: Flow) -> Array:
    """Returns the height of a single level, which matters only if the flow is sheared."""
    if not flow.shear_exponent:
        return np.full(1, np.nan)
    found = [each for each in _level_columns(table, flow) if table.headings[each].has(_OWN_LEVEL)]
    found = [] if "level" in table.account.choices.columns else found
    place, above = place_of(table.headings[column]), _LEVEL_ABOVE.search(table.preamble)
    is_numbered = flow.is_air and (place.bin or 0) > 1
    if place.level is None and found:
        if len(found) > 1 or not re.match(_PLAIN_LEVEL, table.headings[found[0]].name):
            problem = f"{listed(map(table.name, found), 'or')} could be where it was measured."
            table.ask_role(problem, "level", [*found, None])
        return np.full(1, np.nanmean(_heights(table, found[0], flow)))
    if place.level is None and above:
        place = place_of(heading(above[0]))
    elif place.level is None and is_numbered and not table.account.choices.columns:
        problem = f"The {place.bin} in {table.name(column)!r:.60} may be its height in metres."
        table.ask_role(problem, table.account.columns[table.name(column)].split(",")[0], [column])
        table.account.ask(problem, "flow.reference_height_m", place.bin)
    return levels.height_of(table.account, place, flow)


def _heights_by_row(table: Table, times: Times, flow: Flow) -> Array | None:
    """Returns the height of each row, if rows of one time lie at several."""
    level, count = vocabulary(flow.is_air).level, pd.Series(times.seconds).nunique(dropna=False)

    def varies(column: int) -> bool:
        pairs = pd.DataFrame({"time": times.seconds, "level": table.labels(column)[0]})
        return bool(count < len(table) and len(pairs.drop_duplicates()) > count)

    found = _level_columns(table, flow)
    column = choose(table, level, list(filter(varies, found)))
    if "level" in table.account.choices.columns:
        return None if column is None else _heights(table, column, flow)
    if column is not None:
        if table.headings[column].has("(water|bottom|sea) depth"):
            problem = f"{table.name(column)!r:.60} could be a level, or the depth of a site."
            table.ask_role(problem, "level", [None, column])
        return _heights(table, column, flow)
    for each in found:
        written = table.numbers(each)
        known = written[np.isfinite(written) & ~is_marker(written, _DEEPEST_USUAL)]
        wanders = len(known) and np.ptp(known) > _WANDERING_M
        if wanders and not table.headings[each].has("water|sea"):
            problem = f"{table.name(each)!r:.60} runs from {known.min():g} to {known.max():g}."
            table.ask_role(f"{problem} If it is the level, keep rows of one.", "level", [None])
    for each, name in enumerate(h.name for h in table.headings):
        if re.fullmatch(_BIN, name) and varies(each):
            table.take(each, "the bin's number")
            one = f'Or choose one, with flow.file_series = "{name}={table.first(each)}".'
            return levels.heights_of_bins(table.account, table.numbers(each), flow, one)
    return None


def _bins(table: Table, words: Vocabulary) -> list[list[int]]:
    """Returns the columns of each bin, if there are several bins or they have their own depths."""
    places = [place_of(each) for each in table.headings]
    groups: dict[tuple[int | None, float | None], list[int]] = {}
    for column, place in enumerate(places):
        if place.bin is not None or place.level is not None:
            key = place.bin, place.level if place.bin is None else None
            groups.setdefault(key, []).append(column)
    stems = {key: [places[column].stem for column in group] for key, group in groups.items()}
    bins = [groups[key] for key, each in stems.items() if _has_current(each, words)]
    has_depths = any(key[0] and candidates(each, words.level) for key, each in stems.items())
    stated = [{places[column].level for column in group} - {None} for group in bins]
    if len(bins) > 1 and all(stated) and len(set().union(*stated)) < len(bins):
        return []  # The numbers tell sites apart, of which the user has to choose one.
    return bins if len(bins) > 1 or has_depths else []


def _by_columns(table: Table, times: Times, bins: list[list[int]], flow: Flow) -> Profiles:
    account, words = table.account, vocabulary(flow.is_air)
    places = [place_of(each) for each in table.headings]
    common = [c for c, place in enumerate(places) if place.bin is None and place.level is None]
    flags = [column for column in common if table.headings[column].has(FLAG)]
    directions = candidates([place.stem for place in places], words.direction)
    directions = directions if len(directions) == 1 else [c for c in directions if c in common]
    heights, velocities = [], []
    for group in bins:
        # A bin is read as a table of its own, with any columns that are common to all.
        has_direction = candidates([places[column].stem for column in group], words.direction)
        columns = [*group, *flags, *([] if has_direction else directions)]
        stems = [places[column].stem._replace(text=table.name(column)) for column in columns]
        own = replace(table, headings=stems, cells=table.cells[:, columns], above=[])
        velocities.append(velocity_of(own, flow)[0])
        place = max((places[column] for column in group), key=lambda each: each.level is not None)
        found = [c for c in candidates(stems, words.level) if places[columns[c]].level is None]
        if (level := choose(own, words.level, found)) is not None:
            height = _heights(own, level, flow)
        elif place.level is not None:
            height = levels.height_of(account, place, flow)
        else:
            one = "Or choose one, with flow.file_columns."
            height = levels.heights_of_bins(account, np.array([place.bin], dtype=float), flow, one)
        heights.append(np.broadcast_to(height, len(table)))
    if not noaa.is_ndbc(own):  # NDBC drops a missing bin, and moves the rest left.
        table.require_whole_rows()
    stations.require_one_series(table, times.seconds)
    firsts = np.array([each[0] for each in heights])
    if not np.ptp(heights, axis=1).any() and len(np.unique(firsts)) == len(bins):
        return Profiles(times, firsts, np.stack(velocities, axis=1))
    every = times._replace(seconds=np.tile(times.seconds, len(bins)))
    return levels.gridded(account, every, np.concatenate(heights), np.concatenate(velocities))
