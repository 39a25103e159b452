"""The kite's state from its sensors: inertial navigation, corrected ten times a second."""

from typing import NamedTuple

from kitectl.control.estimation import correction, flow_gaps, kalman, start
from kitectl.control.estimation.correction import Belief, Motion
from kitectl.control.estimation.estimate import UP, Estimate, Filter, motion_of
from kitectl.control.estimation.kalman import Work
from kitectl.control.health import sensors
from kitectl.control.health.sensors import BIT, LARGEST_FORCE_MPS2, LARGEST_RATE_RADPS
from kitectl.control.module import Input, Late, Module, Scratch, interpreted
from kitectl.geometry.rotations import body_axes, to_ground, turned
from kitectl.geometry.scalars import lag_share
from kitectl.geometry.vectors import ZERO, Vector, add, cross, norm, scale, subtract
from kitectl.messages import (
    BaseSensors,
    Clock,
    KiteSensors,
    KiteState,
    SensorHealth,
    SurfaceCommand,
    Surprise,
)
from kitectl.settings.known import ControllerSettings

_CENTRED = SurfaceCommand(0.0, 0.0, 0.0)
_DISOBEYS_RAD = 0.3
"""No sound servo lags its command by this much: over half its usual travel."""


class Params(NamedTuple):
    config: Filter
    accelerometer_m: Vector
    servo_share: float
    step_s: float
    period_ticks: int


class State(NamedTuple):
    estimate: Estimate
    motion: Motion
    belief: Belief


def step(
    params: Params,
    state: State | None,
    work: Work,
    clock: Clock,
    kite: KiteSensors,
    base: BaseSensors,
    health: SensorHealth,
    command: SurfaceCommand = _CENTRED,
) -> tuple[State, KiteState, Surprise]:
    failed = sensors.failed(health)
    if state is None:
        state = _first(params, kite, base, failed)
    motion = _sense_motion(params, state, kite, failed, command)
    state = state._replace(estimate=_integrate(params, state, motion), motion=motion)
    # By the clock, as screening is, so that the filter takes no reading that was not screened.
    if not round(clock.time_s / params.step_s) % params.period_ticks:
        corrected, belief = correction.correct(
            params.config,
            work,
            state.estimate,
            motion,
            state.belief,
            clock.time_s,
            kite,
            base,
            health,
        )
        state = state._replace(estimate=corrected, belief=belief)
    estimate = state.estimate
    sensed = KiteState(
        estimate.position, estimate.velocity, estimate.attitude, motion.rate, estimate.current
    )
    return state, sensed, state.belief.innovations


def _sense_motion(
    params: Params, state: State, kite: KiteSensors, failed: int, command: SurfaceCommand
) -> Motion:
    """Read the inertial sensors and the surfaces.

    A failed gyro is taken to read zero, so that the filter learns the rate as its bias.
    Without an accelerometer the turn is taken to be steady.

    Surfaces that are not measured are taken to follow their commands, with their lag.
    """
    estimate, last = state.estimate, state.motion
    # Screening runs less often than this does, so a wild value is caught here too.
    has_gyro = not failed & BIT["gyro"] and norm(kite.gyro_radps) < LARGEST_RATE_RADPS
    has_force = (
        not failed & BIT["accelerometer"] and norm(kite.specific_force_mps2) < LARGEST_FORCE_MPS2
    )
    bias = estimate.gyro_bias if has_gyro == last.has_gyro else ZERO
    rate = subtract(kite.gyro_radps if has_gyro else ZERO, bias)
    attitude = turned(estimate.attitude, scale(rate, params.step_s))
    axes = body_axes(attitude)
    if has_force and has_gyro:
        turning = scale(subtract(rate, last.rate), 1.0 / params.step_s) if last.has_gyro else ZERO
        lever = params.accelerometer_m
        swing = add(cross(turning, lever), cross(rate, cross(rate, lever)))
        force = to_ground(axes, subtract(kite.specific_force_mps2, add(estimate.force_bias, swing)))
    else:
        force = add(UP, cross(to_ground(axes, rate), motion_of(estimate)))
    deflections = kite.deflections_rad
    wanted = command.aileron_rad, command.elevator_rad, command.rudder_rad
    if failed & BIT["surfaces"] or not norm(deflections) < 3.0:
        lagging = subtract(wanted, last.deflections)
        deflections = add(last.deflections, scale(lagging, params.servo_share))
    obey = norm(subtract(wanted, deflections)) < _DISOBEYS_RAD
    return Motion(rate, attitude, force, deflections, has_gyro, has_force and has_gyro, obey)


def _integrate(params: Params, state: State, motion: Motion) -> Estimate:
    estimate = state.estimate
    velocity = add(estimate.velocity, scale(subtract(motion.force, UP), params.step_s))
    return estimate._replace(
        position=add(estimate.position, scale(velocity, params.step_s)),
        velocity=velocity,
        attitude=motion.attitude,
        gyro_bias=estimate.gyro_bias if motion.has_gyro == state.motion.has_gyro else ZERO,
    )


@interpreted
def _first(params: Params, kite: KiteSensors, base: BaseSensors, failed: int) -> State:
    estimate, belief = start.first(params.config, kite, base, failed)
    return State(estimate, Motion(ZERO, estimate.attitude, UP, ZERO, False, False), belief)


def module(settings: ControllerSettings) -> Module:
    params = Params(
        config=start.filter_of(settings),
        accelerometer_m=settings.sensors.accelerometer.position_m,
        servo_share=lag_share(settings.step_s, settings.vehicle.actuators.lag_s),
        step_s=settings.step_s,
        period_ticks=settings.period(sensors.RATE_HZ),
    )
    commanded = (Late(_CENTRED),) if params.config.has_gaps else ()
    work = kalman.new_work(flow_gaps.no_past(params.config).instants.shape)
    inputs: tuple[Input, ...] = (
        Scratch(work),
        Clock,
        KiteSensors,
        BaseSensors,
        SensorHealth,
        *commanded,
    )
    return Module("estimator", step, params, None, inputs, (KiteState, Surprise))
