"""How near the working load to fly: as near as the overshoots of late laps allow."""

from typing import NamedTuple

from kitectl.settings.known import ControllerSettings

_PEAK_SHARE, _LEAST_SHARE = 0.995, 0.7
_ALLOWED_OVER_SEEN, _KEPT_PER_HALF_LAP = 1.9, 0.96
_FIRST_DOUBT, _EARLY_DOUBT, _DOUBT_KEPT_PER_HALF_LAP = 0.3, 0.05, 0.65
_TRUSTED_SHARE_AT_SEA, _ALLOWED_OVER_SEEN_AT_SEA = 0.97, 1.1
"""A real load cell may read low, and a quiet lap says little of the next gust. So with noisy
sensors more of the margin is fixed, and less is learnt."""


class Params(NamedTuple):
    working_n: float
    most_n: float
    per_overshoot: float


class Margin(NamedTuple):
    most_n: float
    """The tension to keep to."""
    overshoot_n: float
    """The most by which that has been passed, slowly forgotten."""
    doubt_n: float
    """What is kept in hand until a few laps have been seen."""


def params_of(settings: ControllerSettings) -> Params:
    load_n = settings.tether.working_load_n
    if settings.sensors.model == "noisy":
        return Params(_TRUSTED_SHARE_AT_SEA * load_n, settings.most_n, _ALLOWED_OVER_SEEN_AT_SEA)
    return Params(load_n, settings.most_n, _ALLOWED_OVER_SEEN)


def _allowing(params: Params, overshoot_n: float, doubt_n: float) -> Margin:
    most_n = _PEAK_SHARE * params.working_n - params.per_overshoot * overshoot_n - doubt_n
    most_n = min(max(most_n, _LEAST_SHARE * params.working_n), params.most_n)
    return Margin(most_n, overshoot_n, doubt_n)


def first(params: Params) -> Margin:
    return _allowing(params, 0.0, _FIRST_DOUBT * params.working_n)


def followed(params: Params, last: Margin, tension_n: float, is_new_half_lap: bool) -> Margin:
    """The limit moves only between half laps, or lowering it would itself make an overshoot."""
    if is_new_half_lap:
        doubt_n = _DOUBT_KEPT_PER_HALF_LAP * last.doubt_n
        # The first laps overshoot while the law finds its feet, and the doubt covers for them.
        is_early = doubt_n > _EARLY_DOUBT * params.working_n
        kept = _DOUBT_KEPT_PER_HALF_LAP if is_early else _KEPT_PER_HALF_LAP
        return _allowing(params, kept * last.overshoot_n, doubt_n)
    return Margin(last.most_n, max(last.overshoot_n, tension_n - last.most_n), last.doubt_n)
