"""The flow past a kite whose flow sensor is slow, late, out of its range or absent.

A late reading is compared with the estimate as it was then. The kite's model fills the gaps.
"""

from bisect import bisect
from math import atan2, inf
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from kitectl.control.estimation import loads
from kitectl.control.estimation.estimate import Estimate, Filter
from kitectl.control.estimation.kalman import (
    CURRENT,
    LIFT_SCALE,
    TILT,
    VELOCITY,
    Array,
    Observation,
    skew,
)
from kitectl.control.estimation.loads import Body, Instant
from kitectl.control.estimation.sensor_health import BIT
from kitectl.geometry.rotations import Axes, body_axes, to_body, to_ground
from kitectl.geometry.vectors import Vector, add, cross, norm, scale, subtract
from kitectl.messages import KiteSensors

_READING_ERROR_SHARE = 0.01
_REMEMBERED_PAST_DELAY_S = 0.5
_FAST_OVER_CURRENT = 2.0
_SETTLING_S = 10.0

# What the model leaves out.
_TENSION_ERROR_SHARE = 0.1
_WATER_ACCELERATION_MPS2 = 0.15
_ANGLE_ERROR_RAD = 0.03
_TIP_ACCELERATION_MPS2 = 0.15
_DOUBT_BESIDE_SENSOR = 4.0
"""The model's errors last, so ten of its verdicts a second must not outvote two readings."""


class Past(NamedTuple):
    instants: tuple[Instant, ...] = ()
    """The newest is last."""
    read_s: float = -inf
    """The stamp of the last reading that was used."""
    cruised_s: float = 0.0
    """How long the kite has been fast and short of stall."""


def instant(
    now: float, estimate: Estimate, rate: Vector, deflections: Vector, tension_n: float
) -> Instant:
    axes, position = body_axes(estimate.attitude), estimate.position
    through_water = to_body(axes, subtract(estimate.velocity, estimate.current))
    outward = to_body(axes, scale(position, 1.0 / (norm(position) + 1e-9)))
    return Instant(now, axes, through_water, rate, deflections, outward, tension_n)


def from_sensor(known: Filter, past: Past, now: Instant, kite: KiteSensors) -> list[Observation]:
    """Each reading is used once, however long it stays the newest."""
    instants, made_s = (*past.instants, now), kite.water_time_s
    if made_s == past.read_s or not instants[0].time_s <= made_s <= now.time_s:
        return []
    later = min(bisect(instants, made_s, key=attrgetter("time_s")), len(instants) - 1)
    before, after = instants[max(later - 1, 0)], instants[later]
    then = loads.between(
        before, after, (made_s - before.time_s) / (after.time_s - before.time_s + 1e-9)
    )
    sensor = known.sensors.kite_water
    expected = add(then.through_water, cross(then.rate, sensor.position_m))
    error = sensor.error + _READING_ERROR_SHARE * norm(expected)
    residual = subtract(kite.water_velocity_mps, expected)
    return [Observation(BIT["kite_water"], residual, (error,) * 3, _slopes(then))]


def from_loads(
    known: Filter, past: Past, now: Instant, estimate: Estimate, failed: int
) -> Observation:
    """The loads have to balance half way through the last interval.

    Only a kite that has been cruising for a while can tell more lift from more current.
    """
    assert known.body
    assert known.balance
    body, sensor, has_tension = known.body, known.sensors.kite_water, not failed & BIT["load_cell"]
    read_within_s = 0.0 if failed & BIT["kite_water"] else sensor.delay_s + 1.5 / sensor.rate_hz
    kite, left, of_foils, columns = known.balance(past.instants[-1], now, estimate.lift_scale)
    by_flow = np.array(columns).T / loads.NUDGE_MPS

    ((_, _, heave), (_, pitch, yaw)), across = body.mass, _ANGLE_ERROR_RAD * norm(now.through_water)
    jolt = _TIP_ACCELERATION_MPS2 / body.half_span_m
    errors = (
        _TENSION_ERROR_SHARE * abs(kite.tension_n) + _WATER_ACCELERATION_MPS2 * heave[0][2],
        across * abs(by_flow[1, 2]) + jolt * pitch[1][1],
        across * abs(by_flow[2, 1]) + jolt * yaw[1][2],
    )
    if 0.0 <= now.time_s - past.read_s < read_within_s:
        errors = scale(errors, _DOUBT_BESIDE_SENSOR)
    first = 0 if has_tension else 1
    slopes = [(error, by_flow[first:] @ slope) for error, slope in _slopes(kite)]
    if has_tension and past.cruised_s > _SETTLING_S:
        slopes.append((LIFT_SCALE, np.array(of_foils)[:, None]))
    return Observation(0, scale(left, -1.0)[first:], errors[first:], tuple(slopes))


def remembered(known: Filter, past: Past, now: Instant, errors: Array, read_s: float) -> Past:
    """What the filter has just learnt of the flow was as true a moment ago."""
    oldest_s = now.time_s - known.sensors.kite_water.delay_s - _REMEMBERED_PAST_DELAY_S
    faster, tilt = (errors[VELOCITY] - errors[CURRENT]).tolist(), errors[TILT].tolist()
    instants = []
    for each in (*past.instants, now):
        if each.time_s >= oldest_s:
            turned = cross(each.through_water, to_body(each.axes, tilt))
            change = add(to_body(each.axes, faster), turned)
            instants.append(each._replace(through_water=add(each.through_water, change)))
    return past._replace(instants=tuple(instants), read_s=read_s)


def is_cruising(body: Body, now: Instant, current: Vector) -> bool:
    forward, _, sinking = now.through_water
    return forward > _FAST_OVER_CURRENT * norm(current) and atan2(sinking, forward) < body.stall_rad


def _slopes(kite: Instant) -> tuple[tuple[slice, Array], ...]:
    return slopes_through_water(kite.axes, to_ground(kite.axes, kite.through_water))


def slopes_through_water(axes: Axes, motion: Vector) -> tuple[tuple[slice, Array], ...]:
    """Of Rᵀ·(v − c), with `motion` = v − c in ground axes."""
    to_body_matrix = np.array(axes)
    return (
        (VELOCITY, to_body_matrix),
        (CURRENT, -to_body_matrix),
        (TILT, to_body_matrix @ skew(motion)),
    )
