"""Geometric apparent-attitude tracking on SO(3), along a path.

Path following commands the bank about the apparent velocity and spooling the angle of attack. The
attitude that gives both is tracked by Li's back-stepping law (7.53), with no Euler angles.
"""

from typing import NamedTuple

from kitectl.control.attitude import moments
from kitectl.control.flight import scheduled, tension
from kitectl.control.integrator import integrate
from kitectl.control.module import Input, Late, Module, Rest
from kitectl.control.motion import through_water
from kitectl.geometry.rotations import attitude_of, rotation_between
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector, add, scale, subtract
from kitectl.geometry.wind_frame import body_axes_for, wind_axes
from kitectl.messages import (
    ApparentCommand,
    AttackCommand,
    AttitudeTarget,
    BodyMoment,
    CourseCommand,
    FlightCondition,
    KiteState,
    RateCommand,
    RollCommand,
    Saturation,
)
from kitectl.models.airframe import derive
from kitectl.settings.known import ControllerSettings

_INTEGRAL_SHARE = 0.1
_STEADY_ERROR_RAD = 0.02
_UNSATURATED = Saturation(0.0, 0.0, 0.0)


def target(
    params: None, state: None, kite: KiteState, roll: RollCommand, attack: AttackCommand
) -> tuple[None, AttitudeTarget, ApparentCommand]:
    motion = through_water(kite)
    wind = wind_axes(motion, kite.position_m, roll.tangent_roll_rad)
    attitude = attitude_of(body_axes_for(wind, attack.attack_rad, 0.0))
    return state, AttitudeTarget(attitude), ApparentCommand(attack.attack_rad, 0.0)


TARGET = Module(
    "target",
    target,
    None,
    None,
    (KiteState, RollCommand, AttackCommand),
    (AttitudeTarget, ApparentCommand),
    rest=Rest.NEVER,
)


class Params(NamedTuple):
    inertia: Vector
    attitude_gain: float
    rate_gain: float
    full_gain_speed: float
    step_s: float


def track(
    params: Params,
    pitch_bias: float,
    kite: KiteState,
    condition: FlightCondition,
    aim: AttitudeTarget,
    course: CourseCommand,
    saturation: Saturation = _UNSATURATED,
) -> tuple[float, BodyMoment, RateCommand]:
    """ω_d = Ω + K_Θ·log(Rᵀ·R_d), where Ω is the turning that the sphere and the path call for.

    Ω is not observed from R_d: with surfaces that lag and a tether that stretches, feeding the
    kite's own heave forward sets it oscillating.
    """
    speed, outward = condition.apparent_speed_mps, condition.outward
    share = min(speed / params.full_gain_speed, 1.0)
    gain, error = share * params.attitude_gain, rotation_between(kite.attitude, aim.attitude)
    turning = add(condition.sphere_rate_radps, scale(outward, course.turn_rate_radps))
    wanted = add(add(turning, scale(error, gain)), (0.0, pitch_bias * speed, 0.0))
    change = scale(subtract(turning, kite.body_rate_radps), gain)
    moment = moments.track_rate(
        params.inertia, share * params.rate_gain, kite.body_rate_radps, wanted, change
    )

    steady_error = clip(error[1], -_STEADY_ERROR_RAD, _STEADY_ERROR_RAD)
    learnt = _INTEGRAL_SHARE * gain * gain * steady_error * params.step_s / speed
    return integrate(pitch_bias, learnt, saturation.pitch_nm), moment, RateCommand(wanted)


def modules(settings: ControllerSettings) -> list[Module]:
    return [*scheduled.guidance(settings), tension.module(settings), *tracking(settings)]


def tracking(settings: ControllerSettings) -> list[Module]:
    """All that lies below the commands of bank, angle of attack and turn."""
    law, section, step_s = settings.flight.geometric, "flight.geometric", settings.step_s
    gains = law.attitude_gain_per_s, law.rate_gain_per_s
    moments.require_stable(settings, f"The gains in {section}", gains[0] * gains[1], sum(gains))
    params = Params(derive(settings).inertia, *gains, law.full_gain_speed_mps, step_s)
    inputs: tuple[Input, ...] = (
        KiteState,
        FlightCondition,
        AttitudeTarget,
        CourseCommand,
    )
    if settings.vehicle.actuation == "surfaces":
        inputs += (Late(_UNSATURATED),)
    return [
        TARGET,
        Module("tracker", track, params, 0.0, inputs, (BodyMoment, RateCommand)),
        *moments.modules(settings),
    ]
