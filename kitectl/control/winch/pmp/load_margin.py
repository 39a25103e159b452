"""How near the working load to fly: as near as the overshoots of late laps allow."""

from typing import NamedTuple

from kitectl.settings.known import ControllerSettings

# Shares of the working load, all chosen on the reference kite and smaller ones.
_PEAK_SHARE, _LEAST_SHARE = 0.995, 0.7
_FIRST_DOUBT, _EARLY_DOUBT = 0.3, 0.05
_PEAK_SHARE_AT_SEA = 0.96
"""A real load cell may read low, and a quiet lap says little of the next gust."""
_ROUGH_OVERSHOOT = 0.05
"""A kite that gusts take further than this past its limit will at times go twice as far."""

_GAP_PER_OVERSHOOT, _GAP_PER_OVERSHOOT_AT_SEA, _GAP_PER_ROUGH_OVERSHOOT = 1.9, 1.1, 1.2
_KEPT_PER_HALF_LAP, _DOUBT_KEPT_PER_HALF_LAP = 0.96, 0.65
_REFERENCE_LENGTH_M = 125.0
"""Those two are for half laps on this tether."""


class Params(NamedTuple):
    working_n: float
    peak_n: float
    most_n: float
    per_overshoot: float
    per_rough_overshoot: float
    kept: float
    doubt_kept: float


class Margin(NamedTuple):
    most_n: float
    """The tension to keep to."""
    overshoot_n: float
    """The most by which that has been exceeded, slowly forgotten."""
    doubt_n: float
    """What is kept in hand until a few laps have been seen."""


def params_of(settings: ControllerSettings) -> Params:
    """At sea, large gusts come no more often for a kite with short laps,
    so it forgets less in each."""
    load_n, is_at_sea = settings.tether.working_load_n, settings.is_at_sea
    half_laps = min(settings.tether.length_m / _REFERENCE_LENGTH_M, 1.0) if is_at_sea else 1.0
    return Params(
        working_n=load_n,
        peak_n=load_n * (_PEAK_SHARE_AT_SEA if is_at_sea else _PEAK_SHARE),
        most_n=settings.most_n,
        per_overshoot=_GAP_PER_OVERSHOOT_AT_SEA if is_at_sea else _GAP_PER_OVERSHOOT,
        per_rough_overshoot=_GAP_PER_ROUGH_OVERSHOOT if is_at_sea else 0.0,
        kept=_KEPT_PER_HALF_LAP**half_laps,
        doubt_kept=_DOUBT_KEPT_PER_HALF_LAP**half_laps,
    )


def _allowing(params: Params, overshoot_n: float, doubt_n: float) -> Margin:
    """T_limit = T_peak − k₁·e − k₂·max(e − e_rough, 0) − doubt, for an overshoot e."""
    rough_n = max(overshoot_n - _ROUGH_OVERSHOOT * params.working_n, 0.0)
    gap_n = params.per_overshoot * overshoot_n + params.per_rough_overshoot * rough_n + doubt_n
    most_n = min(max(params.peak_n - gap_n, _LEAST_SHARE * params.working_n), params.most_n)
    return Margin(most_n, overshoot_n, doubt_n)


def first(params: Params) -> Margin:
    return _allowing(params, 0.0, _FIRST_DOUBT * params.working_n)


def followed(params: Params, last: Margin, tension_n: float, is_new_half_lap: bool) -> Margin:
    """The limit moves only between half laps, or lowering it would itself make an overshoot."""
    if is_new_half_lap:
        doubt_n = params.doubt_kept * last.doubt_n
        # The first laps overshoot while the law finds its feet, and the doubt covers for them.
        is_early = doubt_n > _EARLY_DOUBT * params.working_n
        kept = params.doubt_kept if is_early else params.kept
        return _allowing(params, kept * last.overshoot_n, doubt_n)
    return last._replace(overshoot_n=max(last.overshoot_n, tension_n - last.most_n))
