"""Whether the flow is strong enough, and the sea smooth enough, to be out in."""

from math import hypot, inf, radians
from typing import NamedTuple

from kitectl.control.flight.mean_flow import gust_of
from kitectl.geometry.scalars import lag_share
from kitectl.messages import KiteState, MeanFlow
from kitectl.models import statics
from kitectl.settings.known import ControllerSettings

_MARGIN_WHEN_PARKED = 1.2
"""By which the flow and the sea have to be better than will do, for a kite to go out (chosen)."""
_FLOW_MARGIN_IN_DOCK = 1.4
_SEA_MARGIN_IN_DOCK = 1.8
"""The same in a dock, which feels less of the waves than the kite will (chosen)."""
_ROUGHNESS_FILTER_S = 60.0
"""Some six waves."""
_RETURN_OVER_HOLDING = 1.35
_LEAVES_PATH_OVER_HOLDING = 1.7
"""Of the flow that just holds the kite up. A tide falls by about this while the kite comes home
from its park, and from its path.
"""
_LOW_SHARE = 0.4
"""Of the way to the surface. In shallow water a long tether slopes gently at the highest."""
_LEAST_RISE = 0.45
"""The sine of 27°. A kite that sags below it as it leaves its dock is not flying."""


class Params(NamedTuple):
    weakest_mps: float
    weakest_flying_mps: float
    """On the long way home the flow falls further, and a heavy kite outruns a weak one."""
    roughest_ratio: float
    roughness_share: float
    shelter_s: float
    has_dock: bool
    settling_s: float
    """What the mean flow takes to forget its first sample."""
    low_m: float


class Weather(NamedTuple):
    started_s: float = 0.0
    squared_gust: float = 0.0
    sheltered_until_s: float = -inf
    is_fair: bool = True


def update(
    params: Params, last: Weather, now: float, mode: str, kite: KiteState, mean: MeanFlow
) -> Weather:
    """Judge the flow and the sea. A kite that is out puts up with more.

    One that sags as it leaves its dock turns back.
    """
    is_out = mode == "cross_current" or mode == "launch" or (params.has_dock and mode == "park")
    rise = abs(kite.position_m[2]) / (hypot(*kite.position_m) + 1e-9)
    is_low = rise < _LEAST_RISE and abs(kite.position_m[2]) < params.low_m
    is_sagging = params.has_dock and mode == "launch" and is_low
    gust = hypot(*gust_of(kite, mean))
    squared_gust = last.squared_gust + params.roughness_share * (gust * gust - last.squared_gust)
    of_flow = of_sea = _MARGIN_WHEN_PARKED
    if params.has_dock:
        of_flow, of_sea = _FLOW_MARGIN_IN_DOCK, _SEA_MARGIN_IN_DOCK
    if is_out:
        of_flow = of_sea = 1.0
    is_smooth = squared_gust <= (params.roughest_ratio * mean.speed_mps / of_sea) ** 2
    weakest_mps = params.weakest_flying_mps if mode == "cross_current" else params.weakest_mps
    is_fair = mean.speed_mps / of_flow >= weakest_mps and is_smooth and not is_sagging
    if params.has_dock and is_out and now < last.started_s + params.settling_s:
        is_fair = not is_sagging
    until_s = now + params.shelter_s if is_out and not is_fair else last.sheltered_until_s
    return last._replace(
        squared_gust=squared_gust, sheltered_until_s=until_s, is_fair=is_fair and now >= until_s
    )


def weakest_flow_mps(settings: ControllerSettings) -> float:
    """With a dock, the kite has to start home while the flow can still hold it up."""
    given = settings.supervisor
    if not settings.dock.enabled:
        return given.weakest_flow_mps
    pitching_mps = statics.pitching_flow_mps(settings, 0.5 * radians(given.park_attack_deg))
    returning_mps = _RETURN_OVER_HOLDING * max(_holding_flow_mps(settings), pitching_mps)
    return max(given.weakest_flow_mps, settings.dock.return_flow_mps or returning_mps)


def _holding_flow_mps(settings: ControllerSettings) -> float:
    """In which the wing of a parked kite just bears its weight."""
    return statics.holding_flow_mps(settings, radians(settings.supervisor.park_attack_deg))


def launching_flow_mps(settings: ControllerSettings) -> float:
    """The flow that the kite has to feel, in its dock or parked, before it goes out."""
    margin = _FLOW_MARGIN_IN_DOCK if settings.dock.enabled else _MARGIN_WHEN_PARKED
    return margin * weakest_flow_mps(settings)


def params_of(settings: ControllerSettings, step_s: float) -> Params:
    by_dock = settings.dock.roughest_ratio if settings.dock.enabled else inf
    weakest_mps, leaving_mps = weakest_flow_mps(settings), 0.0
    if settings.dock.enabled and not settings.dock.return_flow_mps:
        leaving_mps = _LEAVES_PATH_OVER_HOLDING * _holding_flow_mps(settings)
    return Params(
        weakest_mps=weakest_mps,
        weakest_flying_mps=max(weakest_mps, leaving_mps),
        roughest_ratio=min(settings.supervisor.roughest_ratio, by_dock),
        roughness_share=lag_share(step_s, _ROUGHNESS_FILTER_S),
        shelter_s=settings.dock.shelter_s if settings.dock.enabled else 0.0,
        has_dock=settings.dock.enabled,
        settling_s=2.0 * settings.path.centring_time_s,
        low_m=_LOW_SHARE * settings.headroom_m,
    )
