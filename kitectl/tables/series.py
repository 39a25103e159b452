"""Puts a record's rows in order. It never blends rows that differ unasked."""

from typing import Any

import numpy as np
import pandas as pd

from kitectl.arrays import Array
from kitectl.tables.account import Account, describe
from kitectl.tables.dates import DAY_S
from kitectl.tables.times import Times


def tidy(account: Account, times: Times, values: Array) -> tuple[Array, Array]:
    """Sorts by time, drops rows with no value, and merges those of one time."""
    flat = values.reshape(len(values), int(np.prod(values.shape[1:])))
    has_time, has_value = np.isfinite(times.seconds), np.isfinite(flat).any(axis=1)
    account.drop("rows with no time", np.count_nonzero(~has_time))
    account.drop("rows left with no value", np.count_nonzero(has_time & ~has_value))
    seconds, flat = times.seconds[has_time & has_value], flat[has_time & has_value]
    if not (np.diff(seconds) > 0.0).all():
        _require_no_wrap(account, seconds)
        merged = merge(account, times.is_dated, [seconds], flat)
        seconds, flat = merged.index.to_numpy(), merged.to_numpy(copy=True)
    if len(seconds) < 2 and not account.questions:
        left_out = "".join(
            f" {count} {what} are left out." for what, count in account.dropped.items()
        )
        raise account.refusal(f"It has values for fewer than two times.{left_out} Give more.")
    return seconds, flat.reshape(len(seconds), *values.shape[1:])


def _require_no_wrap(account: Account, seconds: Array) -> None:
    """Refuses even steps that fall back by a day or by half of one, which sorting would hide."""
    steps = np.diff(seconds)
    usual = np.sort(steps)[len(steps) // 2]
    wraps = np.isin(usual - steps, (DAY_S, DAY_S / 2)) & (usual > 0.0)
    if wraps.any() and (wraps | (steps == usual)).all() and pd.Series(seconds).is_unique:
        raise account.refusal(
            "Its clock passes midnight with no new date, or noon with no p.m. Add it."
        )


def merge(account: Account, is_dated: bool, keys: list[Array], values: Array) -> Any:
    """Returns a frame with one row for each time, or each time and level, in order."""
    rows, names = pd.DataFrame(np.column_stack([*keys, values])), list(range(len(keys)))
    distinct = rows.drop_duplicates()
    account.drop("rows that repeat another exactly", len(rows) - len(distinct))
    is_later = distinct.duplicated(names)
    if is_later.any() and account.choice("repeats") == "mean":
        account.drop("rows averaged with another of the same time", is_later.sum())
        return distinct.groupby(names).mean()
    account.drop("later rows of a repeated time", is_later.sum())
    if is_later.any() and not (
        account.choices.repeats or account.has_asked("series|position|time")
    ):
        _ask_about_repeats(account, is_dated, keys[0], is_later[is_later].index.to_numpy())
    return distinct[~is_later].set_index(names).sort_index()


def _ask_about_repeats(account: Account, is_dated: bool, seconds: Array, later: Any) -> None:
    """Proposes merging only if nothing shows that the times themselves are at fault."""
    first, section = seconds[later[0]], account.choices.section
    problem = f"It has rows that share a time and differ, first at {describe(first, is_dated)}."
    stand_together = np.ptp(seconds[np.argmax(seconds == first) : later[0]]) == 0.0
    are_dates = is_dated and not (seconds % DAY_S).any()
    are_by_night = (
        is_dated and (seconds[later] % DAY_S < 4 * 3600.0).all() and np.ptp(seconds) > 7200.0
    )
    if stand_together and not (are_dates or are_by_night):
        problem += " Check that its times lack no part, and that it holds one series."
        account.ask(problem, "repeats", "mean", "first", otherwise="Keep one row of each time.")
        return
    zone = f" If the clocks went back, name their region in {section}.file_time_zone."
    merging = f" Only if those rows measure the same thing, set {section}.file_repeats."
    raise account.refusal(
        f"{problem} Its times may lack their hour or their p.m., it may pass midnight with no new "
        f"date, or it may hold a second series. Correct that.{(zone + merging) if section else ''}"
    )
