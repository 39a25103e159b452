"""Puts a record's rows in order, and finds its gaps."""

from pathlib import Path

import numpy as np

from kitectl.errors import InputError
from kitectl.tables.table import Array

_GAP_IN_USUAL_STEPS = 1.5


def tidy(path: Path, times: Array, values: Array) -> tuple[Array, Array]:
    """Sorts by time, drops rows with no value, and averages those of one time.

    `values` has one row to a time. What stays unknown is NaN.
    """
    flat = values.reshape(len(times), int(np.prod(values.shape[1:])))
    usable = np.isfinite(times) & np.isfinite(flat).any(axis=1)
    rows = np.column_stack([times[usable], flat[usable]])
    # Exact repeats go first, so that they carry no weight.
    rows = rows[np.unique(np.nan_to_num(rows, nan=np.inf), axis=0, return_index=True)[1]]
    unique, starts = np.unique(rows[:, 0], return_index=True)
    if len(unique) < 2:
        raise InputError(f"{path} has values for fewer than two times. Give a longer record.")
    counts = np.add.reduceat(np.isfinite(rows[:, 1:]).astype(float), starts)
    sums = np.add.reduceat(np.nan_to_num(rows[:, 1:]), starts)
    means = np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
    return unique, means.reshape(len(unique), *values.shape[1:])


def gaps(times: Array) -> list[tuple[float, float]]:
    """The start and end of each interval that is well above the record's usual one."""
    steps = np.diff(times)
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    wide = np.flatnonzero(steps > _GAP_IN_USUAL_STEPS * usual)
    return [(float(times[index]), float(times[index + 1])) for index in wide]
