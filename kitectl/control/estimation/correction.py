"""One step of the Kalman filter: it grows the covariance, and applies the measurements."""

from math import inf, nan
from typing import NamedTuple

from kitectl.control import matrices
from kitectl.control.estimation import flow_gaps, kalman, observations
from kitectl.control.estimation.estimate import Estimate, Filter
from kitectl.control.estimation.flow_gaps import Past
from kitectl.control.estimation.kalman import (
    FORCE_BIAS,
    GYRO_BIAS,
    POSITION,
    TILT,
    VELOCITY,
    Errors,
    Observation,
    Work,
    entered,
)
from kitectl.control.health import sensors
from kitectl.control.health.sensors import BIT, LINE
from kitectl.control.matrices import Kept
from kitectl.geometry.rotations import Axes, Quaternion, body_axes, to_body, turned
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector, add, norm, scale, subtract
from kitectl.messages import BaseSensors, KiteSensors, SensorHealth, Surprise

# The process noise that each status adds, as deviations per √s, in SI units. Each is chosen,
# as about how fast the error can then grow.
_WITHOUT_GYRO = kalman.variances((TILT, 0.1), (GYRO_BIAS, 0.15))
_GYRO_JUMPED = kalman.variances((TILT, 0.05), (GYRO_BIAS, 0.07))
_COMPASS_GATED = kalman.variances((TILT, 0.03), (GYRO_BIAS, 0.01))
_GYRO_DRIFTING = kalman.variances((TILT, 0.003), (GYRO_BIAS, 0.002))
_WITHOUT_ACCELEROMETER = kalman.variances((VELOCITY, 0.5))
_ACCELEROMETER_JUMPED = kalman.variances((POSITION, 1.0), (VELOCITY, 2.0), (FORCE_BIAS, 2.0))
_ACCELEROMETER_DRIFTING = kalman.variances((VELOCITY, 0.1), (FORCE_BIAS, 0.05))
_WITHOUT_LINK = kalman.variances((POSITION, (10.0, 10.0, 0.0)))

_MOST_LIFT_SCALE = 2.0
"""A model that is further out than this, either way, is of some other kite."""
_REGAINING_S = 2.0
"""What the filter takes to find the kite again, once a slack tether has come taut (chosen)."""
_DEPTH_JUMP_SIGMAS = 4.0
"""As the filter's gate."""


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
    innovations: Surprise
    past: Past
    depth_residual_m: float = nan
    """What the last correction left of the depth's innovation, if it had a reading."""
    placed_s: float = 0.0
    """How long a taut tether has been placing the kite."""


def correct(
    config: Filter,
    work: Work,
    estimate: Estimate,
    motion: Motion,
    belief: Belief,
    now: float,
    kite: KiteSensors,
    base: BaseSensors,
    health: SensorHealth,
) -> tuple[Estimate, Belief]:
    """Apply the measurement update, skipping failed sensors."""
    failed, past = sensors.failed(health), belief.past
    axes, rate = body_axes(motion.attitude), motion.rate
    _propagate(config, work, axes, motion, belief, health)
    compass = observations.compass(config, estimate, axes, rate, now, kite)
    count = entered(work, 0, failed, compass)
    depth = observations.depth(config, estimate, axes, now, kite)
    if not failed & BIT["depth"]:
        estimate = _absorb_depth_jump(config, estimate, depth, belief.depth_residual_m)
        depth = observations.depth(config, estimate, axes, now, kite)
    count = entered(work, count, failed, depth)
    count = entered(work, count, failed, observations.down(estimate, axes, rate, kite))
    count = _enter_from_base(config, work, count, estimate, now, base, health)
    tension_n = 0.0 if failed & BIT["load_cell"] else base.tension_n
    present = flow_gaps.instant(now, estimate, rate, motion.deflections, tension_n)
    if not config.has_gaps:
        flow = observations.flow(config, estimate, axes, rate, kite)
    else:
        flow = flow_gaps.from_sensor(config, past, present, kite)
    count = entered(work, count, failed, flow)
    if config.has_gaps:
        # The model misleads if a surface or the load cell is wrong, so it then only fills gaps.
        is_sound = motion.surfaces_obey and not (health.surface_fault or health.suspect & LINE)
        is_modelled = is_sound or not flow_gaps.is_read(config, past, now, failed)
        if past.filled and motion.has_force and is_modelled and not health.docked:
            age_s = 0.0 if failed & BIT["load_cell"] else now - base.load_cell_time_s
            by_loads = flow_gaps.from_loads(config, past, present, estimate, failed, age_s)
            count = entered(work, count, failed, by_loads)
    errors, gated = kalman.correct(work, count)
    if config.has_gaps:
        read_s = kite.water_time_s
        past = flow_gaps.remembered(config, work, past, present, errors, estimate.current, read_s)

    estimate = _apply(estimate, axes, errors)
    is_placed = not failed & LINE and base.tension_n > config.line.taut_n
    placed_s = belief.placed_s + config.interval_s if is_placed else 0.0
    # A slack tether lets the level velocity wander, which says nothing of the accelerometer.
    faster = errors.velocity if placed_s > _REGAINING_S else (0.0, 0.0, errors.velocity[2])
    flow_mps = belief.innovations.flow_mps
    if flow.deviations[0] < inf and not sensors.unreadable(health) & BIT["kite_water"]:
        flow_mps = subtract(flow.residual, to_body(axes, subtract(errors.velocity, errors.current)))
    innovations = Surprise(
        sensors=gated,
        compass=(0.0, 0.0, 0.0) if failed & BIT["compass"] else compass.residual,
        flow_mps=flow_mps,
        attitude_correction_radps=scale(to_body(axes, errors.tilt), 1.0 / config.interval_s),
        velocity_correction_mps2=scale(to_body(axes, faster), 1.0 / config.interval_s),
        gyro_bias_radps=norm(estimate.gyro_bias),
        force_bias_mps2=norm(estimate.force_bias),
        depth_offset_m=estimate.depth_offset,
    )
    residual_m = depth.residual[2] - errors.position[2] + errors.calibration[0]
    residual_m = nan if failed & BIT["depth"] else residual_m
    return estimate, Belief(matrices.kept(work.covariance), innovations, past, residual_m, placed_s)


def _propagate(
    config: Filter, work: Work, axes: Axes, motion: Motion, belief: Belief, health: SensorHealth
) -> None:
    """Grow the covariance, the more for each sensor that is lost or whose bias has moved."""
    interval_s = config.interval_s
    kalman.grow(work, belief.covariance, axes, motion.force, interval_s)
    kalman.widen(work, config.growth, interval_s)
    if health.beyond_link:
        kalman.widen(work, _WITHOUT_LINK, interval_s)
    if not motion.has_gyro:
        kalman.widen(work, _WITHOUT_GYRO, interval_s)
    if health.jumped & BIT["gyro"]:
        kalman.widen(work, _GYRO_JUMPED, interval_s)
    if belief.innovations.sensors & BIT["compass"]:
        kalman.widen(work, _COMPASS_GATED, interval_s)
    if health.drifting & BIT["gyro"]:
        kalman.widen(work, _GYRO_DRIFTING, interval_s)
    if not motion.has_force:
        kalman.widen(work, _WITHOUT_ACCELEROMETER, interval_s)
    if health.jumped & BIT["accelerometer"]:
        kalman.widen(work, _ACCELEROMETER_JUMPED, interval_s)
    if health.drifting & BIT["accelerometer"] and belief.placed_s > 0.0:
        kalman.widen(work, _ACCELEROMETER_DRIFTING, interval_s)


def _absorb_depth_jump(
    config: Filter, estimate: Estimate, depth: Observation, last_m: float
) -> Estimate:
    """Take a sudden change in the depth's innovation for a change in the gauge's offset.

    No error of the inertial sensors can move the estimate that far in one step.
    """
    jump_m = depth.residual[2] - last_m
    if _DEPTH_JUMP_SIGMAS * depth.deviations[2] + config.sensors.depth_lag_m < abs(jump_m) < inf:
        return estimate._replace(depth_offset=estimate.depth_offset - jump_m)
    return estimate


def _enter_from_base(
    config: Filter,
    work: Work,
    count: int,
    estimate: Estimate,
    now: float,
    base: BaseSensors,
    health: SensorHealth,
) -> int:
    failed = sensors.failed(health)
    count = entered(
        work, count, failed, observations.current_at_base(config, estimate, base, failed)
    )
    if health.docked:
        count = entered(work, count, failed, observations.held_by_dock(estimate))
    elif failed & LINE:
        count = entered(work, count, failed, observations.tethered(estimate))
    if failed & LINE:
        return count
    count = entered(work, count, failed, observations.by_tether(config, estimate, now, base))
    if health.docked:
        return entered(work, count, failed, observations.placed_by_dock(estimate, base))
    if observations.is_lost(work.covariance, base):
        return entered(work, count, failed, observations.roughly_along_line(estimate, base))
    return count


def _apply(estimate: Estimate, axes: Axes, errors: Errors) -> Estimate:
    depth_offset, lift_scale, declination_rad = errors.calibration
    return Estimate(
        position=add(estimate.position, errors.position),
        velocity=add(estimate.velocity, errors.velocity),
        attitude=turned(estimate.attitude, to_body(axes, errors.tilt)),
        gyro_bias=add(estimate.gyro_bias, errors.gyro_bias),
        force_bias=add(estimate.force_bias, errors.force_bias),
        current=add(estimate.current, errors.current),
        depth_offset=estimate.depth_offset + depth_offset,
        lift_scale=clip(estimate.lift_scale + lift_scale, 1.0 / _MOST_LIFT_SCALE, _MOST_LIFT_SCALE),
        declination_rad=estimate.declination_rad + declination_rad,
    )
