"""What NOAA's tables of currents leave unsaid: those of CO-OPS, and NDBC's profiles."""

import re

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.readers.directions import bearings_toward
from kitectl.readers.measurements import is_marker
from kitectl.tables.columns import Source
from kitectl.tables.table import Table

_COOPS = {"", "time", "date time", "speed", "direction", "bin", "depth", "type"}
_MEAN_BEARINGS = re.compile(r"(?is)flood dir\w*\W+(\d+).*ebb dir\w*\W+(\d+)")
_FASTEST_TIDE_KNOTS = 20.0


def _is_coops(source: Source) -> bool:
    present = {each.name for each in source.headings}
    return {"speed", "direction", "bin"} <= present <= _COOPS or "velocity major" in present


def is_ndbc(source: Source) -> bool:
    return {"dep", "dir", "spd"} <= {each.name for each in source.headings}


def is_toward(source: Source) -> bool:
    return is_ndbc(source) or _is_coops(source)


def speed_unit(source: Source, column: int) -> str:
    """Returns cm/s if a CO-OPS table, which is in that or in knots, cannot be in knots."""
    sizes = np.abs(source.numbers(column, 0.0)) if _is_coops(source) else np.zeros(1)
    return "cm/s" if np.mean((sizes > _FASTEST_TIDE_KNOTS) & ~is_marker(sizes, 0.0)) > 0.01 else ""


def along_flood_and_ebb(
    source: Source, speed: Array, bad: Mask, toward_deg: float
) -> tuple[Array, Array]:
    """Returns the speed and its bearing, for a speed whose sign or label says flood or ebb."""
    for column in range(len(source.headings)):
        if isinstance(source, Table) and re.search(
            r"(?i)\b(flood|ebb|slack)\b", source.first(column)
        ):
            source.take(column, "flood or ebb")
            places, labels = source.labels(column)
            is_slack, is_ebb = (
                np.array([w in s.lower() for s in labels])[places] for w in ("slack", "ebb")
            )
            speed = np.select([is_slack, is_ebb], [np.nan_to_num(speed), -np.abs(speed)], speed)
    axes = [
        [c for c, h in enumerate(source.headings) if h.has(rf"\w*{w} ?dir\w*")]
        for w in ("flood", "ebb")
    ]
    if all(axes):
        flood, ebb = (bearings_toward(source, each[0], bad, "toward", "toward") for each in axes)
    elif above := _MEAN_BEARINGS.search(source.preamble):
        source.account.note(f"By its title, it floods to {above[1]}° and ebbs to {above[2]}°.")
        flood, ebb = np.radians([[float(above[1])], [float(above[2])]])
    else:
        source.account.note(
            f"It has no direction, so it flows along flow.toward_deg, {toward_deg:g}°."
        )
        return speed, np.radians([toward_deg])
    return np.abs(speed), np.where(speed >= 0.0, flood, ebb)
