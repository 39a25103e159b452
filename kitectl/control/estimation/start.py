"""What the Kalman filter is told by the settings, and its first estimate."""

from math import cos, hypot, radians, sin, sqrt

import numpy as np

from kitectl.control.estimation import flow_gaps, kalman, loads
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
from kitectl.control.health.sensors import BIT, LINE, RATE_HZ
from kitectl.errors import InputError
from kitectl.geometry.rotations import attitude_of, to_ground
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import ZERO, add, cross, norm, scale, subtract, unit
from kitectl.messages import BaseSensors, KiteSensors, Surprise
from kitectl.models import bow
from kitectl.settings.known import ControllerSettings
from kitectl.settings.sensors import Sensors
from kitectl.settings.site import GRAVITY_MPS2

_SPEED_UNKNOWN = kalman.variances((VELOCITY, 3.0))
_FIRST_BOW_RAD = 0.15
"""After a restart the tether may hang slack, and point this far from the kite (chosen)."""
_TIDE_WANDERS_IN_S = 100_000.0
"""A random walk that covers the tide's amplitude in this time lags it by a few minutes."""


def first(
    config: Filter, kite: KiteSensors, base: BaseSensors, failed: int
) -> tuple[Estimate, Belief]:
    """Return the attitude from gravity and the field, and the position from a straight tether.

    A node may restart in a turn, so ω × v is taken from the specific force to leave gravity.
    """
    passing = kite.water_velocity_mps
    if failed & BIT["kite_water"]:  # If it has a top speed, that is the likeliest cause.
        passing = config.sensors.flow_top_speed_mps, 0.0, 0.0
    rate = ZERO if failed & BIT["gyro"] else kite.gyro_radps
    gravity = subtract(kite.specific_force_mps2, cross(rate, passing))
    up = unit((0.0, 0.0, -1.0) if failed & BIT["accelerometer"] else gravity)
    across = unit(cross((1.0, 0.0, 0.0) if failed & BIT["compass"] else kite.magnetic_field, up))
    declination = config.sensors.declination_rad
    east = add(scale(across, cos(declination)), scale(cross(up, across), sin(declination)))
    forward, starboard, down = zip(east, cross(up, east), up, strict=True)
    axes, covariance = (forward, starboard, down), np.diag(config.at_first)
    current = ZERO if failed & BIT["base_water"] else (*base.current_mps, 0.0)
    if not config.sensors.has_base_water:
        current = config.expected_current
    if failed & BIT["kite_water"] and config.has_gaps:
        passing = max(passing[0], norm(current)), 0.0, 0.0
        covariance = covariance + np.diag(_SPEED_UNKNOWN)
    velocity = add(to_ground(axes, passing), current)
    position = 0.0, 0.0, 1.0 if failed & BIT["depth"] else config.base_depth_m - kite.depth_m
    if not failed & LINE:
        position = scale(outward(*base.line_angles_rad), base.length_m)
    estimate = Estimate(position, velocity, attitude_of(axes), ZERO, ZERO, current, 0.0, 1.0, 0.0)
    return estimate, Belief(covariance, Surprise(0), flow_gaps.no_past(config))


def filter_of(settings: ControllerSettings) -> Filter:
    sensors, tide_m = settings.sensors, settings.flow.tide_amplitude_m
    has_gaps, heading_error = _has_gaps(settings), radians(sensors.heading_error_deg)
    wander = sqrt(2.0 / sensors.drift_time_s)
    place_m = hypot(3.0, _FIRST_BOW_RAD * settings.tether.length_m)
    at_first = kalman.variances(
        (POSITION, place_m),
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
    interval_s = settings.period(RATE_HZ) * settings.step_s
    return Filter(
        sensors=_instruments(sensors),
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


def _instruments(sensors: Sensors) -> Instruments:
    depth, flow = sensors.depth, sensors.kite_water
    return Instruments(
        dip_rad=radians(sensors.magnetic_dip_deg),
        declination_rad=radians(sensors.magnetic_declination_deg),
        compass_error=sensors.compass.error + sensors.compass.drift,
        depth_error_m=depth.error,
        depth_gauge_m=depth.position_m,
        depth_lag_m=GRAVITY_MPS2 * (depth.delay_s + 1.0 / depth.rate_hz) ** 2,
        flow_error_mps=flow.error,
        flow_sensor_m=flow.position_m,
        flow_top_speed_mps=flow.top_speed_mps if flow.fitted else 0.0,
        flow_read_within_s=flow.delay_s + 1.5 / flow.rate_hz,
        line_error_rad=sensors.line_angles.error,
        has_base_water=sensors.base_water.fitted,
    )


def _has_gaps(settings: ControllerSettings) -> bool:
    """Whether a correction may find no reading of the flow that is as good as new."""
    sensor, rate_hz = settings.sensors.kite_water, RATE_HZ
    is_slow = sensor.rate_hz < rate_hz or sensor.delay_s * rate_hz > 1.0
    if settings.vehicle.actuation == "surfaces" and not settings.point_mass.enabled:
        return is_slow or bool(sensor.top_speed_mps) or not sensor.fitted
    if sensor.top_speed_mps or not sensor.fitted:
        raise InputError(
            "Only a kite with surfaces can tell the flow from its model. Set "
            "sensors.kite_water.fitted to true and its top_speed_mps to 0."
        )
    return False
