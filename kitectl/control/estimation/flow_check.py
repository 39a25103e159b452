"""Checks the flow sensor against the mean flow."""

from math import cos, isfinite, sin
from typing import NamedTuple

from kitectl.control.estimation.sensor_health import AGREES_AGAIN, BIT, LINE
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import lag_share
from kitectl.geometry.vectors import ZERO, Vector, add, cross, norm, scale, subtract
from kitectl.messages import KiteSensors, KiteState, MeanFlow
from kitectl.settings.known import ControllerSettings

_LAG_S, _ERROR_MPS, _ERROR_SHARE = 25.0, 0.22, 0.11
_DOUBT_OFF_PATH = 1.9


class Params(NamedTuple):
    sensor_m: Vector
    oldest_s: float
    bias_mps: float
    share: float
    settling_s: float
    step_s: float


class Flow(NamedTuple):
    offset: Vector
    """The lagged error of the flow sensor, over what is allowed."""
    is_off: bool
    placed_s: float


UNPLACED = Flow(ZERO, False, 0.0)


def checked(
    params: Params,
    last: Flow,
    faulty: int,
    sensed: KiteSensors,
    kite: KiteState,
    mean: MeanFlow,
    on_path: bool,
) -> Flow:
    """In the kite's own axes gusts and waves average out, and a sensor's offset does not.

    The mean flow is known only once the tether has placed the kite for a while.
    """
    if faulty & (LINE | BIT["depth"]):
        return UNPLACED
    if last.placed_s < params.settling_s:
        return Flow(ZERO, False, last.placed_s + params.step_s)
    if faulty & BIT["kite_water"] or not isfinite(norm(sensed.water_velocity_mps)):
        return Flow(last.offset, False, last.placed_s)
    if sensed.gyro_time_s - sensed.water_time_s > params.oldest_s:
        return last
    speed, downstream = mean.speed_mps, mean.downstream_rad
    passing = subtract(kite.velocity_mps, (speed * cos(downstream), speed * sin(downstream), 0.0))
    swinging = cross(kite.body_rate_radps, params.sensor_m)
    expected = add(to_body(body_axes(kite.attitude), passing), swinging)
    allowed_mps = _ERROR_MPS + _ERROR_SHARE * speed
    if not (on_path or last.is_off):  # A tether that is slack at times places the kite poorly.
        allowed_mps *= _DOUBT_OFF_PATH
    missed = subtract(sensed.water_velocity_mps, expected)
    missed = scale(missed, 1.0 / (allowed_mps + params.bias_mps))
    offset = add(last.offset, scale(subtract(missed, last.offset), params.share))
    return Flow(offset, norm(offset) > (AGREES_AGAIN if last.is_off else 1.0), last.placed_s)


def params_of(settings: ControllerSettings, step_s: float) -> Params:
    sensor = settings.sensors.kite_water
    return Params(
        sensor_m=sensor.position_m,
        oldest_s=sensor.delay_s + 1.0 / sensor.rate_hz + step_s,
        bias_mps=3.0 * (sensor.bias + sensor.drift),
        share=lag_share(step_s, _LAG_S),
        settling_s=2.5 * settings.path.centring_time_s,
        step_s=step_s,
    )
