"""What each sensor says against the estimate."""

import numpy as np

from kitectl.control.estimation import bow
from kitectl.control.estimation.estimate import UP, Estimate, Params
from kitectl.control.estimation.kalman import (
    CURRENT,
    IDENTITY,
    POSITION,
    TILT,
    VELOCITY,
    Array,
    Observation,
    skew,
)
from kitectl.control.estimation.sensor_health import BIT
from kitectl.geometry.rotations import (
    body_axes,
    to_body,
)
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import Vector, add, cross, norm, scale, subtract
from kitectl.messages import BaseSensors, KiteSensors

_UP_SKEW = skew(UP)
LINE = BIT["line_angles"] | BIT["encoder"] | BIT["load_cell"]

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


def onboard(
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
    steady_force = add(add(to_body(axes, UP), cross(rate, through_water)), estimate.force_bias)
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


def tethered(estimate: Estimate) -> Observation:
    """On average a tethered kite goes nowhere. Without this or the base's readings, nothing tells
    its own motion from the current, and both estimates would run away together.
    """
    east, north, _ = estimate.velocity
    return Observation(0, (-east, -north), (_PARKED_MPS,) * 2, ((VELOCITY, IDENTITY[:2]),))


def is_lost(covariance: Array, base: BaseSensors) -> bool:
    return bool(covariance[0, 0] + covariance[1, 1] > (_LOST_SHARE * base.length_m) ** 2)


def roughly_along_line(estimate: Estimate, base: BaseSensors) -> Observation:
    """After a cut even a slack tether, which is otherwise ignored, says more than the estimate."""
    place = scale(outward(*base.line_angles_rad), base.length_m)
    east, north, _ = subtract(place, estimate.position)
    errors = (0.5 * _LOST_SHARE * base.length_m,) * 2
    return Observation(0, (east, north), errors, ((POSITION, IDENTITY[:2]),))


def from_base(
    params: Params, estimate: Estimate, now: float, base: BaseSensors, failed: int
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
