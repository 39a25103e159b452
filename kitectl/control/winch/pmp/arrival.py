"""Trims the last of the paying out, so that the tether has its set length at the crossing."""

from typing import NamedTuple

from kitectl.geometry.scalars import clip

_LAST_SHARE = 0.3
"""Of a half lap."""
_DOUBT_SHARE, _TOLERANCE_SHARE = 0.05, 5e-4
"""Of the tether that is still to be paid out, and of the set length."""
MOST_SLOWER, MOST_SLOWER_AT_SEA, _MOST_FASTER = 0.5, 0.25, 0.4
"""Shares of the speed. A slower winch raises the tension, for which gusts leave little room."""
_FADING_S = 0.7


class Approach(NamedTuple):
    left: float
    """The share of the half lap that is still to be flown."""
    halves_per_s: float
    length_m: float
    set_length_m: float
    usual_per_half_m: float
    """What would be paid out in a whole half lap."""


def trim_mps(approach: Approach, speed_mps: float, most_slower: float = MOST_SLOWER) -> float:
    """Δu = e·t/(t² + τ²), for a shortfall e at a crossing that is a time t away.

    That is e/t until the last moments, when the winch could no longer follow. H is level about the
    best speed, so a small change costs next to nothing. The shortfall is foreseen both from the
    present speed and from earlier laps, and only as much counts as the two agree on.
    """
    if approach.left > _LAST_SHARE or approach.halves_per_s <= 0.0:
        return 0.0
    time_s = approach.left / approach.halves_per_s
    at_speed_m, as_usual_m = speed_mps * time_s, approach.usual_per_half_m * approach.left
    doubt_m = _TOLERANCE_SHARE * approach.set_length_m + _DOUBT_SHARE * at_speed_m
    least_m, most_m = min(at_speed_m, as_usual_m) - doubt_m, max(at_speed_m, as_usual_m) + doubt_m
    wanted_m = approach.set_length_m - approach.length_m
    short_m = wanted_m - clip(wanted_m, least_m, most_m)
    trim = short_m * time_s / (time_s * time_s + _FADING_S * _FADING_S)
    return clip(trim, -most_slower * speed_mps, _MOST_FASTER * speed_mps)
