"""Currents in a table: one level, a row for each level, or columns for each."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from kitectl.arrays import Array
from kitectl.readers import current_names as names
from kitectl.readers import records
from kitectl.readers.current_bins import place_of, profile_groups
from kitectl.readers.current_columns import velocity_of
from kitectl.readers.levels import heights_of, heights_of_bins
from kitectl.readers.profiles import Profiles, gridded
from kitectl.settings.ocean import Flow
from kitectl.tables import stations
from kitectl.tables.account import Choices
from kitectl.tables.cells import Heading, heading
from kitectl.tables.columns import called, choose
from kitectl.tables.flags import FLAG
from kitectl.tables.table import Table, read_table
from kitectl.tables.times import Times, read_times, time_columns

_WANDERING_M = 10.0
_BIN = r"(bin|cell|layer)( (no|number|index|id))?"
_EXPECTED = (
    "a time, and the current's speed or its east and north parts. If it has them under other "
    'names, set flow.file_columns, as in ["speed=HEADING"]'
)


def read(path: Path, flow: Flow, choices: Choices) -> Profiles:
    words = names.vocabulary(flow.is_air)

    def is_current(headings: Sequence[Heading]) -> bool:
        given = {role for role, name in choices.columns.items() if called(headings, name)}
        if not (time_columns(headings) or "time" in given):
            return False
        found = names.candidates(headings, words, rare=False)
        has_parts = (found.east or "east" in given) and (found.north or "north" in given)
        return bool(found.speed or "speed" in given or has_parts or profile_groups(headings, words))

    table = stations.chosen_rows(read_table(path, is_current, _EXPECTED, choices), choices)
    times = read_times(table, choices)
    is_chosen = choices.columns.keys() & {"speed", "east", "north"}
    if not is_chosen and (groups := profile_groups(table.headings, words)):
        return _by_columns(table, times, groups, flow, choices)
    table.warn_of_short_rows()
    velocity = velocity_of(table, flow, choices)
    levels = _levels(table, times, flow, choices)
    stations.require_one_series(table, times.seconds, levels, choices)
    if levels is None:
        if not choices.repeats:
            stations.require_unmixed(table, velocity, choices)
        return Profiles(times, np.zeros(1), velocity[:, np.newaxis], table.account)
    return gridded(path, Profiles(times, levels, velocity, table.account), choices)


def _levels(table: Table, times: Times, flow: Flow, choices: Choices) -> Array | None:
    """The height of each row, if rows of one time lie at several."""
    words = names.vocabulary(flow.is_air)
    found = names.candidates(table.headings, words).level
    bins = [c for c, each in enumerate(table.headings) if re.fullmatch(_BIN, each.name)]
    if (np.diff(times.seconds) > 0.0).all() and "level" not in choices.columns:
        for each in found:
            _require_one_level(table, each, choices)
        return None
    count = len(np.unique(times.seconds))

    def varies(column: int) -> bool:
        places, labels = table.labels(column)
        moments = np.unique(times.seconds, return_inverse=True)[1]
        return len(np.unique(moments * len(labels) + places)) > count

    def is_level(column: int) -> bool:
        """The water's depth is more often a site's than a level's."""
        is_doubtful = table.headings[column].has("water|bottom|sea")
        is_doubtful &= not table.headings[column].has("above|below|from")
        return varies(column) and not (
            is_doubtful and 2 * len(table.labels(column)[1]) > len(table)
        )

    column = choose(table, words.level, list(filter(is_level, found)), choices)
    if column is not None and varies(column):
        heights, role = heights_of(
            table.path, table.headings[column], table.numbers(column), flow, table.account
        )
        if table.headings[column].name == "water depth" and "level" not in choices.columns:
            table.account.warn(
                f"{table.name(column)!r:.60} is taken for the levels of one site. If it tells "
                "sites apart, choose one with flow.file_series."
            )
        table.take(column, role)
        return heights
    for column in filter(varies, bins):
        table.take(column, "the bin's number")
        otherwise = f'flow.file_series = "{table.headings[column].name}={table.first(column)}"'
        return heights_of_bins(table.path, table.numbers(column), flow, otherwise)
    return None


def _require_one_level(table: Table, column: int, choices: Choices) -> None:
    """An instrument may visit its levels in turn, each at a time of its own."""
    if table.columns[column].dtype != np.float64 or table.headings[column].has("water|sea"):
        return
    levels = table.numbers(column)
    levels = levels[np.isfinite(levels)]
    if len(levels) < 4 or np.ptp(levels) < 1.0:
        return
    if 2 * len(np.unique(levels)) <= len(levels) and np.mean(np.abs(np.diff(levels)) >= 1.0) > 0.9:
        raise stations.question(table, column, choices)
    if np.ptp(levels) > _WANDERING_M:
        table.account.warn(
            f"{table.name(column)!r:.60} runs from {levels.min():g} to {levels.max():g}, and all "
            "its rows are taken for one level."
        )


def _by_columns(
    table: Table, times: Times, groups: list[list[int]], flow: Flow, choices: Choices
) -> Profiles:
    places = [place_of(each) for each in table.headings]
    words = names.vocabulary(flow.is_air)
    in_bins = {column for group in groups for column in group}
    flags = [c for c, each in enumerate(table.headings) if each.has(FLAG) and c not in in_bins]
    directions = [c for c in names.candidates(table.headings, words).direction if c not in in_bins]
    heights, velocities = [], []
    for group in groups:
        # A bin is read as a table of its own, with any columns that are common to all.
        has_direction = names.candidates([places[c].stem for c in group], words).direction
        columns = [*group, *flags, *([] if has_direction else directions)]
        stems = [places[c].stem._replace(text=table.name(c)) for c in columns]
        own = replace(table, headings=stems, columns=[table.columns[c] for c in columns])
        velocities.append(velocity_of(own, flow, choices))
        level = choose(own, words.level, names.candidates(stems, words).level, choices)
        if level is not None:
            written = records.without_markers(own.numbers(level), 900.0, table.account)
            if np.isnan(written).all():
                heights.append(written)
                continue
            height, role = heights_of(table.path, stems[level], written, flow, table.account)
            own.take(level, role)
        else:
            height = _height_in_heading(table, group, flow)
        heights.append(np.broadcast_to(height, len(table)))
    stations.require_one_series(table, times.seconds, None, choices)
    if all(np.ptp(each) == 0.0 for each in heights):
        levels = np.array([each[0] for each in heights])
        if len(np.unique(levels)) == len(levels):
            return Profiles(times, levels, np.stack(velocities, axis=1), table.account)
    # In NDBC's files a missing bin is dropped and the rest move left, so each has its own depth.
    every = times._replace(seconds=np.tile(times.seconds, len(groups)))
    rows = Profiles(every, np.concatenate(heights), np.concatenate(velocities), table.account)
    return gridded(table.path, rows, choices)


def _height_in_heading(table: Table, group: list[int], flow: Flow) -> Array:
    places = {column: place_of(table.headings[column]) for column in group}
    column, place = max(places.items(), key=lambda each: each[1].level is not None)
    if place.level is None:
        role = "east" if place.stem.has("east|eas|u") else "speed"
        otherwise = f'flow.file_columns = ["{role}={table.name(column)}", …]'
        return heights_of_bins(table.path, np.array([place.bin], dtype=float), flow, otherwise)
    text = table.headings[column].text
    sense = heading(" ".join(place.stem.words), place.level_unit)
    level = np.array([place.level])
    if place.level < 0.0:
        sense = heading("depth", place.level_unit)
    return heights_of(table.path, sense._replace(text=text), level, flow, table.account)[0]
