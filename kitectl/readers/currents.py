"""A measured current by time."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitectl.errors import InputError
from kitectl.readers import series
from kitectl.readers.cells import Heading
from kitectl.readers.table import Array, Table, read_table
from kitectl.readers.times import Clock, describe, read_times, time_columns
from kitectl.readers.units import SPEED, unit_of
from kitectl.settings.schema import Settings
from kitectl.settings.site import Flow

_FASTEST_MPS = 50.0
# 99, −999.9 and their like mark a missing value, unless they are a believable speed.
_MARKER = re.compile(r"99+\.(0|9+)|3276[78]\.0|.*e\+.*")
_FASTEST_BELIEVABLE_MARKER_MPS = 2.0
_EXPECTED = "a time column, and either speed and direction or east and north velocity"


class CurrentRecord(NamedTuple):
    path: Path
    times_s: Array
    """From the first row."""
    velocity_mps: Array
    """East and north, one row to a time."""
    first_time: float
    is_dated: bool

    def moment(self, time_s: float) -> str:
        return describe(self.first_time + time_s, self.is_dated)

    def facts(self) -> dict[str, Any]:
        speeds = np.hypot(*self.velocity_mps.T)
        return {
            "file": str(self.path),
            "rows": len(self.times_s),
            "start": self.moment(0.0),
            "span_s": float(self.times_s[-1]),
            "mean_speed_mps": float(speeds.mean()),
            "max_speed_mps": float(speeds.max()),
            "gaps": [f"{self.moment(a)} to {self.moment(b)}" for a, b in series.gaps(self.times_s)],
        }


def read_current(flow: Flow) -> CurrentRecord:
    path = Path(flow.file)
    table = read_table(path, _is_current, _EXPECTED)
    times = read_times(table, Clock("flow.file_", flow.file_time_unit, flow.file_date_order))
    velocity = _velocity(table, flow)
    velocity[np.isnan(velocity).any(axis=1)] = np.nan
    seconds, velocity = series.tidy(path, times.seconds, velocity)
    return CurrentRecord(path, seconds - seconds[0], velocity, float(seconds[0]), times.is_dated)


def flow_rows(settings: Settings) -> Array:
    """Time in the run, east and north flow. A steady current is one row."""
    flow = settings.flow
    if not flow.file:
        bearing = np.radians(flow.toward_deg)
        return np.array([[0.0, flow.speed_mps * np.sin(bearing), flow.speed_mps * np.cos(bearing)]])
    record = read_current(flow)
    require_covered(record, settings)
    return np.column_stack([record.times_s - flow.file_start_s, record.velocity_mps])


def flow_at_kite(settings: Settings) -> float:
    """The cube root of the mean cubed speed, at the height of the path's centre."""
    flow, rows = settings.flow, flow_rows(settings)
    rise = settings.tether.length_m * np.sin(settings.path_at(flow.speed_mps).elevation_rad)
    shear = ((settings.platform.height_m + rise) / flow.reference_height_m) ** flow.shear_exponent
    speeds = np.interp(
        np.linspace(0.0, settings.duration_s, 1000), rows[:, 0], np.hypot(*rows[:, 1:].T)
    )
    return float(shear * np.cbrt(np.mean(speeds**3)))


def require_covered(record: CurrentRecord, settings: Settings) -> None:
    start, span = settings.flow.file_start_s, record.times_s[-1]
    end = start + settings.duration_s
    if end > span + 1e-6:
        raise InputError(
            f"{record.path} covers {span:.10g} s, but the run needs {end:.10g} s. Lower duration_s "
            "or flow.file_start_s."
        )
    for before, after in series.gaps(record.times_s):
        if after > start and before < end and after - before > settings.flow.file_max_gap_s:
            raise InputError(
                f"{record.path} has a gap of {after - before:.10g} s after "
                f"{record.moment(before)}. Avoid it with flow.file_start_s and duration_s, or "
                "raise flow.file_max_gap_s to bridge it."
            )


class _Columns(NamedTuple):
    speed: list[int]
    direction: list[int]
    east: list[int]
    north: list[int]


def _columns(headings: Sequence[Heading]) -> _Columns:
    found = _Columns([], [], [], [])
    for column, each in enumerate(headings):
        if each.has("qc", "flag", "quality", "std", "error", "vertical", "sound", "wave"):
            continue
        if each.has("dir", "direction", "bearing", "heading", "toward", "towards", "cdir", "set"):
            found.direction.append(column)
        elif each.has("east", "eastward", "u", "uo", "ve", "vx"):
            found.east.append(column)
        elif each.has("north", "northward", "v", "vo", "vn", "vy"):
            found.north.append(column)
        elif each.has("speed", "spd", "velocity", "vel", "magnitude", "cspd") or unit_of(
            each, SPEED
        ):
            found.speed.append(column)
    # A buoy's file may hold the wind beside the current.
    return _Columns(*([c for c in kind if not headings[c].has("wind")] or kind for kind in found))


def _is_current(headings: Sequence[Heading]) -> bool:
    speed, _, east, north = _columns(headings)
    return bool(time_columns(headings) and (speed or (east and north)))


def _velocity(table: Table, flow: Flow) -> Array:
    columns = _columns(table.headings)
    by_parts = columns.east and columns.north
    for kind in (columns.east, columns.north) if by_parts else (columns.speed, columns.direction):
        if len(kind) > 1:
            names = " and ".join(repr(table.headings[column].text) for column in kind[:2])
            raise InputError(f"{table.path}: {names} could each be the current. Keep only one.")
    if by_parts:
        return np.column_stack([_speeds(table, c, flow) for c in (*columns.east, *columns.north)])
    speeds = _speeds(table, columns.speed[0], flow)
    if columns.direction:
        if (speeds < 0.0).any():
            raise table.error(int(np.argmax(speeds < 0.0)), columns.speed[0], "is negative")
        bearings = _bearings(table, columns.direction[0], flow)
    else:
        bearings = np.full_like(speeds, np.radians(flow.toward_deg))
    return np.column_stack([speeds * np.sin(bearings), speeds * np.cos(bearings)])


def _speeds(table: Table, column: int, flow: Flow) -> Array:
    heading = table.headings[column]
    unit = unit_of(heading, SPEED) or flow.file_speed_unit
    if not unit:
        raise InputError(
            f"{table.path}: the column {heading.text!r} has no unit. Set flow.file_speed_unit to "
            f"one of {', '.join(SPEED)}."
        )
    if flow.file_speed_unit not in ("", unit):
        raise InputError(
            f"{table.path}: the column {heading.text!r} is in {unit}, but flow.file_speed_unit is "
            f"{flow.file_speed_unit}. Remove that setting, or correct the header."
        )
    written = table.numbers(column)
    speeds = written * SPEED[unit][0]
    for row in np.flatnonzero(np.abs(speeds) > _FASTEST_BELIEVABLE_MARKER_MPS):
        if _MARKER.fullmatch(repr(abs(float(written[row])))):
            speeds[row] = np.nan
        elif abs(speeds[row]) > _FASTEST_MPS:
            raise table.error(int(row), column, f"is over {_FASTEST_MPS:g} m/s, read as {unit}")
    return speeds


def _bearings(table: Table, column: int, flow: Flow) -> Array:
    heading = table.headings[column]
    # NOAA's CO-OPS tables, which say Dir (true), give the bearing that the water flows toward.
    toward = heading.has("to", "toward", "towards", "set") or heading.words == ("dir", "true")
    sense = flow.file_direction or ("from" if heading.has("from") else "toward" if toward else "")
    if not sense:
        raise InputError(
            f"{table.path}: the column {heading.text!r} could be where the water goes or where it "
            "comes from. Set flow.file_direction to toward (usual for currents) or from."
        )
    angles = table.numbers(column)
    if heading.has("rad", "radians"):
        angles = np.degrees(angles)
    for row in np.flatnonzero(np.abs(angles) > 360.0):
        if not _MARKER.fullmatch(repr(abs(float(angles[row])))):
            raise table.error(int(row), column, "is not a bearing of up to 360°")
        angles[row] = np.nan
    return np.radians((angles + (180.0 if sense == "from" else 0.0)) % 360.0)
