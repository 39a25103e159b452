"""The kite's state from its sensors: inertial navigation, corrected ten times a second."""

from math import cos, radians, sin
from typing import NamedTuple

import numpy as np

from kitectl.control.estimation import bow, kalman, observations, sensor_health
from kitectl.control.estimation.estimate import UP, Estimate, Params
from kitectl.control.estimation.kalman import (
    CURRENT,
    FORCE_BIAS,
    GYRO_BIAS,
    POSITION,
    TILT,
    VELOCITY,
    Array,
)
from kitectl.control.estimation.observations import LINE
from kitectl.control.estimation.sensor_health import BIT
from kitectl.control.module import Module, interpreted
from kitectl.geometry.rotations import (
    Quaternion,
    attitude_of,
    body_axes,
    to_body,
    to_ground,
    turned,
)
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import ZERO, Vector, add, cross, norm, scale, subtract, unit
from kitectl.messages import BaseSensors, Clock, KiteSensors, KiteState, SensorHealth, Surprise
from kitectl.settings.known import ControllerSettings

# Deviations of position, velocity, tilt, gyro bias, force bias and current: at first, and per √s.
_AT_FIRST = kalman.diagonal(3.0, 0.5, 0.15, 0.003, 0.03, 0.3)
_GROWTH = kalman.diagonal(0.03, 0.015, 0.0007, 0.00005, 0.001, 0.2)
_WITHOUT_GYRO = kalman.diagonal(0.0, 0.0, 0.3, 0.0, 0.0, 0.0)
_WITHOUT_ACCELEROMETER = kalman.diagonal(0.0, 0.5, 0.0, 0.0, 0.0, 0.0)
_WHEN_LOST = kalman.diagonal(0.0, 0.0, 0.03, 0.01, 0.0, 0.0)
_WITHOUT_LINK = np.diag([10.0**2] * 2 + [0.0] * 16)  # Of the position east and north.


class Motion(NamedTuple):
    """What the inertial sensors say of one tick."""

    rate: Vector
    attitude: Quaternion
    force: Vector
    """The specific force, in ground axes."""
    has_gyro: bool
    has_force: bool


class State(NamedTuple):
    estimate: Estimate
    covariance: Array
    surprised: int


def step(
    params: Params,
    state: State | None,
    clock: Clock,
    kite: KiteSensors,
    base: BaseSensors,
    health: SensorHealth,
) -> tuple[State, KiteState, Surprise]:
    failed = sensor_health.failed(health)
    if state is None:
        state = State(_first(params, kite, base, failed), _AT_FIRST, 0)
    motion = _sense_motion(params, state.estimate, kite, failed)
    state = State(_carried(params, state.estimate, motion), state.covariance, state.surprised)
    # By the clock, as screening is, so that the filter takes no reading that was not screened.
    if not round(clock.time_s / params.step_s) % params.period_ticks:
        state = _observe(params, state, motion, clock.time_s, kite, base, health)
    estimate = state.estimate
    sensed = KiteState(
        estimate.position, estimate.velocity, estimate.attitude, motion.rate, estimate.current
    )
    return state, sensed, Surprise(state.surprised)


def _sense_motion(params: Params, estimate: Estimate, kite: KiteSensors, failed: int) -> Motion:
    """Without a gyro it takes the rate as zero, and without an accelerometer the turn as steady."""
    # Screening runs less often than this does, so a wild value is caught here too.
    has_gyro = not failed & BIT["gyro"] and norm(kite.gyro_radps) < 20.0
    has_force = not failed & BIT["accelerometer"] and norm(kite.specific_force_mps2) < 300.0
    rate = subtract(kite.gyro_radps, estimate.gyro_bias) if has_gyro else ZERO
    attitude = turned(estimate.attitude, scale(rate, params.step_s))
    axes = body_axes(attitude)
    if has_force and has_gyro:
        force = to_ground(axes, subtract(kite.specific_force_mps2, estimate.force_bias))
    else:
        through_water = subtract(estimate.velocity, estimate.current)
        force = add(UP, cross(to_ground(axes, rate), through_water))
    return Motion(rate, attitude, force, has_gyro, has_force and has_gyro)


def _carried(params: Params, estimate: Estimate, motion: Motion) -> Estimate:
    velocity = add(estimate.velocity, scale(subtract(motion.force, UP), params.step_s))
    return Estimate(
        position=add(estimate.position, scale(velocity, params.step_s)),
        velocity=velocity,
        attitude=motion.attitude,
        gyro_bias=estimate.gyro_bias,
        force_bias=estimate.force_bias,
        current=estimate.current,
    )


@interpreted
def _observe(
    params: Params,
    state: State,
    motion: Motion,
    now: float,
    kite: KiteSensors,
    base: BaseSensors,
    health: SensorHealth,
) -> State:
    """One step of the Kalman filter, on the sensors that have not failed."""
    growth, failed = _GROWTH, sensor_health.failed(health)
    if health.beyond_link:
        growth = growth + _WITHOUT_LINK
    if state.surprised & BIT["compass"]:
        growth = growth + _WHEN_LOST
    if not motion.has_gyro:
        growth = growth + _WITHOUT_GYRO
    if not motion.has_force:
        growth = growth + _WITHOUT_ACCELEROMETER
    axes, interval = body_axes(motion.attitude), params.period_ticks * params.step_s
    covariance = kalman.grow(state.covariance, axes, motion.force, growth, interval)
    seen = observations.onboard(params, state.estimate, motion.rate, now, kite)
    seen += observations.from_base(params, state.estimate, now, base, failed)
    if health.beyond_link:
        seen.append(observations.tethered(state.estimate))
    elif not failed & LINE and observations.is_lost(covariance, base):
        seen.append(observations.roughly_along_line(state.estimate, base))
    trusted = [each for each in seen if not each.sensor & failed]
    errors, covariance, surprised = kalman.correct(covariance, trusted)
    return State(_corrected(state.estimate, errors), covariance, surprised)


def _corrected(estimate: Estimate, errors: Array) -> Estimate:
    error = errors.tolist()
    return Estimate(
        add(estimate.position, error[POSITION]),
        add(estimate.velocity, error[VELOCITY]),
        turned(estimate.attitude, to_body(body_axes(estimate.attitude), error[TILT])),
        add(estimate.gyro_bias, error[GYRO_BIAS]),
        add(estimate.force_bias, error[FORCE_BIAS]),
        add(estimate.current, error[CURRENT]),
    )


def _first(params: Params, kite: KiteSensors, base: BaseSensors, failed: int) -> Estimate:
    """Attitude from gravity and the magnetic field; position from a straight tether, or depth."""
    up = unit((0.0, 0.0, -1.0) if failed & BIT["accelerometer"] else kite.specific_force_mps2)
    east = unit(cross((1.0, 0.0, 0.0) if failed & BIT["compass"] else kite.magnetic_field, up))
    forward, starboard, down = zip(east, cross(up, east), up, strict=True)
    axes = forward, starboard, down
    current = ZERO if failed & BIT["base_water"] else (*base.current_mps, 0.0)
    motion = ZERO if failed & BIT["kite_water"] else to_ground(axes, kite.water_velocity_mps)
    position = 0.0, 0.0, 1.0 if failed & BIT["depth"] else params.base_depth_m - kite.depth_m
    if not failed & LINE:
        position = scale(outward(*base.line_angles_rad), base.length_m)
    return Estimate(position, add(motion, current), attitude_of(axes), ZERO, ZERO, current)


def magnetic_field(settings: ControllerSettings) -> Vector:
    dip = radians(settings.sensors.magnetic_dip_deg)
    return 0.0, cos(dip), -sin(dip)


def module(settings: ControllerSettings) -> Module:
    params = Params(
        sensors=settings.sensors,
        line=bow.line_of(settings),
        field=magnetic_field(settings),
        base_depth_m=settings.flow.water_depth_m - settings.base_height_m,
        base_moves=settings.platform.floats,
        step_s=settings.step_s,
        period_ticks=settings.period(sensor_health.RATE_HZ),
    )
    inputs = Clock, KiteSensors, BaseSensors, SensorHealth
    return Module("estimator", step, params, None, inputs, (KiteState, Surprise))
