"""Our flight law: path following, tangent roll and moment, scheduled on speed and lift.

Fluid forces grow with the square of speed, so a kite behaves the same per metre flown at any
speed. The loops are therefore tuned in distance, until the actuators' lag caps their bandwidth.
"""

from math import atan, cos, radians, sin
from typing import NamedTuple

from kitectl.control.flight import glide_in, tension
from kitectl.control.flight.navigation import ON_PATH_RAD
from kitectl.control.integrator import integrate
from kitectl.control.module import Late, Module, Rest
from kitectl.geometry.scalars import clip, wrap
from kitectl.geometry.sphere import track
from kitectl.messages import (
    AttackCommand,
    CourseCommand,
    FlightCondition,
    KiteState,
    MomentCommand,
    PathFix,
    RollCommand,
    Saturation,
)
from kitectl.models.airframe import (
    Airframe,
    Corrections,
    corrections,
    derive,
    own_moment,
    yaw_in_turn,
)
from kitectl.models.statics import net_weight_n
from kitectl.settings.known import ControllerSettings
from kitectl.settings.vehicle import Vehicle

COURSE_LOOPS_PER_LOOK_AHEAD = 3.0
_LOOK_AHEAD_IN_ROLL_RESPONSES = 5.0
_ROLL_DISTANCE_IN_HALF_SPANS = 0.4
_PITCH_DISTANCE_IN_TAIL_ARMS = 0.45
_BANDWIDTH_TIMES_LAG = 0.3
_INTEGRAL_SHARE = 0.1
# Larger errors are transients, which the integrators should not learn from.
_STEADY_COURSE_ERROR_RAD = 0.1
_STEADY_ATTACK_ERROR_RAD = 0.02
_LEAST_LIFT_COEFFICIENT = 0.1
_LEAST_UPRIGHTNESS = 0.5
_PER_SIDESLIP_IN_AIR = 0.4
"""In air a fin is too weak, beside the kite's mass, to keep it from skidding."""


class PathParams(NamedTuple):
    look_ahead_m: float
    least_look_ahead_s: float


def follow_path(params: PathParams, state: None, fix: PathFix) -> tuple[None, CourseCommand]:
    """χ_des = χ_path − atan(d/L) and χ̇ = V·(κ·cos Δχ + 3·(χ_des − χ)/L), for an offset d."""
    speed, course_offset = fix.track_speed_mps, fix.course_offset_rad
    look_ahead = max(params.look_ahead_m, speed * params.least_look_ahead_s)
    error = wrap(-atan(fix.offset_rad * fix.radius_m / look_ahead) - course_offset)
    correction = COURSE_LOOPS_PER_LOOK_AHEAD * error / look_ahead
    turn_rate = speed * (fix.curvature_per_m * cos(course_offset) + correction)
    return state, CourseCommand(error, turn_rate)


def _yaw_by_turn(
    more: Corrections, lift_per_coefficient: float, condition: FlightCondition
) -> float:
    speed, attack, outward = condition.apparent_speed_mps, condition.attack_rad, condition.outward
    sink = -(outward[0] * cos(attack) + outward[2] * sin(attack))
    return yaw_in_turn(more, condition.lift_n / (lift_per_coefficient * speed * speed), sink)


class RollParams(NamedTuple):
    turning_mass: float
    least_lift_per_squared_speed: float
    limit: float
    integral_gain: float
    step_s: float
    weight_n: float
    more: Corrections
    lift_per_coefficient: float
    recovery_gain: float


def tangent_roll(
    params: RollParams,
    curvature_bias: float,
    course: CourseCommand,
    fix: PathFix,
    condition: FlightCondition,
    kite: KiteState,
) -> tuple[float, RollCommand]:
    """tan ξ = (m·V·χ̇ + W·cos φ·cos χ)/L: the roll at which the lift turns the kite and bears W.

    To hold the wing in the turn the fin pushes outward, which counts as more mass. The integral
    takes up the sideways pull of a bowed tether. Off the path it adds k·(χ_des − χ), as Reed et al.
    do everywhere: a loaded wing resists yaw, and once the rudder runs out only a skid turns it.
    """
    speed = fix.track_speed_mps
    least_lift = params.least_lift_per_squared_speed * condition.apparent_speed_mps**2
    turn_rate = course.turn_rate_radps + speed * curvature_bias
    by_wing = _yaw_by_turn(params.more, params.lift_per_coefficient, condition)
    sideways_n = (params.turning_mass - by_wing / params.more.fin_arm_m) * speed * turn_rate
    flown = track(kite.position_m, kite.velocity_mps)
    sideways_n += params.weight_n * cos(flown.elevation_rad) * cos(flown.course_rad)
    wanted = atan(sideways_n / max(condition.lift_n, least_lift))
    if fix.error_rad > ON_PATH_RAD:
        share = min(fix.error_rad / ON_PATH_RAD - 1.0, 1.0)
        wanted += share * params.recovery_gain * course.course_error_rad
    roll = clip(wanted, -params.limit, params.limit)
    steady_error = clip(
        course.course_error_rad, -_STEADY_COURSE_ERROR_RAD, _STEADY_COURSE_ERROR_RAD
    )
    change = params.integral_gain * steady_error * speed * params.step_s
    return integrate(curvature_bias, change, wanted - roll), RollCommand(roll, roll != wanted)


class MomentParams(NamedTuple):
    airframe: Airframe
    roll_distance_m: float
    pitch_distance_m: float
    highest_bandwidth: float
    step_s: float
    more: Corrections
    per_sideslip: float
    """The share of the roll loop's bandwidth at which a skid is turned out."""


def moment(
    params: MomentParams,
    pitch_bias: float,
    kite: KiteState,
    condition: FlightCondition,
    fix: PathFix,
    course: CourseCommand,
    roll_command: RollCommand,
    attack_command: AttackCommand,
    saturation: Saturation,
) -> tuple[float, MomentCommand]:
    """M = I·k·(ω_des − ω) − M_airframe(ω_des), with ω_des = Ω + χ̇·r̂ + k·(errors in ξ and α).

    Ω, the turning of the tangent plane, and the turn about r̂ leave ξ and α as they are. The
    airframe's damping is cancelled only at the wanted rate, so it still damps any other.
    """
    speed, attack = condition.apparent_speed_mps, condition.attack_rad
    outward, sphere_rate = condition.outward, condition.sphere_rate_radps
    p, q, r = kite.body_rate_radps
    roll_bandwidth = min(speed / params.roll_distance_m, params.highest_bandwidth)
    pitch_bandwidth = min(speed / params.pitch_distance_m, params.highest_bandwidth)

    downward = min(outward[2], -_LEAST_UPRIGHTNESS)
    turning = (r - sphere_rate[2]) / downward
    wanted_turning = course.turn_rate_radps * fix.track_speed_mps / speed
    rolling = roll_bandwidth * (condition.tangent_roll_rad - roll_command.tangent_roll_rad)
    attack_error = attack_command.attack_rad - attack
    wanted_p = sphere_rate[0] + turning * outward[0] + rolling
    wanted_q = sphere_rate[1] + turning * outward[1] + pitch_bandwidth * attack_error
    # Rolling about the velocity, not the nose, keeps angle of attack from becoming sideslip.
    wanted_r = sphere_rate[2] + wanted_turning * downward + rolling * attack
    wanted_r += params.per_sideslip * roll_bandwidth * condition.sideslip_rad

    trimmed = wanted_p, wanted_q + pitch_bias * speed, wanted_r
    own_roll, own_pitch, own_yaw = own_moment(params.airframe, condition, trimmed, r)
    by_turn = _yaw_by_turn(params.more, params.airframe.lift_per_coefficient, condition)
    own_pitch += speed * params.more.pitch_by_coupling * wanted_q
    own_yaw += speed * by_turn * wanted_turning * downward
    roll_inertia, pitch_inertia, yaw_inertia = params.airframe.inertia
    command = MomentCommand(
        roll_inertia * roll_bandwidth * (wanted_p - p) - own_roll,
        pitch_inertia * pitch_bandwidth * (wanted_q - q) - own_pitch,
        yaw_inertia * roll_bandwidth * (wanted_r - r) - own_yaw,
    )

    steady_error = clip(attack_error, -_STEADY_ATTACK_ERROR_RAD, _STEADY_ATTACK_ERROR_RAD)
    integral_gain = _INTEGRAL_SHARE * pitch_bandwidth * pitch_bandwidth
    change = integral_gain * steady_error * params.step_s / speed
    return integrate(pitch_bias, change, saturation.pitch_nm), command


def lag_bandwidth_per_s(settings: ControllerSettings) -> float:
    """The most bandwidth that the servos' lag and the tick allow."""
    return _BANDWIDTH_TIMES_LAG / (settings.vehicle.actuators.lag_s + 0.5 * settings.step_s)


def bandwidth_limit(settings: ControllerSettings) -> float:
    return min(lag_bandwidth_per_s(settings), settings.flight.scheduled.max_bandwidth_per_s)


def least_look_ahead_s(settings: ControllerSettings) -> float:
    return _LOOK_AHEAD_IN_ROLL_RESPONSES / bandwidth_limit(settings)


def guidance(settings: ControllerSettings) -> list[Module]:
    """From the kite's state to the roll that follows the path."""
    law, airframe, period = settings.flight.scheduled, derive(settings), settings.guidance_ticks
    path_params = PathParams(law.look_ahead_m, law.look_ahead_s)
    roll_params = RollParams(
        turning_mass=airframe.turning_mass,
        least_lift_per_squared_speed=_LEAST_LIFT_COEFFICIENT * airframe.lift_per_coefficient,
        limit=radians(law.max_roll_deg),
        integral_gain=_INTEGRAL_SHARE * (COURSE_LOOPS_PER_LOOK_AHEAD / law.look_ahead_m) ** 2,
        step_s=settings.guidance_step_s,
        weight_n=net_weight_n(settings),
        more=corrections(settings),
        lift_per_coefficient=airframe.lift_per_coefficient,
        recovery_gain=law.recovery_gain,
    )
    roll_inputs = CourseCommand, PathFix, FlightCondition, KiteState
    return [
        glide_in.module(settings),
        Module(
            "path_following",
            follow_path,
            path_params,
            None,
            (PathFix,),
            (CourseCommand,),
            period,
            Rest.NEVER,
        ),
        Module("tangent_roll", tangent_roll, roll_params, 0.0, roll_inputs, (RollCommand,), period),
    ]


def response_distances_m(vehicle: Vehicle) -> tuple[float, float]:
    """How far the kite flies while it answers in roll and yaw, and in pitch."""
    return (
        _ROLL_DISTANCE_IN_HALF_SPANS * vehicle.half_span_m,
        _PITCH_DISTANCE_IN_TAIL_ARMS * vehicle.tail_arm_m,
    )


def modules(settings: ControllerSettings) -> list[Module]:
    roll_distance_m, pitch_distance_m = response_distances_m(settings.vehicle)
    moment_params = MomentParams(
        airframe=derive(settings),
        roll_distance_m=roll_distance_m,
        pitch_distance_m=pitch_distance_m,
        highest_bandwidth=bandwidth_limit(settings),
        step_s=settings.step_s,
        more=corrections(settings),
        per_sideslip=_PER_SIDESLIP_IN_AIR if settings.flow.is_air else 0.0,
    )
    moment_inputs = (
        KiteState,
        FlightCondition,
        PathFix,
        CourseCommand,
        RollCommand,
        AttackCommand,
        Late(Saturation(0.0, 0.0, 0.0)),
    )
    return [
        *guidance(settings),
        tension.module(settings),
        Module("moment", moment, moment_params, 0.0, moment_inputs, (MomentCommand,)),
    ]
