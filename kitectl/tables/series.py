"""Puts a record's rows in order, and finds its gaps. It never blends two series unasked."""

from pathlib import Path

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.tables.account import Account, Choices
from kitectl.tables.rows import Indices
from kitectl.tables.times import Times, describe

NOISE_SHARE = 0.05
"""Rows of one time may differ from their mean by this share of the record's typical size."""

_GAP_IN_USUAL_STEPS = 1.5


def noise_of(values: Array, least: float = 0.0) -> float:
    known = np.abs(values[np.isfinite(values)])
    return max(NOISE_SHARE * float(np.sqrt(np.mean(known**2))) if len(known) else 0.0, least)


def tidy(
    path: Path,
    times: Times,
    values: Array,
    choices: Choices,
    account: Account,
    noise: Array | float | None = None,
) -> tuple[Array, Array]:
    """Sorts by time, drops rows with no value, and merges those of one time.

    `values` has one row to a time. What stays unknown is NaN.
    """
    flat = values.reshape(len(values), int(np.prod(values.shape[1:])))
    has_time, has_value = np.isfinite(times.seconds), np.isfinite(flat).any(axis=1)
    account.drop("rows with no time", np.count_nonzero(~has_time))
    account.drop("rows left with no value", np.count_nonzero(has_time & ~has_value))
    seconds = times.seconds
    if not (usable := has_time & has_value).all():
        seconds, flat = seconds[usable], flat[usable]
    if len(seconds) and not (np.diff(seconds) > 0.0).all():
        steps = np.diff(seconds)
        if (steps < 0.0).any() and (steps > 0.0).any():
            account.note("Its rows are out of order, and are sorted by time.")
        if noise is None:
            noise = np.array([noise_of(column) for column in flat.T])
        kept, flat = merge(
            path, times._replace(seconds=seconds), None, flat, choices, account, noise
        )
        seconds = seconds[kept]
    if len(seconds) < 2:
        causes = "".join(f" {count} {reason}." for reason, count in account.dropped.items())
        raise InputError(
            f"{path} has values for fewer than two times.{causes and ' Left out:'}{causes} Give a "
            "longer record."
        )
    return seconds, flat.reshape(len(seconds), *values.shape[1:])


def merge(
    path: Path,
    times: Times,
    levels: Array | None,
    values: Array,
    choices: Choices,
    account: Account,
    noise: Array | float,
) -> tuple[Indices, Array]:
    """One row for each time and level, in order: where it first stood, and its values."""
    keys = [times.seconds] if levels is None else [levels, times.seconds]
    order = np.lexsort(keys)
    is_first = np.append(True, np.any([np.diff(key[order]) != 0.0 for key in keys], axis=0))
    if is_first.all():
        return order, values[order]
    account.honoured.add("repeats")
    kept, merged = order[is_first], values[order[is_first]]
    if choices.repeats == "first":
        account.drop("later rows of a repeated time", len(order) - len(kept))
        return kept, merged
    groups = np.cumsum(is_first) - 1
    is_shared = np.bincount(groups)[groups] > 1
    rows = np.column_stack([groups[is_shared], values[order[is_shared]]])
    # Exact repeats go first, so that they carry no weight.
    rows = rows[np.unique(np.nan_to_num(rows, nan=np.inf), axis=0, return_index=True)[1]]
    shared, starts, places = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    account.drop("rows that repeat another exactly", is_shared.sum() - len(rows))
    account.drop("rows averaged with another of the same time", len(rows) - len(shared))
    counts = np.add.reduceat(np.isfinite(rows[:, 1:]).astype(float), starts)
    sums = np.add.reduceat(np.nan_to_num(rows[:, 1:]), starts)
    means = np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
    differs = (np.abs(rows[:, 1:] - means[places]) > noise).any(axis=1)
    if differs.any() and choices.repeats != "mean":
        first = times.seconds[kept[int(rows[differs, 0][0])]]
        setting = f" Or else set {choices.keys}repeats to mean or first to merge them."
        raise InputError(
            f"{path} has rows that share a time and differ, at {describe(first, times.is_dated)} "
            f"and {len(np.unique(rows[differs, 0])) - 1} other times. It may hold several series, "
            "or its times may lack a part or a zone. Keep one series, or write the times in full."
            f"{setting if choices.keys else ''}"
        )
    merged[shared.astype(np.intp)] = means
    return kept, merged


def gaps(times: Array) -> list[tuple[float, float]]:
    """The start and end of each interval that is well above the record's usual one."""
    steps = np.diff(times)
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    wide = np.flatnonzero(steps > _GAP_IN_USUAL_STEPS * usual)
    return list(zip(times[wide].tolist(), times[wide + 1].tolist(), strict=True))
