"""Finds an encoder that drifts so slowly that the reckoning follows it.

Depth and tether then come to disagree, and neither shows which of them is wrong. The drum's
commands, summed over minutes, have the casting vote.
"""

from typing import NamedTuple

_MEMORY_S = 300.0
"""No drive keeps its speed exactly, so the sum has to forget."""
_NEARER_SHARE = 0.5


class Tally(NamedTuple):
    length_m: float
    """By the commands of the last few minutes, and by the encoder before that."""
    has_outvoted: bool


def tallied(last: Tally, told_mps: float, counted_m: float, step_s: float) -> Tally:
    forgotten_mps = (counted_m - last.length_m) / _MEMORY_S
    return Tally(max(last.length_m + step_s * (told_mps + forgotten_mps), 1e-3), last.has_outvoted)


def outvotes(tally: Tally, distance_m: float, counted_m: float) -> bool:
    """`distance_m` is the length by depth and line angles, or 0 if they cannot tell."""
    is_nearer = abs(tally.length_m - distance_m) < _NEARER_SHARE * abs(counted_m - distance_m)
    return distance_m > 0.0 and is_nearer
