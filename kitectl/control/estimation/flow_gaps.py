"""The flow past a kite whose flow sensor is slow, late, out of its range or absent.

A late reading is compared with the estimate as it was then. The kite's model fills the gaps.
"""

from math import atan2, inf
from typing import NamedTuple

import numpy as np

from kitectl.control import matrices
from kitectl.control.estimation import loads
from kitectl.control.estimation.estimate import Estimate, Filter, motion_of
from kitectl.control.estimation.kalman import (
    CALIBRATION,
    CURRENT,
    TILT,
    UNSEEN,
    VELOCITY,
    Errors,
    Observation,
    Rows,
    Work,
    by_tilt,
    scaled,
)
from kitectl.control.estimation.loads import Instant
from kitectl.control.health.sensors import BIT
from kitectl.control.matrices import Array, Kept, put, vector_at
from kitectl.geometry.rotations import Axes, body_axes, to_body, to_ground
from kitectl.geometry.vectors import ZERO, Vector, add, cross, norm, scale, subtract
from kitectl.messages import KiteSensors
from kitectl.models.body import Body

# The columns at which the fields of an `Instant` lie.
_AXES, _THROUGH_WATER, _RATE, _DEFLECTIONS, _OUTWARD, _TIME, _TENSION = 0, 9, 12, 15, 18, 21, 22

_READING_ERROR_SHARE = 0.01
"""Of the speed: a Doppler log's stated scale error."""
_REMEMBERED_PAST_DELAY_S = 0.5
"""A reading may come this much later than its stated delay, and still be used."""
_FAST_OVER_CURRENT = 2.0
_SETTLING_S = 10.0
"""A kite that has been this fast for this long is cruising."""

# What the model leaves out, as deviations.
_TENSION_ERROR_SHARE = 0.1
"""The tether's drag and weight, and its lag behind the lift."""
_TENSION_DOUBLES_S = 0.3
"""A small kite's tension can double in this time, so an old reading says little (chosen)."""
_WATER_ACCELERATION_MPS2 = 0.15
"""Under a moderate sea. The wing tips feel as much, in pitch and yaw."""
_ANGLE_ERROR_RAD = 0.03
"""The wing's downwash at the tail."""
_DOUBT_BESIDE_SENSOR = 4.0
"""The model's errors last, so ten of its verdicts a second must not outvote two readings."""


class Past(NamedTuple):
    instants: Kept
    """A row for each, the newest first."""
    filled: int
    read_s: float
    """The stamp of the last reading that was used."""
    cruised_s: float
    """How long the kite has been fast and short of stall."""


def instants_needed(delay_s: float, interval_s: float) -> int:
    return int((delay_s + _REMEMBERED_PAST_DELAY_S) / interval_s) + 1


def no_past(config: Filter) -> Past:
    return Past(np.zeros((config.past_instants, _TENSION + 1)), 0, -inf, 0.0)


def instant(
    now: float, estimate: Estimate, rate: Vector, deflections: Vector, tension_n: float
) -> Instant:
    axes, position = body_axes(estimate.attitude), estimate.position
    through_water = to_body(axes, motion_of(estimate))
    outward = to_body(axes, scale(position, 1.0 / (norm(position) + 1e-9)))
    return Instant(now, axes, through_water, rate, deflections, outward, tension_n)


def from_sensor(config: Filter, past: Past, now: Instant, kite: KiteSensors) -> Observation:
    """Each reading is used once, however long it stays the newest."""
    made_s, before, after = kite.water_time_s, now, now
    for row in range(past.filled if made_s != past.read_s else 0):
        before, after = _recalled(past.instants, row), before
        if before.time_s <= made_s:
            break
    if made_s == past.read_s or not before.time_s <= made_s <= now.time_s:
        return Observation(BIT["kite_water"], ZERO, UNSEEN, _slopes(now))
    then = loads.between(
        before, after, (made_s - before.time_s) / (after.time_s - before.time_s + 1e-9)
    )
    expected = add(then.through_water, cross(then.rate, config.sensors.flow_sensor_m))
    error = config.sensors.flow_error_mps + _READING_ERROR_SHARE * norm(expected)
    residual = subtract(kite.water_velocity_mps, expected)
    return Observation(BIT["kite_water"], residual, (error, error, error), _slopes(then))


def is_read(config: Filter, past: Past, now: float, failed: int) -> bool:
    """Whether the flow sensor is giving its readings."""
    is_fresh = 0.0 <= now - past.read_s < config.sensors.flow_read_within_s
    return is_fresh and not failed & BIT["kite_water"]


def from_loads(
    config: Filter, past: Past, now: Instant, estimate: Estimate, failed: int, tension_age_s: float
) -> Observation:
    """Return what is left of the loads, which have to balance half way through the last interval.

    Only a kite that has been cruising for a while can tell more lift from more current.
    """
    body, has_tension = config.body, not failed & BIT["load_cell"]
    last = _recalled(past.instants, 0)
    kite, left, of_foils, by_flow = loads.balance(body, last, now, estimate.lift_scale)

    ((_, _, heave), (_, pitch, yaw)), across = body.mass, _ANGLE_ERROR_RAD * norm(now.through_water)
    jolt = _WATER_ACCELERATION_MPS2 / body.half_span_m
    error_share = max(_TENSION_ERROR_SHARE, tension_age_s / _TENSION_DOUBLES_S)
    pull_error = error_share * abs(kite.tension_n) + _WATER_ACCELERATION_MPS2 * heave[0][2]
    pull_error += config.line.taut_n
    errors = (
        pull_error if has_tension else inf,
        across * abs(by_flow[2][1]) + jolt * pitch[1][1],
        across * abs(by_flow[1][2]) + jolt * yaw[1][2],
    )
    if is_read(config, past, now.time_s, failed):
        errors = scale(errors, _DOUBT_BESIDE_SENSOR)
    x, y, z = of_foils if has_tension and past.cruised_s > _SETTLING_S else ZERO
    (_, by_velocity), (_, by_current), (_, by_turning) = _slopes(kite)
    slopes = (
        (VELOCITY, _chained(by_flow, by_velocity)),
        (CURRENT, _chained(by_flow, by_current)),
        (TILT, _chained(by_flow, by_turning)),
        (CALIBRATION, ((0.0, x, 0.0), (0.0, y, 0.0), (0.0, z, 0.0))),
    )
    return Observation(0, scale(left, -1.0), errors, slopes)


def remembered(
    config: Filter,
    work: Work,
    past: Past,
    now: Instant,
    errors: Errors,
    current: Vector,
    read_s: float,
) -> Past:
    """What the filter has just learnt of the flow was as true a moment ago."""
    instants, faster = work.instants, subtract(errors.velocity, errors.current)
    filled = min(past.filled + 1, len(instants))
    matrices.assign(instants[1:], past.instants[:-1])
    _note(instants, now)
    for row in range(filled):
        axes, through_water = _axes_at(instants, row), vector_at(instants, row, _THROUGH_WATER)
        change = add(to_body(axes, faster), cross(through_water, to_body(axes, errors.tilt)))
        put(instants, row, _THROUGH_WATER, add(through_water, change))
    cruised_s = (
        past.cruised_s + config.interval_s if _is_cruising(config.body, now, current) else 0.0
    )
    return Past(matrices.kept(instants), filled, read_s, cruised_s)


def _note(instants: Array, now: Instant) -> None:
    for axis in range(3):
        put(instants, 0, _AXES + 3 * axis, now.axes[axis])
    put(instants, 0, _THROUGH_WATER, now.through_water)
    put(instants, 0, _RATE, now.rate)
    put(instants, 0, _DEFLECTIONS, now.deflections)
    put(instants, 0, _OUTWARD, now.outward)
    instants[0, _TIME], instants[0, _TENSION] = now.time_s, now.tension_n


def _recalled(instants: Array, row: int) -> Instant:
    return Instant(
        time_s=float(instants[row, _TIME]),
        axes=_axes_at(instants, row),
        through_water=vector_at(instants, row, _THROUGH_WATER),
        rate=vector_at(instants, row, _RATE),
        deflections=vector_at(instants, row, _DEFLECTIONS),
        outward=vector_at(instants, row, _OUTWARD),
        tension_n=float(instants[row, _TENSION]),
    )


def _axes_at(instants: Array, row: int) -> Axes:
    return (
        vector_at(instants, row, _AXES),
        vector_at(instants, row, _AXES + 3),
        vector_at(instants, row, _AXES + 6),
    )


def _is_cruising(body: Body, now: Instant, current: Vector) -> bool:
    forward, _, sinking = now.through_water
    return forward > _FAST_OVER_CURRENT * norm(current) and atan2(sinking, forward) < body.stall_rad


def _chained(by_flow: Rows, of_flow: Rows) -> Rows:
    """The slopes of the loads. `by_flow` is given by its columns."""
    return (
        to_ground(of_flow, (by_flow[0][0], by_flow[1][0], by_flow[2][0])),
        to_ground(of_flow, (by_flow[0][1], by_flow[1][1], by_flow[2][1])),
        to_ground(of_flow, (by_flow[0][2], by_flow[1][2], by_flow[2][2])),
    )


def _slopes(kite: Instant) -> tuple[tuple[int, Rows], ...]:
    return slopes_through_water(kite.axes, to_ground(kite.axes, kite.through_water))


def slopes_through_water(axes: Axes, motion: Vector) -> tuple[tuple[int, Rows], ...]:
    """Of Rᵀ·(v − c), with `motion` = v − c in ground axes."""
    return (VELOCITY, axes), (CURRENT, scaled(axes, -1.0)), (TILT, by_tilt(axes, motion))
