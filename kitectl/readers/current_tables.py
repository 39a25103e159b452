"""Currents in text: one level, a row for each level, or NDBC's triple of columns for each."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kitectl.errors import InputError
from kitectl.readers import records
from kitectl.readers.levels import heights_of
from kitectl.settings.ocean import FASTEST_FLOW_MPS, Flow
from kitectl.tables.cells import Heading
from kitectl.tables.table import Array, Table, read_table
from kitectl.tables.times import Times, time_columns
from kitectl.tables.units import SPEED, unit_of

_FASTEST_BELIEVABLE_MARKER_MPS = 2.0
_MOST_LEVELS = 128
_MOST_CELLS = 10_000_000
_NDBC_DEPTH = re.compile(r"dep\d\d")
_EXPECTED = "a time column, and either speed and direction or east and north velocity"


class _Columns(NamedTuple):
    speed: list[int]
    direction: list[int]
    east: list[int]
    north: list[int]
    level: list[int]


def read(path: Path, flow: Flow) -> tuple[Times, Array, Array]:
    """Times, heights, and east and north velocity at each."""
    table = read_table(path, _is_current, _EXPECTED)
    times = records.table_times(table, "flow", flow)
    triples = [c for c, each in enumerate(table.headings[:-2]) if _NDBC_DEPTH.fullmatch(each.name)]
    if triples:
        # A missing bin is dropped and the rest move left, so each triple has its own depth.
        depths = [records.measured(table, c, 1.0, 900.0, 12e3, "m") for c in triples]
        heights = flow.water_depth_m - np.concatenate(depths)
        sense = flow.file_direction or "toward"
        velocity = np.concatenate([_by_bearing(table, c + 2, c + 1, flow, sense) for c in triples])
        return _gridded(
            path, times._replace(seconds=np.tile(times.seconds, len(triples))), heights, velocity
        )
    columns = _columns(table.headings)
    velocity = _velocity(table, columns, flow)
    one_level = times, np.zeros(1), velocity[:, np.newaxis]
    if not columns.level:
        return one_level
    column = min(columns.level, key=lambda each: table.headings[each].has("bin"))
    levels = table.numbers(column)
    pairs = np.column_stack([times.seconds, np.nan_to_num(levels)])
    if len(np.unique(pairs, axis=0)) == len(np.unique(times.seconds)):
        return one_level
    if table.headings[column].name == "bin":
        raise InputError(f"{path} numbers its bins. Add a depth column, or keep only one bin.")
    return _gridded(path, times, heights_of(path, table.headings[column], levels, flow), velocity)


def _gridded(
    path: Path, times: Times, heights: Array, velocity: Array
) -> tuple[Times, Array, Array]:
    """Levels that wander with the tide are gathered into even ones."""
    known = np.isfinite(times.seconds + heights + velocity.sum(axis=1))
    seconds, heights, velocity = times.seconds[known], heights[known], velocity[known]
    if len(np.unique(heights)) > _MOST_LEVELS:
        spacing = np.ptp(heights) / (_MOST_LEVELS - 2)
        heights = np.round(heights / spacing) * spacing
    moments, rows = np.unique(seconds, return_inverse=True)
    levels, places = np.unique(heights, return_inverse=True)
    if not 0 < len(moments) * len(levels) <= _MOST_CELLS:
        raise InputError(f"{path} must give from 1 to {_MOST_CELLS:,} times × levels. Check it.")
    sums = np.zeros((len(moments), len(levels), 3))
    np.add.at(sums, (rows, places), np.column_stack([velocity, np.ones(len(rows))]))
    with np.errstate(invalid="ignore"):
        return times._replace(seconds=moments), levels, sums[..., :2] / sums[..., 2:]


def _columns(headings: Sequence[Heading]) -> _Columns:
    found = _Columns([], [], [], [], [])
    for column, each in enumerate(headings):
        if each.has("qc", "flag", "quality", "std", "error", "vertical", "sound", "wave"):
            continue
        if each.has("dir", "direction", "bearing", "heading", "toward", "towards", "cdir", "set"):
            found.direction.append(column)
        elif each.has("east", "eastward", "u", "uo", "ve", "vx"):
            found.east.append(column)
        elif each.has("north", "northward", "v", "vo", "vn", "vy"):
            found.north.append(column)
        elif each.has("speed", "spd", "velocity", "vel", "magnitude") or unit_of(each, SPEED):
            found.speed.append(column)
        elif each.has("depth", "dep", "height", "range", "z", "level", "bin"):
            found.level.append(column)
    # A buoy's file may hold the wind beside the current.
    return _Columns(*([c for c in kind if not headings[c].has("wind")] or kind for kind in found))


def _is_current(headings: Sequence[Heading]) -> bool:
    found = _columns(headings)
    is_ndbc = any(_NDBC_DEPTH.fullmatch(each.name) for each in headings)
    return bool(time_columns(headings) and (found.speed or (found.east and found.north) or is_ndbc))


def _velocity(table: Table, columns: _Columns, flow: Flow) -> Array:
    if columns.east and columns.north:
        parts = (records.only(table, kind, "the current") for kind in (columns.east, columns.north))
        return np.column_stack([_speeds(table, column, flow) for column in parts])
    speed = records.only(table, columns.speed, "the current")
    if not columns.direction:
        bearing = np.radians(flow.toward_deg)
        return np.outer(_speeds(table, speed, flow), (np.sin(bearing), np.cos(bearing)))
    direction = records.only(table, columns.direction, "its direction")
    # NOAA's CO-OPS tables, which say Dir (true), give the bearing that the water flows toward.
    is_coops = table.headings[direction].words == ("dir", "true")
    return _by_bearing(
        table, speed, direction, flow, flow.file_direction or ("toward" if is_coops else "")
    )


def _by_bearing(table: Table, speed: int, direction: int, flow: Flow, sense: str) -> Array:
    speeds = _speeds(table, speed, flow)
    if (speeds < 0.0).any():
        raise table.error(int(np.argmax(speeds < 0.0)), speed, "is negative")
    bearings = records.table_bearings(table, direction, "flow.file_direction", sense)
    return np.column_stack([speeds * np.sin(bearings), speeds * np.cos(bearings)])


def _speeds(table: Table, column: int, flow: Flow) -> Array:
    heading = table.headings[column]
    scale = records.scale_of(
        table.path, heading, SPEED, "flow.file_speed_unit", flow.file_speed_unit
    )
    return records.measured(
        table, column, scale, _FASTEST_BELIEVABLE_MARKER_MPS, FASTEST_FLOW_MPS, "m/s"
    )
