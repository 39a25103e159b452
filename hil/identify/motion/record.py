"""A measured run: its conditions, and roll, yaw and sideways position by time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.files import is_log
from kitectl.geometry import euler
from kitectl.geometry.rotations import Quaternion, body_axes
from kitectl.geometry.vectors import Vector
from kitectl.logs.reader import Log
from kitectl.scenario.loader import load, stated
from kitectl.settings.schema import Settings, flatten
from kitectl.tables import units
from kitectl.tables.account import Account, Choices
from kitectl.tables.columns import Column, choose, find, values

_NOT_MEASURED = r"cmd|command|demand|set ?point|sp|target|rate|velocity|speed"
SIGNALS = (
    Column("roll", r"roll|phi|φ|ϕ", units.ANGLE, _NOT_MEASURED),
    Column("yaw", r"yaw|psi|ψ", units.ANGLE, _NOT_MEASURED),
    Column("y", r"y|ycm|lateral|sway", units.LENGTH, _NOT_MEASURED),
)

# What a log says of its run. The kite and tether come from the scenario that is being fitted.
_CONDITIONS = (
    "rate_hz", "flow.", "waves.", "path.", "flight.", "spooling.", "schedule.", "supervisor.",
    "start.", "tether.length_m", "tether.count",
)  # fmt: skip
_EXPECTED = "time, roll, yaw and y, with units"


class Run(NamedTuple):
    name: str
    settings: Settings
    time_s: Array
    signals: Array
    """A column each of roll, yaw and y."""


def signals_of(position: Vector, attitude: Quaternion, downstream: float) -> Vector:
    """Return a pose's roll, yaw and y."""
    roll, _, yaw = euler.angles_of(body_axes(attitude), downstream)
    return roll, yaw, euler.to_upstream_frame(position, downstream)[1]


def unwrapped(signals: Array) -> Array:
    """Take the jumps of a whole turn out of roll and yaw."""
    return np.column_stack([np.unwrap(signals[:, :2], axis=0), signals[:, 2]])


def read_run(path: Path, model: Settings) -> Run:
    """A table's conditions are in the scenario file of the same name, if there is one."""
    if is_log(path):
        return _from_log(Log(path), model)
    time, signals = _from_table(path)
    beside = path.with_suffix(".toml")
    return Run(path.name, load(model, stated(beside) if beside.is_file() else {}), time, signals)


def _from_log(log: Log, model: Settings) -> Run:
    conditions = {k: v for k, v in flatten(log.settings).items() if k.startswith(_CONDITIONS)}
    measured: dict[int, Mapping[str, Any]] = {
        tick: fields
        for tick, topics in log.ticks(every_tick=True)
        if (fields := topics.get("pose") or topics.get("kite_state")) and fields.get("found", True)
    }
    if len(measured) < 2:
        raise InputError(f"{log.path} holds no motion of a kite. Name the log of a flight.")
    downstream = log.settings.flow.downstream_rad
    signals = [signals_of(m["position_m"], m["attitude"], downstream) for m in measured.values()]
    time = np.array(list(measured)) * log.settings.step_s
    return Run(
        log.path.name,
        load(model, conditions),
        time,
        unwrapped(np.array(signals)),
    )


def _from_table(path: Path) -> tuple[Array, Array]:
    from kitectl.tables.reading import read_table  # They need pandas.
    from kitectl.tables.series import tidy
    from kitectl.tables.times import read_times

    with Account(path, Choices(time_unit="s")).reading() as account:
        table = read_table(account, lambda names: all(find(names, c) for c in SIGNALS), _EXPECTED)
        table.require_whole_rows()
        columns = []
        for column in SIGNALS:
            index = choose(table, column, find(table.headings, column))
            assert index is not None  # The table was recognised by it.
            columns.append(values(table, index, column))
            if np.isnan(columns[-1]).all():
                raise InputError(f"{path}: the column of {column.name} has no values. Fill it in.")
        times = read_times(table)
        time, signals = tidy(account, times, np.column_stack(columns))
    start, whole = time[0] if times.is_dated else 0.0, np.isfinite(signals).all(axis=1)
    time, signals = time[whole] - start, signals[whole]
    signals[:, :2] = np.unwrap(signals[:, :2], axis=0)
    return time, signals
