"""What each sensor says against the estimate, as that was when the reading was made."""

from math import cos, inf, sin

from kitectl.control.estimation.estimate import UP, Estimate, Filter, motion_of
from kitectl.control.estimation.flow_gaps import slopes_through_water
from kitectl.control.estimation.kalman import (
    CALIBRATION,
    CURRENT,
    IDENTITY,
    POSITION,
    TILT,
    UNSEEN,
    VELOCITY,
    Observation,
    by_tilt,
)
from kitectl.control.health.sensors import BIT, LINE
from kitectl.control.matrices import Array
from kitectl.geometry.rotations import Axes, to_body, to_ground
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import ZERO, Vector, add, cross, norm, scale, subtract
from kitectl.messages import BaseSensors, KiteSensors
from kitectl.models import bow

# What the models of the readings leave out, as deviations. All are chosen.
_COMPASS_ERROR = 0.045
"""Of the field: iron on the kite, and a bias that the filter does not estimate."""
_DEPTH_ERROR_M = 0.2
"""A wave's pressure."""
_WATER_ERROR_SHARE = 0.02
"""Of the speed: the reading's delay."""
_LINE_ERROR_M = 0.4
"""The bridle's lever."""
_MOST_BOW_RAD = 0.3
"""Past this the tether is no shallow string."""
_UNSURE_SHARE_IF_LIGHT = 2.0
"""Of the bow, which lags the tension as that falls and rises again."""
_BASE_CURRENT_ERROR_MPS = 1.5
"""Shear and waves, which last, so that ten readings a second must not add up."""
_BASE_DOUBT_PER_SPEED = 2.0
"""And so much more for each m/s of a kite that is hauled in lightly."""
_MANOEUVRE_PER_S = 1.0
"""The kite's acceleration, for each m/s of its speed."""
_PARKED_MPS = 3.0
_DOCKED_MPS = 1.0
"""The speed over the ground of a kite that is known only to be tethered, or docked."""
_DOCKED_ERROR_M = 2.0
"""The dock's arm, against the slack tether."""
_LOST_SHARE = 0.05
"""Of the length. An estimate that is more unsure than this takes even a slack tether's word."""
_SLACK_ERROR_SHARE = 0.25
"""Of the length: the bow of a slack tether."""


def compass(
    config: Filter, estimate: Estimate, axes: Axes, rate: Vector, now: float, kite: KiteSensors
) -> Observation:
    dip, declination = config.sensors.dip_rad, config.sensors.declination_rad
    declination += estimate.declination_rad
    earth = cos(dip) * sin(declination), cos(dip) * cos(declination), -sin(dip)
    field = to_body(axes, earth)
    field = add(field, scale(cross(rate, field), now - kite.compass_time_s))
    x, y, z = to_body(axes, (earth[1], -earth[0], 0.0))
    by_declination = (0.0, 0.0, x), (0.0, 0.0, y), (0.0, 0.0, z)
    return Observation(
        BIT["compass"],
        subtract(kite.magnetic_field, field),
        _alike(config.sensors.compass_error + _COMPASS_ERROR),
        ((TILT, by_tilt(axes, earth)), (CALIBRATION, by_declination)),
    )


def depth(
    config: Filter, estimate: Estimate, axes: Axes, now: float, kite: KiteSensors
) -> Observation:
    height = estimate.position[2] - estimate.velocity[2] * (now - kite.depth_time_s)
    height += to_ground(axes, config.sensors.depth_gauge_m)[2] - estimate.depth_offset
    error = bow.BASE_HEAVE_M if config.base_moves else _DEPTH_ERROR_M
    return Observation(
        BIT["depth"],
        (0.0, 0.0, config.base_depth_m - kite.depth_m - height),
        (inf, inf, config.sensors.depth_error_m + error),
        ((POSITION, IDENTITY), (CALIBRATION, (ZERO, ZERO, (-1.0, 0.0, 0.0)))),
    )


def down(estimate: Estimate, axes: Axes, rate: Vector, kite: KiteSensors) -> Observation:
    """On average the kite does not accelerate, so down is known whatever else has failed."""
    motion = motion_of(estimate)
    turning = cross(rate, to_body(axes, motion))
    steady_force = add(add(to_body(axes, UP), turning), estimate.force_bias)
    return Observation(
        BIT["accelerometer"],
        subtract(kite.specific_force_mps2, steady_force),
        _alike(_MANOEUVRE_PER_S * (0.5 + norm(motion))),
        ((TILT, by_tilt(axes, UP)),),
    )


def flow(
    config: Filter, estimate: Estimate, axes: Axes, rate: Vector, kite: KiteSensors
) -> Observation:
    """For a flow sensor that can be taken to read the present."""
    motion = motion_of(estimate)
    at_sensor = add(to_body(axes, motion), cross(rate, config.sensors.flow_sensor_m))
    return Observation(
        BIT["kite_water"],
        subtract(kite.water_velocity_mps, at_sensor),
        _alike(config.sensors.flow_error_mps + _WATER_ERROR_SHARE * norm(motion)),
        slopes_through_water(axes, motion),
    )


def current_at_base(
    config: Filter, estimate: Estimate, base: BaseSensors, failed: int
) -> Observation:
    """In shear it is wrong the same way every time, which a light haul would give time to tell."""
    drift = subtract((*base.current_mps, 0.0), estimate.current)
    in_flight = config.hauls_lightly and not failed & LINE
    doubt_mps = _BASE_DOUBT_PER_SPEED * norm(estimate.velocity) if in_flight else 0.0
    errors = _alike(_BASE_CURRENT_ERROR_MPS + doubt_mps)
    return Observation(BIT["base_water"], drift, errors, ((CURRENT, IDENTITY),))


def by_tether(config: Filter, estimate: Estimate, now: float, base: BaseSensors) -> Observation:
    """It says nothing while the tether is slack."""
    length, tension, velocity = base.length_m, base.tension_n, estimate.velocity
    place, angle, _ = bow.kite_position(
        config.line, outward(*base.line_angles_rad), length, tension, velocity, estimate.current
    )
    then = subtract(estimate.position, scale(velocity, now - base.line_time_s))
    unsure_share = _UNSURE_SHARE_IF_LIGHT if config.hauls_lightly else bow.UNSURE_SHARE
    error = _LINE_ERROR_M + length * (config.sensors.line_error_rad + unsure_share * angle)
    if config.base_moves:
        error += 0.25 * bow.BASE_HEAVE_M
    is_taut = angle < _MOST_BOW_RAD and tension > config.line.taut_n
    errors = _alike(error) if is_taut else UNSEEN
    return Observation(BIT["line_angles"], subtract(place, then), errors, ((POSITION, IDENTITY),))


def tethered(estimate: Estimate) -> Observation:
    """On average a tethered kite goes nowhere. Without this or the base's readings, nothing tells
    its own motion from the current, and both estimates would run away together.
    """
    return _at_rest(estimate, (_PARKED_MPS, _PARKED_MPS, inf))


def held_by_dock(estimate: Estimate) -> Observation:
    return _at_rest(estimate, _alike(_DOCKED_MPS))


def placed_by_dock(estimate: Estimate, base: BaseSensors) -> Observation:
    """The dock holds the kite along its tether, though that is slack."""
    return _along_line(estimate, base, _alike(_DOCKED_ERROR_M))


def is_lost(covariance: Array, base: BaseSensors) -> bool:
    return bool(covariance[0, 0] + covariance[1, 1] > (_LOST_SHARE * base.length_m) ** 2)


def roughly_along_line(estimate: Estimate, base: BaseSensors) -> Observation:
    """In the end even a slack tether, which is otherwise ignored, says more than the estimate."""
    error = _SLACK_ERROR_SHARE * base.length_m
    return _along_line(estimate, base, (error, error, inf))


def _at_rest(estimate: Estimate, errors: Vector) -> Observation:
    return Observation(0, scale(estimate.velocity, -1.0), errors, ((VELOCITY, IDENTITY),))


def _along_line(estimate: Estimate, base: BaseSensors, errors: Vector) -> Observation:
    place = scale(outward(*base.line_angles_rad), base.length_m)
    return Observation(0, subtract(place, estimate.position), errors, ((POSITION, IDENTITY),))


def _alike(deviation: float) -> Vector:
    return deviation, deviation, deviation
