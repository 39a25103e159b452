"""The residuals of the gyro, the accelerometer and the compass."""

from math import acos, isfinite, nan, radians, sqrt
from typing import NamedTuple

from kitectl.control.health.monitor import NO_EVIDENCE, NOT_APPLICABLE, Residual, scalar
from kitectl.geometry.scalars import clip, lag_share, length
from kitectl.geometry.vectors import Vector, add, dot, norm, scale, subtract, unit
from kitectl.messages import KiteSensors, KiteState, ModeCommand
from kitectl.settings.known import ControllerSettings
from kitectl.settings.site import GRAVITY_MPS2

BIAS_SIGMAS = 5.0
"""No sound sensor has a bias of more than this many of its stated deviations."""
_JUMP_LAG_S = 2.0
"""Well short of the time that the filter takes to follow the compass (chosen)."""
_RMS_LAG_S = 15.0
"""About a lap of a quick kite, over which a compass shows its usual errors."""
_JUMP_OVER_RMS = 3.3
"""Noise alone exceeds this less than once in a day."""


class Params(NamedTuple):
    gravity_share: float
    field_share: float
    dip_rad: float
    """From the specific force of a kite at rest to the field."""
    dip_error_rad: float
    still_radps: float
    """A parked kite that turns more slowly accelerates by less than `gravity_share` of g."""
    gyro_drift_radps: float
    gyro_jump_rad: float
    compass_delay_s: float
    gyro_bias_radps: float
    force_drift_mps2: float
    force_bias_mps2: float
    jump_share: float
    rms_share: float


class Compass(NamedTuple):
    """Its innovation, in body axes."""

    latest: Vector = (nan, nan, nan)
    lagged: Vector = (nan, nan, nan)
    mean_square: float = 0.001
    """Of their difference. It starts large, as a poor compass has it."""


def gravity_and_dip(
    params: Params, sensed: KiteSensors, kite: KiteState, mode: ModeCommand, has_compass: bool
) -> tuple[Residual, Residual]:
    """Return the errors in the size of gravity and in its angle to the field.

    No fault of the gyro changes either, but the accelerometer reads gravity only while the kite is
    off its path and turns slowly.
    """
    if mode.path_share:
        return NOT_APPLICABLE, NOT_APPLICABLE
    if not norm(kite.body_rate_radps) < params.still_radps:
        return NO_EVIDENCE, NO_EVIDENCE
    force = sensed.specific_force_mps2
    gravity = scalar(norm(force) / GRAVITY_MPS2 - 1.0, params.gravity_share)
    if not has_compass:
        return gravity, NOT_APPLICABLE
    angle = acos(clip(dot(unit(force), unit(sensed.magnetic_field)), -1.0, 1.0))
    return gravity, scalar(angle - params.dip_rad, params.dip_error_rad)


def gyro_jump(
    params: Params, last: Compass, innovation: Vector, kite: KiteState
) -> tuple[Compass, Residual]:
    """Return how far the compass's innovation has lately moved.

    After a jump in the gyro's bias it grows at a steady rate. A fault of the compass itself makes
    a step, which is left out, or creeps too slowly to count.
    """
    limit = length(params.gyro_jump_rad, params.compass_delay_s * norm(kite.body_rate_radps))
    limit = max(limit, _JUMP_OVER_RMS * sqrt(last.mean_square))
    step = norm(subtract(innovation, last.latest))
    if not isfinite(step) or step > 2.0 * limit:
        return last._replace(latest=innovation, lagged=innovation), NOT_APPLICABLE
    moved = subtract(innovation, last.lagged)
    square = min(dot(moved, moved), limit * limit)
    compass = Compass(
        latest=innovation,
        lagged=add(last.lagged, scale(moved, params.jump_share)),
        mean_square=last.mean_square + params.rms_share * (square - last.mean_square),
    )
    return compass, Residual(moved, limit)


def params_of(settings: ControllerSettings, step_s: float) -> Params:
    given, sensors = settings.health, settings.sensors
    turning_mps = 2.0 * settings.expected_flow_mps
    return Params(
        gravity_share=given.gravity_share,
        field_share=given.field_share,
        dip_rad=radians(90.0 + sensors.magnetic_dip_deg),
        dip_error_rad=radians(given.dip_deg),
        still_radps=given.gravity_share * GRAVITY_MPS2 / max(turning_mps, 1e-9),
        gyro_drift_radps=radians(given.gyro_drift_degps) + sensors.gyro.drift,
        gyro_jump_rad=radians(given.gyro_jump_deg),
        compass_delay_s=sensors.compass.delay_s + settings.step_s,
        gyro_bias_radps=radians(given.gyro_bias_degps) + BIAS_SIGMAS * sensors.gyro.offset,
        force_drift_mps2=given.force_drift_mps2 + 3.0 * sensors.accelerometer.drift,
        force_bias_mps2=given.force_bias_mps2 + BIAS_SIGMAS * sensors.accelerometer.offset,
        jump_share=lag_share(step_s, _JUMP_LAG_S),
        rms_share=lag_share(step_s, _RMS_LAG_S),
    )
