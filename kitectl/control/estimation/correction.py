"""One step of the Kalman filter: how unsure the estimate has grown, and what corrects it."""

from typing import NamedTuple

from kitectl.control import matrices
from kitectl.control.estimation import (
    depth_jumps,
    flow_gaps,
    gyro_jumps,
    inertial_drift,
    kalman,
    observations,
    sensor_health,
)
from kitectl.control.estimation.estimate import Estimate, Filter
from kitectl.control.estimation.flow_gaps import Past
from kitectl.control.estimation.kalman import (
    GYRO_BIAS,
    POSITION,
    TILT,
    VELOCITY,
    Errors,
    Work,
    entered,
)
from kitectl.control.estimation.sensor_health import BIT, LINE
from kitectl.control.matrices import Kept
from kitectl.geometry.rotations import Axes, Quaternion, body_axes, to_body, turned
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector, add
from kitectl.messages import BaseSensors, KiteSensors, SensorHealth

# Further deviations, per √s.
_WITHOUT_GYRO = kalman.variances((TILT, 0.1), (GYRO_BIAS, 0.15))
_WITHOUT_ACCELEROMETER = kalman.variances((VELOCITY, 0.5))
_WHEN_LOST = kalman.variances((TILT, 0.03), (GYRO_BIAS, 0.01))
_WITHOUT_LINK = kalman.variances((POSITION, (10.0, 10.0, 0.0)))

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
    surfaces_obey: bool = True
    """If they seem not to, the fault may be in their encoders."""


class Belief(NamedTuple):
    covariance: Kept
    surprised: int
    past: Past
    drift: inertial_drift.Drift
    depth_left_m: float
    parting: gyro_jumps.Parting = gyro_jumps.Parting()


def correct(
    known: Filter,
    work: Work,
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
    axes, rate = body_axes(motion.attitude), motion.rate
    _grow(known, work, axes, motion, belief, now, health)
    compass = observations.compass(known, estimate, axes, rate, now, kite)
    has_both = motion.has_gyro and not failed & BIT["compass"]
    parting = gyro_jumps.followed(known, belief.parting, now, compass.residual, has_both)
    gyro_jumps.widen(known, work, parting, now)
    count = entered(work, 0, failed, compass)
    depth = observations.depth(known, estimate, axes, now, kite)
    estimate = depth_jumps.absorbed(known, estimate, depth, belief.depth_left_m, failed)
    depth = observations.depth(known, estimate, axes, now, kite)
    count = entered(work, count, failed, depth)
    count = entered(work, count, failed, observations.down(estimate, axes, rate, kite))
    count = _entered_from_base(known, work, count, estimate, now, base, health)
    tension_n = 0.0 if failed & BIT["load_cell"] else base.tension_n
    present = flow_gaps.instant(now, estimate, rate, motion.deflections, tension_n)
    if not known.has_gaps:
        count = entered(work, count, failed, observations.flow(known, estimate, axes, rate, kite))
    else:
        count = entered(work, count, failed, flow_gaps.from_sensor(known, past, present, kite))
        is_modelled = motion.surfaces_obey or not flow_gaps.is_read(known, past, now, failed)
        if past.filled and motion.has_force and is_modelled and not health.docked:
            by_loads = flow_gaps.from_loads(known, past, present, estimate, failed)
            count = entered(work, count, failed, by_loads)
    errors, surprised = kalman.correct(work, count)
    if known.has_gaps:
        read_s = kite.water_time_s
        past = flow_gaps.remembered(known, work, past, present, errors, estimate.current, read_s)
    is_placed = not failed & LINE and base.tension_n > known.line.taut_n
    drift = inertial_drift.followed(known, belief.drift, now, axes, errors, surprised, is_placed)
    doubted = inertial_drift.implausible(known, estimate) | depth_jumps.implausible(known, estimate)
    covariance, left_m = matrices.kept(work.covariance), depth_jumps.left_m(depth, errors, failed)
    belief = Belief(covariance, surprised | doubted & ~failed, past, drift, left_m, parting)
    return _corrected(estimate, axes, errors), belief


def _grow(
    known: Filter,
    work: Work,
    axes: Axes,
    motion: Motion,
    belief: Belief,
    now: float,
    health: SensorHealth,
) -> None:
    interval_s = known.interval_s
    kalman.grow(work, belief.covariance, axes, motion.force, interval_s)
    kalman.widen(work, known.growth, interval_s)
    if health.beyond_link:
        kalman.widen(work, _WITHOUT_LINK, interval_s)
    if belief.surprised & BIT["compass"]:
        kalman.widen(work, _WHEN_LOST, interval_s)
    if not motion.has_gyro:
        kalman.widen(work, _WITHOUT_GYRO, interval_s)
    if not motion.has_force:
        kalman.widen(work, _WITHOUT_ACCELEROMETER, interval_s)
    inertial_drift.widen(known, work, belief.drift, now)


def _entered_from_base(
    known: Filter,
    work: Work,
    count: int,
    estimate: Estimate,
    now: float,
    base: BaseSensors,
    health: SensorHealth,
) -> int:
    failed = sensor_health.failed(health)
    count = entered(
        work, count, failed, observations.current_at_base(known, estimate, base, failed)
    )
    if health.docked:
        count = entered(work, count, failed, observations.held_by_dock(estimate))
    elif failed & LINE:
        count = entered(work, count, failed, observations.tethered(estimate))
    if failed & LINE:
        return count
    count = entered(work, count, failed, observations.by_tether(known, estimate, now, base))
    if health.docked:
        return entered(work, count, failed, observations.placed_by_dock(estimate, base))
    if observations.is_lost(work.covariance, base):
        return entered(work, count, failed, observations.roughly_along_line(estimate, base))
    return count


def _corrected(estimate: Estimate, axes: Axes, errors: Errors) -> Estimate:
    depth_offset, lift_scale, declination_rad = errors.calibration
    return Estimate(
        add(estimate.position, errors.position),
        add(estimate.velocity, errors.velocity),
        turned(estimate.attitude, to_body(axes, errors.tilt)),
        add(estimate.gyro_bias, errors.gyro_bias),
        add(estimate.force_bias, errors.force_bias),
        add(estimate.current, errors.current),
        estimate.depth_offset + depth_offset,
        clip(estimate.lift_scale + lift_scale, *_LIFT_SCALES),
        estimate.declination_rad + declination_rad,
    )
