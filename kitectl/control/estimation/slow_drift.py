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
    turned_to_m: float
    """The encoder's reading when the drum was last told to turn."""
    has_outvoted: bool


def begun(length_m: float, has_outvoted: bool) -> Tally:
    return Tally(length_m, length_m, has_outvoted)


def tallied(last: Tally, told_mps: float, is_held: bool, counted_m: float, step_s: float) -> Tally:
    """A drum that is held adds no error, so nothing that its encoder counts then is forgotten."""
    turned_to_m = last.turned_to_m if is_held else counted_m
    forgotten_mps = (turned_to_m - last.length_m) / _MEMORY_S
    length_m = max(last.length_m + step_s * (told_mps + forgotten_mps), 1e-3)
    return Tally(length_m, turned_to_m, last.has_outvoted)


def outvotes(tally: Tally, distance_m: float, counted_m: float) -> bool:
    """`distance_m` is the length by depth and line angles, or 0 if they cannot tell."""
    is_nearer = abs(tally.length_m - distance_m) < _NEARER_SHARE * abs(counted_m - distance_m)
    return distance_m > 0.0 and is_nearer
