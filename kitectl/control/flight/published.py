"""The flight law of Reed et al., section IV-A: path following, tangent roll and moment."""

from math import atan2, copysign, radians
from typing import NamedTuple

from kitectl.control.flight import glide_in, tension
from kitectl.control.integrator import integrate
from kitectl.control.module import Late, Module, Rest
from kitectl.errors import InputError
from kitectl.geometry.scalars import clip, lag_share, wrap
from kitectl.messages import (
    AttackCommand,
    CourseCommand,
    FlightCondition,
    MomentCommand,
    PathFix,
    RollCommand,
    Saturation,
)
from kitectl.models.airframe import Airframe, derive, trim_moment
from kitectl.settings.known import ControllerSettings


def follow_path(weighting_limit: float, state: None, fix: PathFix) -> tuple[None, CourseCommand]:
    """v_des = (1 − w)·p∥ + w·p⊥ with w = min(error/α₀, 1).

    Equation 54, whose weights are printed the other way round.
    """
    weight = min(fix.error_rad / weighting_limit, 1.0)
    approach = atan2(-copysign(weight, fix.offset_rad), 1.0 - weight)
    return state, CourseCommand(wrap(approach - fix.course_offset_rad), 0.0)


class RollParams(NamedTuple):
    gain: float
    limit: float


def tangent_roll(
    params: RollParams, state: None, course: CourseCommand
) -> tuple[None, RollCommand]:
    """ξ_des = sat(k_γ·(γ_des − γ)). Equation 57, in our signs."""
    wanted = params.gain * course.course_error_rad
    roll = clip(wanted, -params.limit, params.limit)
    return state, RollCommand(roll, roll != wanted)


class Pid(NamedTuple):
    proportional: float
    integral: float
    derivative: float
    filter_share: float
    step_s: float


class PidState(NamedTuple):
    integral: float
    lagged_error: float


def pid(gains: Pid, state: PidState, error: float, undelivered: float) -> tuple[PidState, float]:
    """k_p·e + k_i·∫e + k_d·ė, with a first-order lag on the derivative."""
    change = gains.filter_share * (error - state.lagged_error)
    integral = integrate(state.integral, gains.integral * error * gains.step_s, undelivered)
    output = gains.proportional * error + integral + gains.derivative * change / gains.step_s
    return PidState(integral, state.lagged_error + change), output


class MomentParams(NamedTuple):
    roll: Pid
    yaw: Pid
    airframe: Airframe


class MomentState(NamedTuple):
    roll: PidState
    yaw: PidState


def moment(
    params: MomentParams,
    state: MomentState | None,
    condition: FlightCondition,
    roll_command: RollCommand,
    attack: AttackCommand,
    saturation: Saturation,
) -> tuple[MomentState, MomentCommand]:
    """PID on ξ − ξ_des in roll and on β in yaw (section IV-A-3).

    The elevator is not in a loop: it goes to the trim that would give the commanded angle of
    attack in straight flight.
    """
    roll_error = condition.tangent_roll_rad - roll_command.tangent_roll_rad
    if state is None:
        state = MomentState(PidState(0.0, roll_error), PidState(0.0, condition.sideslip_rad))
    roll_state, roll = pid(params.roll, state.roll, roll_error, saturation.roll_nm)
    yaw_state, yaw = pid(params.yaw, state.yaw, condition.sideslip_rad, saturation.yaw_nm)
    pitch = trim_moment(params.airframe, condition.apparent_speed_mps, attack.attack_rad, 0.0)
    return MomentState(roll_state, yaw_state), MomentCommand(roll, pitch, yaw)


def modules(settings: ControllerSettings) -> list[Module]:
    law, step_s = settings.flight.published, settings.step_s
    airframe = derive(settings)
    if airframe.pitch_by_attack >= 0.0:
        raise InputError(
            "flight.law is 'published', whose fixed elevator needs a kite that is stable in pitch. "
            "Enlarge vehicle.horizontal_stabiliser, or use 'scheduled'."
        )
    roll = law.roll_p_nm_per_rad, law.roll_i_nm_per_rad_s, law.roll_d_nms_per_rad
    yaw = law.yaw_p_nm_per_rad, law.yaw_i_nm_per_rad_s, law.yaw_d_nms_per_rad
    moment_params = MomentParams(
        Pid(*roll, lag_share(step_s, law.roll_filter_s), step_s),
        Pid(*yaw, lag_share(step_s, law.yaw_filter_s), step_s),
        airframe,
    )
    roll_params = RollParams(law.roll_per_course_error, radians(law.max_roll_deg))
    weighting_limit = radians(law.weighting_limit_deg)
    return [
        glide_in.module(settings),
        tension.module(settings, airframe.pitch_by_pitch_rate / airframe.pitch_by_attack),
        Module(
            "path_following",
            follow_path,
            weighting_limit,
            None,
            (PathFix,),
            (CourseCommand,),
            rest=Rest.NEVER,
        ),
        Module("tangent_roll", tangent_roll, roll_params, None, (CourseCommand,), (RollCommand,)),
        Module(
            "moment",
            moment,
            moment_params,
            None,
            (FlightCondition, RollCommand, AttackCommand, Late(Saturation(0.0, 0.0, 0.0))),
            (MomentCommand,),
        ),
    ]
