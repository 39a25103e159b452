"""What NOAA's tables of currents leave unsaid: those of CO-OPS, and NDBC's profiles."""

import re

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.readers.directions import bearings_toward
from kitectl.readers.measurements import is_marker
from kitectl.tables.columns import Column, Source, named
from kitectl.tables.table import Table
from kitectl.tables.units import ANGLE

_EVENT = re.compile(r"(?i)(max\w* )?(flood|ebb|slack)( water| tide| before .*)?")
_AXES = [Column("direction", rf"\w*{way} ?dir\w*", ANGLE) for way in ("flood", "ebb")]
_COOPS = {"", "time", "date time", "speed", "direction", "bin", "depth", "type"}
_MEAN_BEARINGS = re.compile(r"(?is)flood dir\w*\W+(\d+).*ebb dir\w*\W+(\d+)")
_FASTEST_TIDE_KNOTS = 20.0


def _is_coops(source: Source) -> bool:
    present = {each.name for each in source.headings}
    return {"speed", "direction", "bin"} <= present <= _COOPS or "velocity major" in present


def is_ndbc(source: Source) -> bool:
    return {"dep", "dir", "spd"} <= {each.name for each in source.headings}


def sense_of(source: Source, direction: int) -> str:
    """Returns "toward" for NOAA's layouts, whose currents all are."""
    is_known = (
        is_ndbc(source) or _is_coops(source) or source.headings[direction].words == "dir true"
    )
    return "toward" if is_known else ""


def speed_unit(source: Source, column: int) -> str:
    """Returns cm/s if a CO-OPS table, which is in that or in knots, cannot be in knots."""
    sizes = np.abs(source.numbers(column, 0.0)) if _is_coops(source) else np.zeros(1)
    return "cm/s" if np.mean((sizes > _FASTEST_TIDE_KNOTS) & ~is_marker(sizes, 0.0)) > 0.01 else ""


def with_events(source: Source, speed: Array) -> tuple[Array, Mask]:
    """Returns the speed with 0 where a label says slack, and where one says ebb."""
    for column in range(len(source.headings)):
        if isinstance(source, Table) and _EVENT.fullmatch(source.first(column)):
            source.take(column, "flood or ebb")
            places, labels = source.labels(column)
            events = np.array([re.sub(" before.*", "", each.lower()) for each in labels])[places]
            is_slack, is_ebb = (np.char.find(events, word) >= 0 for word in ("slack", "ebb"))
            return np.where(is_slack, np.nan_to_num(speed), speed), is_ebb
    return speed, np.zeros((), dtype=bool)


def along_axis(source: Source, speed: Array, bad: Mask, toward_deg: float) -> tuple[Array, Array]:
    """Returns the speed and its bearing, for a speed whose sign says flood or ebb."""
    axes = [named(source.headings, column) for column in _AXES]
    if all(axes):
        flood, ebb = (bearings_toward(source, each[0], bad, "toward", "toward") for each in axes)
    elif above := _MEAN_BEARINGS.search(source.preamble):
        source.account.note(f"By its title, it floods to {above[1]}° and ebbs to {above[2]}°.")
        flood, ebb = np.radians([[float(above[1])], [float(above[2])]])
    else:
        source.account.note(f"It has no direction, so flow.toward_deg gives it {toward_deg:g}°.")
        return speed, np.radians([toward_deg])
    return np.abs(speed), np.where(speed >= 0.0, flood, ebb)
