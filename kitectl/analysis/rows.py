"""A log as a flat table, with a column for each number."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitectl.geometry.euler import compass_angles
from kitectl.logs.chunks import Integers
from kitectl.logs.reader import Block, Log, Table
from kitectl.logs.recorder import LAP_CHANNEL, utc_text
from kitectl.messages import COMPONENTS
from kitectl.progress import Progress

_COMPONENTS = {len(names): names for names in COMPONENTS.values()}
_WITH_ATTITUDE = ("kite_state", "true_kite_state")
_ANGLES = ("roll_rad", "pitch_rad", "yaw_rad")
_ENOUGH_ALONE = ("rig_state", "operator_command")
_FEWEST_TOPICS = 3
"""Fewer make no row, as when a log is cut short in the middle of a tick."""


class Column(NamedTuple):
    rows: Integers
    """Those that have a value."""
    values: NDArray[Any]


def flat_blocks(log: Log, every_tick: bool, progress: Progress) -> Iterator[dict[str, Column]]:
    """Yield the table, many rows at a time. The first column is `time_s`, which every row has."""
    for block in log.blocks(every_tick, progress):
        counts = np.zeros(len(block.ticks), int)
        for name, table in block.topics.items():
            counts[table.rows] += _FEWEST_TOPICS if name in _ENOUGH_ALONE else 1
        is_kept = counts >= _FEWEST_TOPICS
        renumbered = np.cumsum(is_kept) - 1
        kept = {
            name: Column(renumbered[rows[is_kept[rows]]], values[is_kept[rows]])
            for name, (rows, values) in _columns(log, block)
            if is_kept[rows].any()
        }
        if kept:
            yield kept


def _columns(log: Log, block: Block) -> Iterator[tuple[str, Column]]:
    topics = {name: table for name, table in block.topics.items() if name != LAP_CHANNEL}
    yield (
        "time_s",
        Column(np.arange(len(block.ticks)), (block.ticks * log.settings.step_s).round(9)),
    )
    if winch := topics.get("true_winch_state") or topics.get("winch_state"):
        power_w = winch.columns["tension_n"] * winch.columns["speed_mps"]
        if turbine := topics.get("turbine_state"):
            power_w += turbine.at(winch.rows, "power_w", 0.0)
        yield "power_w", Column(winch.rows, power_w)
    for topic, (rows, columns) in topics.items():
        for field, values in columns.items():
            if values.ndim == 1:
                yield f"{topic}.{field}", Column(rows, values)
            else:
                for axis, component in zip(_COMPONENTS[len(values)], values, strict=True):
                    yield f"{topic}.{field}.{axis}", Column(rows, component)
    for topic in _WITH_ATTITUDE:
        if topic in topics:
            rows, columns = topics[topic]
            angles = np.array(list(map(compass_angles, columns["attitude"].T.tolist())))
            for name, values in zip(_ANGLES, angles.T, strict=True):
                yield f"{topic}.{name}", Column(rows, values)
    yield "utc", _dates(log, block, topics.get("operator_command"))


def _dates(log: Log, block: Block, orders: Table | None) -> Column:
    """An order has its own date, since no tick comes while the winch node is down."""
    dates = np.array([log.unix_time_s(tick) or 0.0 for tick in block.ticks.tolist()])
    if orders and (own := orders.columns.get("unix_time_s")) is not None:
        dates[orders.rows[own != 0]] = own[own != 0]
    rows = np.flatnonzero(dates)
    return Column(rows, np.array(list(map(utc_text, dates[rows].tolist())), object))
