"""Chooses one series from a table that holds several: by a label, or by a position."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.tables.account import UNUSED, Account, Choices, listed
from kitectl.tables.cells import number
from kitectl.tables.columns import called
from kitectl.tables.rows import Indices
from kitectl.tables.table import Table

_LABEL = (
    r"(station|stn|site|location|buoy|mooring|platform|instrument|sensor|device|serial|adcp|meter"
    r"|point|node|member|model|scenario|source|series)( ?(id|name|no|number|code))?|name|units?"
)
_MOST_SERIES = 1000
_EARTH_RADIUS_KM = 6371.0
_SAME_PLACE_KM = 5.0
_ROWS_COMPARED = 2000
_SMOOTHER = 0.3


def wanted_series(choices: Choices, account: Account) -> list[tuple[str, str]]:
    """Each `VALUE` or `NAME=VALUE` of the setting that has not been used yet."""
    parts = (each.rpartition("=") for each in choices.series.split(","))
    pairs = ((name.strip(), value.strip()) for name, _, value in parts)
    return [pair for pair in pairs if pair[1] and f"series {pair[1]}" not in account.honoured]


def is_same_label(label: str, wanted: str) -> bool:
    as_number = number(wanted)
    return _folded(label) == _folded(wanted) or (
        as_number is not None and as_number == number(label)
    )


def _folded(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold()


def distances_km(position_deg: tuple[float, ...], latitudes: Array, longitudes: Array) -> Array:
    """By the haversine. Longitudes may run from 0 or from −180."""
    latitude, longitude = np.radians(position_deg)
    north, east = np.radians(latitudes), np.radians(longitudes)
    across = np.cos(latitude) * np.cos(north) * np.sin(0.5 * (east - longitude)) ** 2
    haversine = np.clip(np.sin(0.5 * (north - latitude)) ** 2 + across, 0.0, 1.0)
    return np.asarray(2.0 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine)))


def note_point(account: Account, latitude: float, longitude: float, distance_km: float) -> None:
    account.honoured.add("position_deg")
    point = f"{latitude:.4f}° N, {longitude:.4f}° E"
    text = f"It is read at {point}, {distance_km:.1f} km from the position."
    if distance_km > 25.0:
        account.warn(f"{text} Check file_position_deg.")
    else:
        account.note(text)


def chosen_rows(table: Table, choices: Choices) -> Table:
    """Those that the settings choose. If a label still tells several series apart, it asks."""
    for name, value in wanted_series(choices, table.account):
        table = _labelled(table, name, value, choices)
    if choices.position_deg and (position := _position(table)):
        latitudes, longitudes = map(table.numbers, position)
        distances = distances_km(choices.position_deg, latitudes, longitudes)
        row = int(np.nanargmin(distances))
        note_point(table.account, latitudes[row], longitudes[row], distances[row])
        table = table.where((latitudes == latitudes[row]) & (longitudes == longitudes[row]))
        for column in position:
            table.take(column, "the choice of point")
    elif choices.keys and (position := _position(table)):
        _require_one_place(table, position, choices)
    for column in _label_columns(table):
        places, labels = table.labels(column)
        names = [label for label in labels if label]
        is_counter = len(names) == len(table) and number(names[0]) is not None
        if len(set(map(_folded, names))) > 1 and not is_counter and not _is_measured(labels):
            if table.headings[column].has("station|stn|site|location|buoy|units?"):
                raise question(table, column, choices)
            if np.count_nonzero(np.diff(places)) >= len(labels):
                raise question(table, column, choices)
            table.account.warn(
                f"Its rows come from {listed(names)} in turn, by {table.name(column)!r:.60}, and "
                "are read as one series."
            )
    return table


def _require_one_place(table: Table, position: list[int], choices: Choices) -> None:
    if any(table.columns[column].dtype != np.float64 for column in position):
        return
    latitudes, longitudes = map(table.numbers, position)
    if not (known := (np.abs(latitudes) <= 90.0) & (np.abs(longitudes) <= 360.0)).any():
        return
    first = latitudes[known][0], longitudes[known][0]
    distances = distances_km(first, latitudes[known], longitudes[known])
    if (apart_km := distances.max()) < _SAME_PLACE_KM:
        return
    if 2 * len(np.unique(distances)) <= len(distances):
        raise InputError(
            f"{table.path} holds several points, {apart_km:.0f} km apart. Set "
            f"{choices.keys}position_deg to [latitude, longitude]."
        )
    table.account.warn(f"Its position moves by {apart_km:.0f} km, and it is read as one site.")


def _is_measured(labels: list[str]) -> bool:
    return any((number(label) or 0.0) % 1.0 > 0.0 for label in labels)


def _label_columns(table: Table) -> list[int]:
    return [c for c, each in enumerate(table.headings) if re.fullmatch(_LABEL, each.name)]


def _position(table: Table) -> list[int]:
    found = [
        [column for column, each in enumerate(table.headings) if each.has(spelt)]
        for spelt in ("lat|latitude", "lon|long|lng|longitude")
    ]
    return [columns[0] for columns in found] if all(found) else []


def _labelled(table: Table, name: str, value: str, choices: Choices) -> Table:
    everywhere = range(len(table.headings))
    texts = [column for column in everywhere if number(table.first(column)) is None]
    columns = called(table.headings, name) if name else [*_label_columns(table), *texts]
    for column in columns:
        places, labels = table.labels(column)
        rows = np.array([is_same_label(label, value) for label in labels])[places]
        if rows.any():
            table.take(column, f"the choice of series: {value}")
            table.account.drop("rows of other series", np.count_nonzero(~rows))
            table.account.honoured.add(f"series {value}")
            return table.where(rows)
    known = f"Choose from {listed(table.labels(columns[0])[1], 'or')}" if columns else "Remove it"
    raise InputError(
        f"{table.path} has no series {value!r:.60}, as {choices.keys}series asks. {known}."
    )


def question(table: Table, column: int, choices: Choices) -> InputError:
    labels, name = [each for each in table.labels(column)[1] if each], table.headings[column].name
    earlier = f"{choices.series}, " if choices.series else ""
    example = f'"{earlier}{name or f"#{column + 1}"}={labels[0]:.60}" or the like'
    return InputError(
        f"{table.path} holds several series, by {table.name(column)!r:.60}: {listed(labels)}. "
        f"Which is meant? {choices.remedy('series', example, 'Keep the rows of one.')}"
    )


def require_one_series(
    table: Table, seconds: Array, levels: Array | None, choices: Choices
) -> None:
    """Asks, if a column that nothing uses tells apart the rows that share a time and a level."""
    if (np.diff(seconds) > 0.0).all() or choices.repeats:
        return
    keys = np.unique(seconds, return_inverse=True)[1]
    if levels is not None:
        different, places = np.unique(levels, return_inverse=True)
        keys = np.unique(keys * len(different) + places, return_inverse=True)[1]
    if keys.max() + 1 > 0.75 * len(table):
        return
    position = _position(table)
    for column in _separating(table, keys):
        if column in position and choices.keys:
            raise InputError(
                f"{table.path} holds several points of a grid. Set {choices.keys}position_deg to "
                "[latitude, longitude]."
            )
        raise question(table, column, choices)


def require_unmixed(table: Table, values: Array, choices: Choices) -> None:
    """Asks, if the rows zigzag and a column that nothing uses sorts them into smooth series."""
    head = table.where(np.arange(len(table)) < _ROWS_COMPARED)
    values = values[:_ROWS_COMPARED]

    def roughness(rows: Array) -> float:
        return float(np.nansum(np.abs(np.diff(rows, axis=0))))

    for column in range(len(table.headings)):
        if table.account.columns[table.name(column)] != UNUSED:
            continue
        places, labels = head.labels(column)
        is_few = 1 < len(labels) <= len(head) / 3
        if is_few and np.count_nonzero(np.diff(places)) > 0.5 * len(head):
            apart = sum(roughness(values[places == place]) for place in range(len(labels)))
            if apart < _SMOOTHER * roughness(values) and _takes_turns(places, len(labels)):
                raise question(table, column, choices)


def _takes_turns(places: Indices, count: int) -> bool:
    """A rounded measurement may follow the values too, but it does not go round in order."""
    return bool(np.mean(places[count:] == places[:-count]) > 0.8)


def _separating(table: Table, keys: Indices) -> Iterator[int]:
    """Columns with few values, each of which comes back time after time."""
    count = int(keys.max()) + 1
    for column, heading in enumerate(table.headings):
        if table.account.columns[table.name(column)] != UNUSED or heading.has("qc|flag|quality"):
            continue
        places, labels = table.labels(column)
        is_few = 1 < len(labels) <= min(_MOST_SERIES, 1.5 * len(table) / count)
        if is_few and len(np.unique(keys * len(labels) + places)) >= 1.5 * count:
            yield column
