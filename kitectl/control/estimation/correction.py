"""One step of the Kalman filter: how unsure the estimate has grown, and what corrects it."""

from functools import partial
from math import cos, hypot, radians, sin, sqrt
from typing import NamedTuple

from kitectl.control.estimation import (
    bow,
    flow_gaps,
    inertial_drift,
    kalman,
    loads,
    observations,
    sensor_health,
)
from kitectl.control.estimation.estimate import Estimate, Filter
from kitectl.control.estimation.flow_gaps import Past
from kitectl.control.estimation.kalman import (
    CURRENT,
    DECLINATION,
    DEPTH_OFFSET,
    FORCE_BIAS,
    GYRO_BIAS,
    LIFT_SCALE,
    POSITION,
    TILT,
    VELOCITY,
    Array,
)
from kitectl.control.estimation.sensor_health import BIT, LINE
from kitectl.errors import InputError
from kitectl.geometry.rotations import (
    Quaternion,
    attitude_of,
    body_axes,
    to_body,
    to_ground,
    turned,
)
from kitectl.geometry.scalars import clip
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import ZERO, Vector, add, cross, norm, scale, unit
from kitectl.messages import BaseSensors, KiteSensors, SensorHealth
from kitectl.settings.known import ControllerSettings

# Further deviations, per √s.
_WITHOUT_GYRO = kalman.diagonal((TILT, 0.1), (GYRO_BIAS, 0.15))
_WITHOUT_ACCELEROMETER = kalman.diagonal((VELOCITY, 0.5))
_WHEN_LOST = kalman.diagonal((TILT, 0.03), (GYRO_BIAS, 0.01))
_WITHOUT_LINK = kalman.diagonal((slice(0, 2), 10.0))  # Of the position east and north.

_SPEED_UNKNOWN = kalman.diagonal((VELOCITY, 3.0))
_TIDE_WANDERS_IN_S = 100_000.0
"""A random walk that covers the tide's amplitude in this time lags it by a few minutes."""

_LIFT_SCALES = 0.5, 2.0


class Motion(NamedTuple):
    """What the inertial sensors and the surfaces say of one tick."""

    rate: Vector
    attitude: Quaternion
    force: Vector
    """The specific force, in ground axes."""
    deflections: Vector
    has_gyro: bool
    has_force: bool


class Belief(NamedTuple):
    covariance: Array
    surprised: int
    past: Past
    drift: inertial_drift.Drift


def correct(
    known: Filter,
    estimate: Estimate,
    motion: Motion,
    belief: Belief,
    now: float,
    kite: KiteSensors,
    base: BaseSensors,
    health: SensorHealth,
) -> tuple[Estimate, Belief]:
    """It goes by the sensors that have not failed."""
    failed, past = sensor_health.failed(health), belief.past
    growth, axes = _growth(known, motion, belief, health), body_axes(motion.attitude)
    growth = inertial_drift.widened(growth, belief.drift, now)
    covariance = kalman.grow(belief.covariance, axes, motion.force, growth, known.interval_s)
    seen = observations.onboard(known, estimate, motion.rate, now, kite)
    seen += observations.from_base(known, estimate, now, base, failed)
    if health.docked:
        seen += observations.in_dock(estimate, base, failed)
    elif failed & LINE:
        seen.append(observations.tethered(estimate))
    elif observations.is_lost(covariance, base):
        seen.append(observations.roughly_along_line(estimate, base))
    if known.body:
        tension_n = 0.0 if failed & BIT["load_cell"] else base.tension_n
        present = flow_gaps.instant(now, estimate, motion.rate, motion.deflections, tension_n)
        seen += flow_gaps.from_sensor(known, past, present, kite)
        if past.instants and motion.has_force and not health.docked:
            seen.append(flow_gaps.from_loads(known, past, present, estimate, failed))
    trusted = [each for each in seen if not each.sensor & failed]
    errors, covariance, surprised = kalman.correct(covariance, trusted)
    if known.body:
        is_cruising = flow_gaps.is_cruising(known.body, present, estimate.current)
        past = flow_gaps.remembered(known, past, present, errors, kite.water_time_s)
        past = past._replace(cruised_s=past.cruised_s + known.interval_s if is_cruising else 0.0)
    drift = inertial_drift.followed(known, belief.drift, now, axes, errors, surprised)
    surprised |= inertial_drift.implausible(known, estimate) & ~failed
    return _corrected(estimate, errors), Belief(covariance, surprised, past, drift)


def _growth(known: Filter, motion: Motion, belief: Belief, health: SensorHealth) -> Array:
    growth = known.growth
    if health.beyond_link:
        growth = growth + _WITHOUT_LINK
    if belief.surprised & BIT["compass"]:
        growth = growth + _WHEN_LOST
    if not motion.has_gyro:
        growth = growth + _WITHOUT_GYRO
    if not motion.has_force:
        growth = growth + _WITHOUT_ACCELEROMETER
    return growth


def _corrected(estimate: Estimate, errors: Array) -> Estimate:
    error = errors.tolist()
    return Estimate(
        add(estimate.position, error[POSITION]),
        add(estimate.velocity, error[VELOCITY]),
        turned(estimate.attitude, to_body(body_axes(estimate.attitude), error[TILT])),
        add(estimate.gyro_bias, error[GYRO_BIAS]),
        add(estimate.force_bias, error[FORCE_BIAS]),
        add(estimate.current, error[CURRENT]),
        estimate.depth_offset + error[DEPTH_OFFSET.start],
        clip(estimate.lift_scale + error[LIFT_SCALE.start], *_LIFT_SCALES),
        estimate.declination_rad + error[DECLINATION.start],
    )


def first(
    known: Filter, kite: KiteSensors, base: BaseSensors, failed: int
) -> tuple[Estimate, Belief]:
    """Attitude from gravity and the magnetic field; position from a straight tether, or depth."""
    up = unit((0.0, 0.0, -1.0) if failed & BIT["accelerometer"] else kite.specific_force_mps2)
    across = unit(cross((1.0, 0.0, 0.0) if failed & BIT["compass"] else kite.magnetic_field, up))
    declination = radians(known.sensors.magnetic_declination_deg)
    east = add(scale(across, cos(declination)), scale(cross(up, across), sin(declination)))
    forward, starboard, down = zip(east, cross(up, east), up, strict=True)
    axes, covariance = (forward, starboard, down), known.at_first
    current = ZERO if failed & BIT["base_water"] else (*base.current_mps, 0.0)
    if not known.sensors.base_water.fitted:
        current = known.expected_current
    if not failed & BIT["kite_water"]:
        velocity = add(to_ground(axes, kite.water_velocity_mps), current)
    elif known.body:
        velocity = add(scale(forward, norm(current)), current)
        covariance = covariance + _SPEED_UNKNOWN
    else:
        velocity = current
    position = 0.0, 0.0, 1.0 if failed & BIT["depth"] else known.base_depth_m - kite.depth_m
    if not failed & LINE:
        position = scale(outward(*base.line_angles_rad), base.length_m)
    estimate = Estimate(position, velocity, attitude_of(axes), ZERO, ZERO, current, 0.0, 1.0, 0.0)
    return estimate, Belief(covariance, 0, Past(), inertial_drift.Drift())


def filter_of(settings: ControllerSettings) -> Filter:
    sensors, tide_m = settings.sensors, settings.flow.tide_amplitude_m
    body = loads.body_of(settings) if _has_gaps(settings) else None
    wander = sqrt(2.0 / sensors.drift_time_s)
    at_first = kalman.diagonal(
        (POSITION, 3.0),
        (VELOCITY, 0.5),
        (TILT, 0.15),
        (GYRO_BIAS, hypot(0.003, sensors.gyro.drift)),
        (FORCE_BIAS, hypot(0.03, sensors.accelerometer.drift)),
        (CURRENT, 0.3),
        (DEPTH_OFFSET, hypot(tide_m, sensors.depth.drift)),
        (LIFT_SCALE, 0.05 if body else 0.0),
        (DECLINATION, radians(sensors.heading_error_deg)),
    )
    if not at_first[DEPTH_OFFSET.start :].any():
        at_first = at_first[: DEPTH_OFFSET.start, : DEPTH_OFFSET.start]
    growth = kalman.diagonal(
        (POSITION, 0.03),
        (VELOCITY, 0.015),
        (TILT, 0.0007),
        (GYRO_BIAS, hypot(0.00005, wander * sensors.gyro.drift)),
        (FORCE_BIAS, hypot(0.001, wander * sensors.accelerometer.drift)),
        (CURRENT, 0.2 if sensors.kite_water.fitted else 0.1),
        (DEPTH_OFFSET, hypot(tide_m / sqrt(_TIDE_WANDERS_IN_S), wander * sensors.depth.drift)),
        (LIFT_SCALE, 0.002 if body else 0.0),
        (DECLINATION, wander * radians(sensors.heading_error_deg) * 0.1),
    )
    speed, toward_deg = settings.flow.expected
    return Filter(
        sensors=sensors,
        line=bow.line_of(settings),
        body=body,
        balance=partial(loads.balance, body) if body else None,
        expected_current=(speed * sin(radians(toward_deg)), speed * cos(radians(toward_deg)), 0.0),
        base_depth_m=settings.base_depth_m,
        base_moves=settings.platform.floats,
        interval_s=settings.period(sensor_health.RATE_HZ) * settings.step_s,
        at_first=at_first,
        growth=growth,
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
