"""Waves in a table: height and period by time, or NDBC's spectra."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.readers import records
from kitectl.readers.current_names import CRAFT, WATER, WIND, is_anothers
from kitectl.readers.directions import table_bearings
from kitectl.readers.wave_names import (
    DIRECTION_KEY,
    PEAK_OVER,
    SPELLINGS,
    UNIT_KEY,
    Read,
    by_heading,
    period_role,
)
from kitectl.settings.ocean import HIGHEST_SEA_M, Waves
from kitectl.tables import stations
from kitectl.tables.account import Account, Choices
from kitectl.tables.cells import Heading, number
from kitectl.tables.columns import Column, called, choose, stated_unit, usual_unit
from kitectl.tables.flags import flagged
from kitectl.tables.table import Table, read_table
from kitectl.tables.times import read_times, time_columns
from kitectl.tables.units import LENGTH, TIME, unit_of

_SUBJECT = r"waves?|sea|surface|significant|height|period|peak|direction|hs|tp"
_FEWEST_FREQUENCIES = 5
_DENSITY_AT = re.compile(r"(\S+)\s*\((.+)\)")
_EXPECTED = (
    "a time, and either wave height and period or a column for each frequency. If it has them "
    'under other names, set waves.file_columns, as in ["height=HEADING", "period=HEADING"], '
    "with mean_period or energy_period in place of period if it is not the peak's"
)


def _chosen(table: Table, role: str, choices: Choices) -> int | None:
    found = by_heading(table.headings, role)
    if role == "direction" and len(found) > 1:  # The peak's and the mean are both the waves'.
        kinds = [table.headings[column].has("peak|mean") for column in found]
        found = found[:1] if all(kinds) and len(found) == 2 else found
    spelt = "|".join(SPELLINGS[role])
    column = Column(role, spelt, LENGTH if role == "height" else TIME, usual=_SUBJECT)
    return choose(table, column, found, choices)


def _frequency_columns(headings: Sequence[Heading]) -> list[int]:
    found = [c for c, each in enumerate(headings) if 0.0 < _frequency(each) < 5.0]
    return found if len(found) >= _FEWEST_FREQUENCIES else []


def _frequency(heading: Heading) -> float:
    spelt = re.fullmatch(r"([\d.,e-]+)\s*\(?(hz|rad/s)?\)?", heading.text, re.IGNORECASE)
    value = (number(spelt[1]) or 0.0) if spelt else 0.0
    return value / (2.0 * np.pi) if heading.has("rad s") else value


def read(path: Path, waves: Waves, choices: Choices) -> Read:
    def is_waves(headings: Sequence[Heading]) -> bool:
        def has(role: str) -> bool:
            return bool(
                by_heading(headings, role) or called(headings, choices.columns.get(role, "?"))
            )

        is_spectral = _frequency_columns(headings) or any(each.has("spec 1") for each in headings)
        is_bulk = has("height") and any(map(has, PEAK_OVER))
        return bool(
            (time_columns(headings) or "time" in choices.columns) and (is_spectral or is_bulk)
        )

    table = stations.chosen_rows(read_table(path, is_waves, _EXPECTED, choices), choices)
    times = read_times(table, choices)
    if (columns := _frequency_columns(table.headings)) and "height" not in choices.columns:
        frequencies, values = _spectra(table, columns, choices)
    elif any(each.has("spec 1") for each in table.headings):
        frequencies, values = _real_time_spectra(table)
    else:
        frequencies, values = np.empty(0), _bulk(table, waves, choices)
    stations.require_one_series(table, times.seconds, None, choices)
    if not choices.repeats:
        stations.require_unmixed(table, values[:, :2], choices)
    return Read(times, frequencies, values, table.account)


def _spectra(table: Table, columns: list[int], choices: Choices) -> tuple[Array, Array]:
    bad = flagged(table, columns, _SUBJECT, choices)
    spectra = np.column_stack(
        [records.measured(table, column, bad, 1.0, 998.0, 1e5, "m²/Hz") for column in columns]
    )
    frequencies = np.array([_frequency(table.headings[column]) for column in columns])
    above = " ".join(table.preamble).lower()
    is_angular = table.headings[columns[0]].has("rad s")
    if not is_angular and re.search(r"rad ?/ ?s|rad s", above) and "hz" not in above:
        is_angular, frequencies = True, frequencies / (2.0 * np.pi)
    for column, frequency in zip(columns, frequencies, strict=True):
        table.take(
            column, f"density at {frequency:.4g} Hz, in m²{'·s/rad' if is_angular else '/Hz'}"
        )
    return frequencies, spectra * (2.0 * np.pi if is_angular else 1.0)


def _bulk(table: Table, waves: Waves, choices: Choices) -> Array:
    path, headings = table.path, table.headings
    table.warn_of_short_rows()
    kinds = [kind for kind in PEAK_OVER if choices.columns.get(kind)] or list(PEAK_OVER)
    periods = ((kind, _chosen(table, kind, choices)) for kind in kinds)
    kind, period = next(
        (each for each in periods if each[1] is not None and _has_values(table, each[1])),
        ("", None),
    )
    height = _chosen(table, "height", choices)
    if height is None or period is None:
        raise InputError(f"{path} has no values of wave height and period. It needs {_EXPECTED}.")
    direction = None if waves.file_direction == "ignore" else _chosen(table, "direction", choices)
    used = [column for column in (height, period, direction) if column is not None]
    bad = flagged(table, used, _SUBJECT, choices)

    # NDBC's files, and the US Department of Energy's hindcasts, are in metres if they do not say.
    is_metric = re.fullmatch(r"wvht|significant wave height \d+", headings[height].name)
    usual = "m" if is_metric and not unit_of(headings[height], LENGTH) else ""
    unit = stated_unit(path, headings[height], LENGTH, UNIT_KEY, waves.file_height_unit, usual)
    table.take(height, f"significant height, in {unit.name}")
    heights = records.measured(table, height, bad, unit.size, 20.0, HIGHEST_SEA_M, "m")
    unit = usual_unit(path, headings[period], TIME, "s")
    table.take(period, period_role(kind, unit.name))
    seconds = records.measured(table, period, bad, unit.size * PEAK_OVER[kind], 40.0, 60.0, "s")
    toward = heights * np.nan
    if direction is not None:
        _require_of_waves(table, direction, max(height, period), choices)
        usual = "from" if headings[height].name == "wvht" else ""
        toward = table_bearings(table, direction, bad, DIRECTION_KEY, waves.file_direction, usual)
    return np.column_stack([heights, seconds, toward])


def _has_values(table: Table, column: int) -> bool:
    return bool(np.isfinite(records.without_markers(table.numbers(column), 0.0, Account())).any())


def _require_of_waves(table: Table, direction: int, last: int, choices: Choices) -> None:
    is_bare = "direction" not in choices.columns and not table.headings[direction].has(
        "waves?|mwd|dp|vmdr"
    )
    if is_bare and is_anothers(table.headings, direction, last, f"{WIND}|{WATER}|{CRAFT}|speed"):
        name = table.name(direction)
        raise InputError(
            f"{table.path}: {name!r:.60} could be the direction of what stands before it. Set "
            f'waves.file_columns to ["direction={name}"], or waves.file_direction to ignore.'
        )


def _real_time_spectra(table: Table) -> tuple[Array, Array]:
    """NDBC's real-time files follow each density with its frequency in brackets."""
    columns = ([cell for run in table.texts(c) for cell in run] for c in range(len(table.columns)))
    cells = zip(*columns, strict=True)
    rows = [[match for cell in row if (match := _DENSITY_AT.fullmatch(cell))] for row in cells]
    pairs = [np.array([[number(m[2]), number(m[1])] for m in row], dtype=float) for row in rows]
    fullest = max(pairs, key=len)
    if len(fullest) < _FEWEST_FREQUENCIES or not (fullest[:, 0] > 0.0).all():
        raise InputError(f"{table.path} has no row of densities with their frequencies. Check it.")
    spectra = np.array(
        [
            np.interp(fullest[:, 0], p[:, 0], p[:, 1], 0.0, 0.0)
            if len(p)
            else fullest[:, 0] * np.nan
            for p in pairs
        ]
    )
    spectra[spectra == 999.0] = np.nan
    for column, each in enumerate(table.headings):
        if each.has("spec"):
            table.take(column, "densities in m²/Hz, each with its frequency")
    return fullest[:, 0], spectra
