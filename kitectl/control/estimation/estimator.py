"""The kite's state from its sensors: inertial navigation, corrected ten times a second."""

from math import cos, radians, sin
from typing import NamedTuple

import numpy as np

from kitectl.control.estimation import bow, kalman, sensor_health
from kitectl.control.estimation.kalman import (
    CURRENT,
    FORCE_BIAS,
    GYRO_BIAS,
    IDENTITY,
    POSITION,
    TILT,
    VELOCITY,
    Array,
    Observation,
    skew,
)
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
from kitectl.settings.safety import Sensors
from kitectl.settings.site import GRAVITY_MPS2

_UP = (0.0, 0.0, GRAVITY_MPS2)
_UP_SKEW = skew(_UP)
_LINE = BIT["line_angles"] | BIT["encoder"] | BIT["load_cell"]

# Deviations of position, velocity, tilt, gyro bias, force bias and current: at first, and per √s.
_AT_FIRST = kalman.diagonal(3.0, 0.5, 0.15, 0.003, 0.03, 0.3)
_GROWTH = kalman.diagonal(0.03, 0.015, 0.0007, 0.00005, 0.001, 0.2)
_WITHOUT_GYRO = kalman.diagonal(0.0, 0.0, 0.3, 0.0, 0.0, 0.0)
_WITHOUT_ACCELEROMETER = kalman.diagonal(0.0, 0.5, 0.0, 0.0, 0.0, 0.0)
_WHEN_LOST = kalman.diagonal(0.0, 0.0, 0.03, 0.01, 0.0, 0.0)
_WITHOUT_LINK = np.diag([10.0**2] * 2 + [0.0] * 16)  # Of the position east and north.

# What the models of the readings leave out.
_COMPASS_ERROR = 0.045
_DEPTH_ERROR_M = 0.2
_WATER_ERROR_MPS = 0.02
_LINE_ERROR_M = 0.4
_SHARE_OF_BOW = 0.5
_MOST_BOW_RAD = 0.3
_BASE_CURRENT_ERROR_MPS = 1.5
_BASE_HEAVE_M = 2.0
_MANOEUVRE_MPS2 = 1.0
_PARKED_MPS = 3.0
_LOST_SHARE = 0.5


class Params(NamedTuple):
    sensors: Sensors
    line: bow.Line
    field: Vector
    base_depth_m: float
    base_moves: bool
    step_s: float
    period_ticks: int


class Estimate(NamedTuple):
    position: Vector
    velocity: Vector
    attitude: Quaternion
    gyro_bias: Vector
    force_bias: Vector
    current: Vector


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
        force = add(_UP, cross(to_ground(axes, rate), through_water))
    return Motion(rate, attitude, force, has_gyro, has_force and has_gyro)


def _carried(params: Params, estimate: Estimate, motion: Motion) -> Estimate:
    velocity = add(estimate.velocity, scale(subtract(motion.force, _UP), params.step_s))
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
    seen = _onboard(params, state.estimate, motion.rate, now, kite)
    seen += _from_base(params, state.estimate, now, base, failed)
    if health.beyond_link:
        seen.append(_tethered(state.estimate))
    elif not failed & _LINE and _is_lost(covariance, base):
        seen.append(_roughly_along_line(state.estimate, base))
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


def _onboard(
    params: Params, estimate: Estimate, rate: Vector, now: float, kite: KiteSensors
) -> list[Observation]:
    """Each reading is compared with the estimate as it was when the reading was made."""
    sensors, axes = params.sensors, body_axes(estimate.attitude)
    to_body_matrix, motion = np.array(axes), subtract(estimate.velocity, estimate.current)
    field = to_body(axes, params.field)
    field = add(field, scale(cross(rate, field), now - kite.compass_time_s))
    height = estimate.position[2] - estimate.velocity[2] * (now - kite.depth_time_s)
    depth_error = _BASE_HEAVE_M if params.base_moves else _DEPTH_ERROR_M
    through_water = to_body(axes, motion)
    steady_force = add(add(to_body(axes, _UP), cross(rate, through_water)), estimate.force_bias)
    speed = norm(motion)
    return [
        Observation(
            BIT["compass"],
            subtract(kite.magnetic_field, field),
            (sensors.compass.noise + _COMPASS_ERROR,) * 3,
            ((TILT, to_body_matrix @ skew(params.field)),),
        ),
        Observation(
            BIT["depth"],
            (params.base_depth_m - kite.depth_m - height,),
            (sensors.depth.noise + depth_error,),
            ((POSITION, (0.0, 0.0, 1.0)),),
        ),
        Observation(
            BIT["kite_water"],
            subtract(kite.water_velocity_mps, through_water),
            (sensors.kite_water.noise + _WATER_ERROR_MPS * speed,) * 3,
            (
                (VELOCITY, to_body_matrix),
                (CURRENT, -to_body_matrix),
                (TILT, to_body_matrix @ skew(motion)),
            ),
        ),
        # On average the kite does not accelerate, so down is known whatever else has failed.
        Observation(
            BIT["accelerometer"],
            subtract(kite.specific_force_mps2, steady_force),
            (_MANOEUVRE_MPS2 * (0.5 + speed),) * 3,
            ((TILT, to_body_matrix @ _UP_SKEW),),
        ),
    ]


def _tethered(estimate: Estimate) -> Observation:
    """On average a tethered kite goes nowhere. Without this or the base's readings, nothing tells
    its own motion from the current, and both estimates would run away together.
    """
    east, north, _ = estimate.velocity
    return Observation(0, (-east, -north), (_PARKED_MPS,) * 2, ((VELOCITY, IDENTITY[:2]),))


def _is_lost(covariance: Array, base: BaseSensors) -> bool:
    return bool(covariance[0, 0] + covariance[1, 1] > (_LOST_SHARE * base.length_m) ** 2)


def _roughly_along_line(estimate: Estimate, base: BaseSensors) -> Observation:
    """After a cut even a slack tether, which is otherwise ignored, says more than the estimate."""
    place = scale(outward(*base.line_angles_rad), base.length_m)
    east, north, _ = subtract(place, estimate.position)
    errors = (0.5 * _LOST_SHARE * base.length_m,) * 2
    return Observation(0, (east, north), errors, ((POSITION, IDENTITY[:2]),))


def _from_base(
    params: Params, estimate: Estimate, now: float, base: BaseSensors, failed: int
) -> list[Observation]:
    velocity, current = estimate.velocity, estimate.current
    drift = subtract((*base.current_mps, 0.0), current)
    seen = [
        Observation(
            BIT["base_water"], drift, (_BASE_CURRENT_ERROR_MPS,) * 3, ((CURRENT, IDENTITY),)
        )
    ]
    if failed & _LINE:
        return seen
    length, tension = base.length_m, base.tension_n
    place, angle = bow.kite_position(
        params.line, outward(*base.line_angles_rad), length, tension, velocity, current
    )
    if angle < _MOST_BOW_RAD and tension > 4.0 * (
        params.sensors.load_cell.noise + params.sensors.load_cell.bias
    ):
        then = subtract(estimate.position, scale(velocity, now - base.line_time_s))
        error = _LINE_ERROR_M + length * (params.sensors.line_angles.noise + _SHARE_OF_BOW * angle)
        if params.base_moves:
            error += 0.25 * _BASE_HEAVE_M
        seen.append(
            Observation(
                BIT["line_angles"], subtract(place, then), (error,) * 3, ((POSITION, IDENTITY),)
            )
        )
    return seen


def _first(params: Params, kite: KiteSensors, base: BaseSensors, failed: int) -> Estimate:
    """Attitude from gravity and the magnetic field; position from a straight tether, or depth."""
    up = unit((0.0, 0.0, -1.0) if failed & BIT["accelerometer"] else kite.specific_force_mps2)
    east = unit(cross((1.0, 0.0, 0.0) if failed & BIT["compass"] else kite.magnetic_field, up))
    forward, starboard, down = zip(east, cross(up, east), up, strict=True)
    axes = forward, starboard, down
    current = ZERO if failed & BIT["base_water"] else (*base.current_mps, 0.0)
    motion = ZERO if failed & BIT["kite_water"] else to_ground(axes, kite.water_velocity_mps)
    position = 0.0, 0.0, 1.0 if failed & BIT["depth"] else params.base_depth_m - kite.depth_m
    if not failed & _LINE:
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
