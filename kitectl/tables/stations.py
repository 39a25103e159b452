"""Chooses one series from a table that holds several: by a label, or by a position."""

import re

import numpy as np
import pandas as pd

from kitectl.arrays import Array
from kitectl.refusals import Blank
from kitectl.tables.account import Account
from kitectl.tables.columns import called
from kitectl.tables.dates import DAY_S
from kitectl.tables.flags import FLAG
from kitectl.tables.table import Table, is_same_label, number
from kitectl.tables.times import time_roles

_LABEL = (
    r"(station|stn|site|location|buoy|mooring|platform|instrument|sensor|device|serial|adcp|meter"
    r"|point|node|member|model|scenario|source|series)( ?(id|name|no|number|code))?|name|units?"
)
_EARTH_RADIUS_KM = 6371.0
_SAME_PLACE_KM = 5.0
"""More than a buoy drifts on its mooring."""
_NEAR_KM = 25.0
"""How far the one point of a file may lie from the position that the user gives (chosen)."""


def distances_km(position_deg: tuple[float, ...], latitudes: Array, longitudes: Array) -> Array:
    """Returns the distances by the haversine. Longitudes may run from 0 or from −180."""
    latitude, longitude = np.radians(position_deg)
    north, east = np.radians(latitudes), np.radians(longitudes)
    across = np.cos(latitude) * np.cos(north) * np.sin(0.5 * (east - longitude)) ** 2
    haversine = np.clip(np.sin(0.5 * (north - latitude)) ** 2 + across, 0.0, 1.0)
    distances: Array = 2.0 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
    return np.nan_to_num(distances, nan=np.inf)


def nearest_point(account: Account, north: Array, east: Array) -> int:
    """Returns the flat index of the point at the user's position, or asks for one among them."""
    position = account.choice("position_deg")
    distances = distances_km(position or (0.0, 0.0), north, east)
    index = int(distances.argmin())
    point, away_km = (north.flat[index], east.flat[index]), distances.flat[index]
    spacing_km = np.unique(distances_km(point, north, east))[:3].max()
    if not position or away_km > max(1.5 * spacing_km, _NEAR_KM):
        spans = (f"{np.nanmin(each):.5g} to {np.nanmax(each):.5g}°" for each in (north, east))
        fault = f"the nearest point is {away_km:.0f} km away" if position else "one is needed"
        problem = f"Its points lie in {' N and '.join(spans)} E, and {fault}."
        account.ask(problem, "position_deg", Blank("[LATITUDE, LONGITUDE]"))
    account.note(f"It is read at {point[0]:.4f}° N, {point[1]:.4f}° E, {away_km:.1f} km away.")
    return index


def chosen_rows(table: Table) -> Table:
    """Returns the rows that the settings choose. If a label still tells series apart, it asks."""
    columns = range(len(table.headings))
    labelling = [c for c in columns if re.fullmatch(_LABEL, table.headings[c].name)]
    for name, value in table.account.open_series():
        texts = [column for column in columns if number(table.first(column)) is None]
        table = _labelled(table, called(table.headings, name) if name else labelling + texts, value)
    for column in filter(table.is_unused, labelling):
        places, labels = table.labels(column)
        is_counter = len(labels) == len(table) and number(labels[0]) is not None
        if len({each.casefold() for each in labels if each}) > 1 and not is_counter:
            # One instrument may take over from another.
            is_in_turn = not table.headings[column].has("station|stn|site|location|buoy|units?")
            table.account.ask_series(table.name(column), labels, or_all=is_in_turn)
            table = table.where(places == places[0])
    return _at_position(table) if table.account.choices.section else table


def _labelled(table: Table, columns: list[int], value: str) -> Table:
    for column in columns:
        places, labels = table.labels(column)
        rows = np.array([value == "all" or is_same_label(each, value) for each in labels])[places]
        if rows.any():
            table.take(column, f"the choice of series: {value}")
            table.account.drop("rows of other series", np.count_nonzero(~rows))
            return table.where(rows)
    raise table.account.no_series(value, table.labels(columns[0])[1] if columns else [])


def _at_position(table: Table) -> Table:
    numeric = [c for c in range(len(table.headings)) if number(table.first(c)) is not None]
    found = [
        [c for c, h in enumerate(table.headings) if h.has(spelt) and c in numeric]
        for spelt in ("lat|latitude", "lon|long|lng|longitude")
    ]
    if not all(found):
        return table
    north, east = (table.numbers(columns[0], 360.0) for columns in found)
    known = (np.abs(north) <= 90.0) & (np.abs(east) <= 360.0)
    apart = distances_km((north[known.argmax()], east[known.argmax()]), north, east)[known]
    # The points of a grid come in turn, again and again. An instrument only drifts.
    is_grid = 1 < 2 * len(np.unique(apart)) - 1 < len(apart) and np.mean(np.diff(apart) != 0) > 0.9
    if not table.account.choices.position_deg and apart.max(initial=0.0) < _SAME_PLACE_KM:
        return table
    row = nearest_point(table.account, np.where(known, north, np.nan), east)
    rows = distances_km((north[row], east[row]), north, east) <= _SAME_PLACE_KM * (not is_grid)
    table.account.drop("rows of other places", np.count_nonzero(~rows))
    return table.where(rows)


def require_one_series(table: Table, seconds: Array, levels: Array | None = None) -> None:
    """Asks, if an unused column tells apart rows of one time and level, or goes round in turn."""
    if table.account.choices.repeats or table.account.has_asked("series|position"):
        return
    keys = pd.DataFrame({"time": seconds, "level": 0.0 if levels is None else levels})
    count, of_time = len(keys.drop_duplicates()), time_roles(table).values()
    are_dates = not (seconds % DAY_S).any()
    for column in filter(table.is_unused, range(len(table.headings))):
        # Where there are only dates, a number that tells rows apart may be their hour.
        if are_dates and number(table.first(column)) is not None:
            continue
        places, labels = pd.factorize(table.cells[:, column])
        period = len(labels)
        is_known = table.headings[column].has(FLAG) or column in of_time
        if is_known or not 1 < period <= len(table) / 2:
            continue
        is_few = period <= 1.5 * len(table) / count
        tells_apart = is_few and len(keys.assign(by=places).drop_duplicates()) >= 1.5 * count
        in_turn = levels is None and (places[period:] == places[:-period]).all()
        if tells_apart or (in_turn and len(table) >= 3 * period):
            table.account.ask_series(table.name(column), list(labels), or_all=not tells_apart)
            return
