"""What a reader of currents gives: velocity by time and height, not yet in order."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.tables import series
from kitectl.tables.account import Account, Choices
from kitectl.tables.times import Times

LEAST_NOISE_MPS = 0.02

_MOST_LEVELS = 128
_MOST_CELLS = 10_000_000


class Profiles(NamedTuple):
    times: Times
    heights: Array
    velocity: Array
    """East and north, by time and height."""
    account: Account


def gridded(path: Path, rows: Profiles, choices: Choices) -> Profiles:
    """From a row for each time and height. Levels that wander are gathered into even ones."""
    times, heights, velocity, account = rows
    has_value = np.isfinite(velocity.sum(axis=1))
    known = has_value & np.isfinite(times.seconds + heights)
    account.drop("values with no time or level", np.count_nonzero(has_value & ~known))
    if not known.any():
        return Profiles(times, np.zeros(1), np.full((len(velocity), 1, 2), np.nan), account)
    times, heights = times._replace(seconds=times.seconds[known]), heights[known]
    noise = series.noise_of(np.hypot(*velocity.T), LEAST_NOISE_MPS)
    kept, velocity = series.merge(path, times, heights, velocity[known], choices, account, noise)
    seconds, heights = times.seconds[kept], heights[kept]
    if len(np.unique(heights)) > _MOST_LEVELS:
        spacing = np.ptp(heights) / (_MOST_LEVELS - 2)
        heights = np.round(heights / spacing) * spacing
        account.note(f"Its levels wander, and are gathered into ones {spacing:.3g} m apart.")
    moments, steps = np.unique(seconds, return_inverse=True)
    levels, places = np.unique(heights, return_inverse=True)
    if len(moments) * len(levels) > _MOST_CELLS:
        raise InputError(f"{path} has over {_MOST_CELLS:,} times × levels. Average or shorten it.")
    sums = np.zeros((len(moments), len(levels), 3))
    np.add.at(sums, (steps, places), np.column_stack([velocity, np.ones(len(steps))]))
    with np.errstate(invalid="ignore"):
        means = sums[..., :2] / sums[..., 2:]
    return Profiles(times._replace(seconds=moments), levels, means, account)
