"""A record of a winch: tension and spool speed by time."""

from pathlib import Path

import numpy as np

from kitectl.errors import InputError
from kitectl.tables import series, units
from kitectl.tables.columns import Column, find, values
from kitectl.tables.table import Array, read_table
from kitectl.tables.times import Clock, read_times, time_columns

TENSION = Column(
    "tension", r"tension|force|load|pull", units.FORCE, r"cmd|command|demand|load motor"
)
SPOOL_SPEED = Column(
    "speed",
    r"speed|velocity|release rate|reel ?out|pay ?out",
    units.SPEED,
    r"cmd|command|demand|kite|flow|wind|water|apparent",
)


def read_pumping(path: Path) -> tuple[Array, Array, Array]:
    """Times from 0, tension, and outward speed."""
    table = read_table(
        path,
        lambda names: (
            bool(time_columns(names))
            and all(find(names, column) for column in (TENSION, SPOOL_SPEED))
        ),
        "columns such as time_s, tension_n and speed_mps",
    )
    columns = [values(table, find(table.headings, c)[0], c) for c in (TENSION, SPOOL_SPEED)]
    rows = np.column_stack(columns)
    rows[~np.isfinite(rows).all(axis=1)] = np.nan
    times, rows = series.tidy(path, read_times(table, Clock("", "s")).seconds, rows)
    if rows[:, 0].max() <= 0.0:  # Alvarez Tiburcio counts tension as negative.
        rows[:, 0] *= -1.0
    if rows[:, 0].min() < -0.05 * rows[:, 0].max():
        raise InputError(f"{path} has tension of both signs, and a tether cannot push. Correct it.")
    return times - times[0], np.maximum(rows[:, 0], 0.0), rows[:, 1]
