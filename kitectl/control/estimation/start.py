"""What the Kalman filter is told by the settings, and its first estimate."""

from math import cos, hypot, nan, radians, sin, sqrt

import numpy as np

from kitectl.control.estimation import flow_gaps, inertial_drift, kalman, loads, sensor_health
from kitectl.control.estimation.correction import Belief
from kitectl.control.estimation.estimate import Estimate, Filter, Instruments
from kitectl.control.estimation.kalman import (
    CALIBRATION,
    CURRENT,
    FORCE_BIAS,
    GYRO_BIAS,
    POSITION,
    TILT,
    VELOCITY,
)
from kitectl.control.estimation.sensor_health import BIT, LINE
from kitectl.errors import InputError
from kitectl.geometry.rotations import attitude_of, to_ground
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import ZERO, add, cross, norm, scale, unit
from kitectl.messages import BaseSensors, KiteSensors
from kitectl.models import bow
from kitectl.settings.known import ControllerSettings
from kitectl.settings.sensors import Sensors
from kitectl.settings.site import GRAVITY_MPS2

_SPEED_UNKNOWN = kalman.variances((VELOCITY, 3.0))
_TIDE_WANDERS_IN_S = 100_000.0
"""A random walk that covers the tide's amplitude in this time lags it by a few minutes."""

# Past five of the stated deviations, no sound sensor is biased by more. In fast flight the
# estimate of a sound accelerometer's bias wanders by up to 0.6 m/s².
_MOST_GYRO_BIAS_RADPS, _MOST_FORCE_BIAS_MPS2, _MOST_DEPTH_OFFSET_M = 0.02, 0.65, 0.5


def first(
    known: Filter, kite: KiteSensors, base: BaseSensors, failed: int
) -> tuple[Estimate, Belief]:
    """Attitude from gravity and the magnetic field; position from a straight tether, or depth."""
    up = unit((0.0, 0.0, -1.0) if failed & BIT["accelerometer"] else kite.specific_force_mps2)
    across = unit(cross((1.0, 0.0, 0.0) if failed & BIT["compass"] else kite.magnetic_field, up))
    declination = known.sensors.declination_rad
    east = add(scale(across, cos(declination)), scale(cross(up, across), sin(declination)))
    forward, starboard, down = zip(east, cross(up, east), up, strict=True)
    axes, covariance = (forward, starboard, down), np.diag(known.at_first)
    current = ZERO if failed & BIT["base_water"] else (*base.current_mps, 0.0)
    if not known.sensors.has_base_water:
        current = known.expected_current
    if not failed & BIT["kite_water"]:
        velocity = add(to_ground(axes, kite.water_velocity_mps), current)
    elif known.has_gaps:
        velocity = add(scale(forward, norm(current)), current)
        covariance = covariance + np.diag(_SPEED_UNKNOWN)
    else:
        velocity = current
    position = 0.0, 0.0, 1.0 if failed & BIT["depth"] else known.base_depth_m - kite.depth_m
    if not failed & LINE:
        position = scale(outward(*base.line_angles_rad), base.length_m)
    estimate = Estimate(position, velocity, attitude_of(axes), ZERO, ZERO, current, 0.0, 1.0, 0.0)
    return estimate, Belief(covariance, 0, flow_gaps.no_past(known), inertial_drift.Drift(), nan)


def filter_of(settings: ControllerSettings) -> Filter:
    sensors, tide_m = settings.sensors, settings.flow.tide_amplitude_m
    has_gaps, heading_error = _has_gaps(settings), radians(sensors.heading_error_deg)
    wander = sqrt(2.0 / sensors.drift_time_s)
    at_first = kalman.variances(
        (POSITION, 3.0),
        (VELOCITY, 0.5),
        (TILT, 0.15),
        (GYRO_BIAS, hypot(0.003, sensors.gyro.drift)),
        (FORCE_BIAS, hypot(0.03, sensors.accelerometer.drift)),
        (CURRENT, 0.3),
        (CALIBRATION, (hypot(tide_m, sensors.depth.drift), 0.05 * has_gaps, heading_error)),
    )
    offset_growth = hypot(tide_m / sqrt(_TIDE_WANDERS_IN_S), wander * sensors.depth.drift)
    growth = kalman.variances(
        (POSITION, 0.03),
        (VELOCITY, 0.015),
        (TILT, 0.0007),
        (GYRO_BIAS, hypot(0.00005, wander * sensors.gyro.drift)),
        (FORCE_BIAS, hypot(0.001, wander * sensors.accelerometer.drift)),
        (CURRENT, 0.2 if sensors.kite_water.fitted else 0.1),
        (CALIBRATION, (offset_growth, 0.002 * has_gaps, wander * heading_error * 0.1)),
    )
    interval_s = settings.period(sensor_health.RATE_HZ) * settings.step_s
    return Filter(
        sensors=_instruments(sensors, tide_m),
        line=bow.line_of(settings),
        body=loads.unstalled_body(settings),
        has_gaps=has_gaps,
        past_instants=flow_gaps.instants_needed(sensors.kite_water.delay_s, interval_s),
        expected_current=settings.flow.expected.velocity_mps,
        base_depth_m=settings.base_depth_m,
        base_moves=settings.platform.floats,
        hauls_lightly=settings.spooling.by_tension and settings.spooling.pmp.hauling_n > 0.0,
        interval_s=interval_s,
        at_first=at_first,
        growth=growth,
    )


def _instruments(sensors: Sensors, tide_m: float) -> Instruments:
    depth = sensors.depth
    gyro, accelerometer, flow = sensors.gyro, sensors.accelerometer, sensors.kite_water
    force_bias_mps2 = accelerometer.bias + accelerometer.drift
    return Instruments(
        dip_rad=radians(sensors.magnetic_dip_deg),
        declination_rad=radians(sensors.magnetic_declination_deg),
        compass_error=sensors.compass.error + sensors.compass.drift,
        depth_error_m=depth.error,
        depth_gauge_m=depth.position_m,
        depth_lag_m=GRAVITY_MPS2 * (depth.delay_s + 1.0 / depth.rate_hz) ** 2,
        most_depth_offset_m=_MOST_DEPTH_OFFSET_M + 2.0 * tide_m + 5.0 * (depth.bias + depth.drift),
        flow_error_mps=flow.error,
        flow_sensor_m=flow.position_m,
        flow_read_within_s=flow.delay_s + 1.5 / flow.rate_hz,
        line_error_rad=sensors.line_angles.error,
        has_base_water=sensors.base_water.fitted,
        most_gyro_bias_radps=_MOST_GYRO_BIAS_RADPS + 5.0 * (gyro.bias + gyro.drift),
        most_force_bias_mps2=_MOST_FORCE_BIAS_MPS2 + 5.0 * force_bias_mps2,
    )


def _has_gaps(settings: ControllerSettings) -> bool:
    """Whether a correction may find no reading of the flow that is as good as new."""
    sensor, rate_hz = settings.sensors.kite_water, sensor_health.RATE_HZ
    is_slow = sensor.rate_hz < rate_hz or sensor.delay_s * rate_hz > 1.0
    if settings.vehicle.actuation == "surfaces" and not settings.point_mass.enabled:
        return is_slow or bool(sensor.top_speed_mps) or not sensor.fitted
    if sensor.top_speed_mps or not sensor.fitted:
        raise InputError(
            "Only a kite with surfaces can tell the flow from its model. Set "
            "sensors.kite_water.fitted to true and its top_speed_mps to 0."
        )
    return False
