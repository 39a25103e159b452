"""What each sensor says against the estimate."""

from math import degrees

import numpy as np

from kitectl.control.estimation import bow
from kitectl.control.estimation.estimate import UP, Estimate, Filter
from kitectl.control.estimation.flow_gaps import slopes_through_water
from kitectl.control.estimation.kalman import (
    CURRENT,
    DECLINATION,
    DEPTH_OFFSET,
    IDENTITY,
    POSITION,
    TILT,
    VELOCITY,
    Array,
    Observation,
    skew,
)
from kitectl.control.estimation.sensor_health import BIT, LINE
from kitectl.geometry.rotations import body_axes, to_body, to_ground
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import Vector, add, cross, norm, scale, subtract
from kitectl.messages import BaseSensors, KiteSensors

_UP_SKEW = skew(UP)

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
_DOCKED_MPS, _DOCKED_ERROR_M = 1.0, 2.0
_LOST_SHARE, _SLACK_ERROR_SHARE = 0.05, 0.25


def onboard(
    known: Filter, estimate: Estimate, rate: Vector, now: float, kite: KiteSensors
) -> list[Observation]:
    """Each reading is compared with the estimate as it was when the reading was made."""
    sensors, axes = known.sensors, body_axes(estimate.attitude)
    to_body_matrix, motion = np.array(axes), subtract(estimate.velocity, estimate.current)
    earth = sensors.field(degrees(estimate.declination_rad))
    field = to_body(axes, earth)
    field = add(field, scale(cross(rate, field), now - kite.compass_time_s))
    height = estimate.position[2] - estimate.velocity[2] * (now - kite.depth_time_s)
    height += to_ground(axes, sensors.depth.position_m)[2] - estimate.depth_offset
    depth_error = _BASE_HEAVE_M if known.base_moves else _DEPTH_ERROR_M
    through_water, speed = to_body(axes, motion), norm(motion)
    steady_force = add(add(to_body(axes, UP), cross(rate, through_water)), estimate.force_bias)
    compass = Observation(
        BIT["compass"],
        subtract(kite.magnetic_field, field),
        (sensors.compass.error + sensors.compass.drift + _COMPASS_ERROR,) * 3,
        (
            (TILT, to_body_matrix @ skew(earth)),
            (DECLINATION, to_body_matrix @ ((earth[1],), (-earth[0],), (0.0,))),
        ),
    )
    depth = Observation(
        BIT["depth"],
        (known.base_depth_m - kite.depth_m - height,),
        (sensors.depth.error + depth_error,),
        ((POSITION, (0.0, 0.0, 1.0)), (DEPTH_OFFSET, -1.0)),
    )
    # On average the kite does not accelerate, so down is known whatever else has failed.
    down = Observation(
        BIT["accelerometer"],
        subtract(kite.specific_force_mps2, steady_force),
        (_MANOEUVRE_MPS2 * (0.5 + speed),) * 3,
        ((TILT, to_body_matrix @ _UP_SKEW),),
    )
    if known.body:  # Then the flow sensor is not one that can be taken to read the present.
        return [compass, depth, down]
    at_sensor = add(through_water, cross(rate, sensors.kite_water.position_m))
    flow = Observation(
        BIT["kite_water"],
        subtract(kite.water_velocity_mps, at_sensor),
        (sensors.kite_water.error + _WATER_ERROR_MPS * speed,) * 3,
        slopes_through_water(axes, motion),
    )
    return [compass, depth, flow, down]


def tethered(estimate: Estimate) -> Observation:
    """On average a tethered kite goes nowhere. Without this or the base's readings, nothing tells
    its own motion from the current, and both estimates would run away together.
    """
    east, north, _ = estimate.velocity
    return Observation(0, (-east, -north), (_PARKED_MPS,) * 2, ((VELOCITY, IDENTITY[:2]),))


def in_dock(estimate: Estimate, base: BaseSensors, failed: int) -> list[Observation]:
    """The dock holds the kite nearly still, along its tether, though that is slack."""
    moving = scale(estimate.velocity, -1.0)
    seen = [Observation(0, moving, (_DOCKED_MPS,) * 3, ((VELOCITY, IDENTITY),))]
    if not failed & LINE:
        place = scale(outward(*base.line_angles_rad), base.length_m)
        errors = (_DOCKED_ERROR_M,) * 3
        seen.append(
            Observation(0, subtract(place, estimate.position), errors, ((POSITION, IDENTITY),))
        )
    return seen


def is_lost(covariance: Array, base: BaseSensors) -> bool:
    return bool(covariance[0, 0] + covariance[1, 1] > (_LOST_SHARE * base.length_m) ** 2)


def roughly_along_line(estimate: Estimate, base: BaseSensors) -> Observation:
    """In the end even a slack tether, which is otherwise ignored, says more than the estimate."""
    place = scale(outward(*base.line_angles_rad), base.length_m)
    east, north, _ = subtract(place, estimate.position)
    errors = (_SLACK_ERROR_SHARE * base.length_m,) * 2
    return Observation(0, (east, north), errors, ((POSITION, IDENTITY[:2]),))


def from_base(
    known: Filter, estimate: Estimate, now: float, base: BaseSensors, failed: int
) -> list[Observation]:
    velocity, current = estimate.velocity, estimate.current
    drift = subtract((*base.current_mps, 0.0), current)
    seen = [
        Observation(
            BIT["base_water"], drift, (_BASE_CURRENT_ERROR_MPS,) * 3, ((CURRENT, IDENTITY),)
        )
    ]
    if failed & LINE:
        return seen
    length, tension = base.length_m, base.tension_n
    place, angle = bow.kite_position(
        known.line, outward(*base.line_angles_rad), length, tension, velocity, current
    )
    if angle < _MOST_BOW_RAD and tension > 4.0 * (
        known.sensors.load_cell.error + known.sensors.load_cell.bias
    ):
        then = subtract(estimate.position, scale(velocity, now - base.line_time_s))
        error = _LINE_ERROR_M + length * (known.sensors.line_angles.error + _SHARE_OF_BOW * angle)
        if known.base_moves:
            error += 0.25 * _BASE_HEAVE_M
        seen.append(
            Observation(
                BIT["line_angles"], subtract(place, then), (error,) * 3, ((POSITION, IDENTITY),)
            )
        )
    return seen
