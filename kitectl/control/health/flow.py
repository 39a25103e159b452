"""The residuals of the flow sensor on the kite, and of the current meter at the base."""

from math import cos, isfinite, sin
from typing import NamedTuple

from kitectl.control.flight.mean_flow import gust_of
from kitectl.control.health.checks import CHECKS
from kitectl.control.health.monitor import NO_EVIDENCE, Residual
from kitectl.geometry.rotations import body_axes, to_body, to_ground
from kitectl.geometry.scalars import lag_share, length
from kitectl.geometry.vectors import Vector, add, norm, scale, subtract
from kitectl.messages import BaseSensors, KiteSensors, KiteState, MeanFlow
from kitectl.settings.known import ControllerSettings

_OFF_PATH_FACTOR = 1.9
"""A tether that is slack at times places the kite about half as well (chosen)."""
_SEA_FACTOR = 1.5
"""A change of the sea can look this much larger from a turning kite (chosen)."""
_SHEAR_RATIO = 0.8
_SHEAR_SPREAD = 0.4
"""The current at the base is 0.4 to 1.2 times that at the kite, by the seventh-power law."""


class Params(NamedTuple):
    oldest_s: float
    sensor_limit_mps: float
    meter_limit_mps: float
    limit_share: float
    lag_share: float


def sensor(
    params: Params,
    sea_change: Vector,
    sensed: KiteSensors,
    innovation: Vector,
    kite: KiteState,
    mean: MeanFlow,
    on_path: bool,
) -> tuple[Vector, Residual]:
    """Return the change of the sea, and the flow sensor's reading less that of the mean flow.

    A sensor's offset is fixed in the kite. A change of current is fixed in the ground's axes, and
    level. So the same residual is also lagged in those axes, and what remains of it there is the
    sea's and widens the limit. This is a likelihood-ratio test between the two.
    """
    if sensed.gyro_time_s - sensed.water_time_s > params.oldest_s:
        return sea_change, NO_EVIDENCE
    # The filter has compared the reading with the estimate as it was then, gusts and all.
    axes = body_axes(kite.attitude)
    error = subtract(innovation, to_body(axes, gust_of(kite, mean)))
    east, north, _ = to_ground(axes, error)
    if not isfinite(east + north):
        return sea_change, NO_EVIDENCE
    sea_change = add(sea_change, scale(subtract((east, north, 0.0), sea_change), params.lag_share))
    limit = params.sensor_limit_mps + params.limit_share * mean.speed_mps
    limit *= 1.0 if on_path else _OFF_PATH_FACTOR
    return sea_change, Residual(error, length(limit, _SEA_FACTOR * norm(sea_change)))


def meter(
    params: Params, base: BaseSensors, kite: KiteState, mean: MeanFlow, on_path: bool
) -> Residual:
    """Return the current at the base less what shear leaves of the kite's, along it and across.

    The filter trusts the meter little, but a lasting error drags it, and then sound sensors get
    the blame.
    """
    east, north, _ = subtract((*base.current_mps, 0.0), scale(kite.current_mps, _SHEAR_RATIO))
    along, across = cos(mean.downstream_rad), sin(mean.downstream_rad)
    limit = params.meter_limit_mps + params.limit_share * mean.speed_mps
    limit *= 1.0 if on_path else _OFF_PATH_FACTOR
    narrowing = limit / (limit + _SHEAR_SPREAD * mean.speed_mps)
    error = narrowing * (east * along + north * across), north * along - east * across, 0.0
    return Residual(error, limit)


def params_of(settings: ControllerSettings, step_s: float) -> Params:
    given, log = settings.health, settings.sensors.kite_water
    return Params(
        oldest_s=log.delay_s + 1.0 / log.rate_hz + step_s,
        sensor_limit_mps=given.flow_mps + 3.0 * log.offset,
        meter_limit_mps=given.flow_mps + 3.0 * settings.sensors.base_water.offset,
        limit_share=given.flow_share,
        lag_share=lag_share(step_s, CHECKS["flow"].lag_s),
    )
