"""A record of a winch: tension and spool speed by time."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.readers import records
from kitectl.tables import series, stations, units
from kitectl.tables.account import Account, Choices
from kitectl.tables.columns import Column, choose, find, values
from kitectl.tables.flags import FLAG, flagged
from kitectl.tables.reading import read_table
from kitectl.tables.times import read_times

TENSION = Column(
    "tension",
    r"tension|force|load|pull",
    units.FORCE,
    rf"cmd|command|demand|load motor|{FLAG}",
    usual=r"tether|line|ground|measured|winch",
)
SPOOL_SPEED = Column(
    "speed",
    r"speed|velocity|release rate|reel ?out|pay ?out",
    units.SPEED,
    rf"cmd|command|demand|kite|flow|wind|water|apparent|current|{FLAG}",
    usual=r"tether|line|ground|measured|winch|spool|spooling|reel|reeling",
)


class Pumping(NamedTuple):
    times_s: Array
    """From 0."""
    tension_n: Array
    speed_mps: Array
    """Outward."""
    account: Account

    def facts(self) -> dict[str, Any]:
        return {
            "rows": len(self.times_s),
            "span_s": float(self.times_s[-1]),
            "max_tension_n": float(self.tension_n.max()),
            "max_speed_mps": float(np.abs(self.speed_mps).max()),
            **self.account.facts(),
        }


def read_pumping(path: Path) -> Pumping:
    return records.remembered(_read, path, path)


def _read(path: Path) -> Pumping:
    wanted, expected = (TENSION, SPOOL_SPEED), "columns such as time_s, tension_n and speed_mps"
    with Account(path, Choices(time_unit="s")).reading() as account:
        table = read_table(account, lambda names: all(find(names, c) for c in wanted), expected)
        table = stations.chosen_rows(table)
        table.require_whole_rows()
        times = read_times(table)
        columns = {choose(table, each, find(table.headings, each)) or 0: each for each in wanted}
        rows = np.column_stack([values(table, index, each) for index, each in columns.items()])
        bad = flagged(table, list(columns))
        rows[~np.isfinite(rows).all(axis=1) | bad] = np.nan
        seconds, rows = series.tidy(account, times, rows)
    if rows[:, 0].max() <= 0.0:  # Alvarez Tiburcio counts tension as negative.
        rows[:, 0] *= -1.0
        account.note("Tension is counted as negative.")
    if rows[:, 0].min() < -0.05 * rows[:, 0].max():
        raise InputError(f"{path} has tension of both signs, and a tether cannot push. Correct it.")
    return Pumping(seconds - seconds[0], np.maximum(rows[:, 0], 0.0), rows[:, 1], account)
