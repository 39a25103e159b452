"""Flies the kite in every mode but cross-current: wings level, hanging on the current.

It relies on the kite's own stability in pitch, and needs only a rough idea of which way is up and
of the speed. That is why it is the answer to most faults.
"""

from math import atan2, hypot, radians
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import add, scale
from kitectl.messages import FlightCondition, KiteState, ModeCommand, ParkRequest
from kitectl.models.airframe import Airframe, derive, trim_moment
from kitectl.settings.known import ControllerSettings

_AILERON_PER_ROLL = 1.5
_LEAN_WITH_TETHER = 0.7
_RUDDER_TO_CLIMB = 0.3
_YAW_DAMPING_IN_HALF_SPANS = 2.0
# The sines of the elevations between which climbing gives way to hanging.
_LOW, _HIGH = 0.5, 0.8
_HANGING_ALONE = 0.5
_ENTRY_BANK_RAD = radians(35.0)
_LOAD_SHARE = 0.3
_LEAST_LIFT = 0.25
_LEVEL_OFF_IN_HALF_SPANS = 4.0

_CENTRED = ParkRequest(0.0, 0.0, 0.0)


class Params(NamedTuple):
    airframe: Airframe
    upward: float
    """1 for a kite that flies above its base, and −1 for one below."""
    farthest_m: float
    level_off_m: float
    yaw_damping_m: float
    parked_lift: float
    most_lift: float
    """The lift coefficient that makes the most lift wanted, at unit speed."""


def step(
    params: Params, state: None, kite: KiteState, condition: FlightCondition, mode: ModeCommand
) -> tuple[None, ParkRequest]:
    """Lift is kept low while the kite is fast, and falls away near the depth limit.

    To enter cross-current flight it banks, and so slides sideways into the stronger pull.
    Without the link it does not know where the tether leads, and goes by attitude and depth alone.
    """
    if mode.path_share == 1.0:
        return state, _CENTRED
    airframe, upward = params.airframe, params.upward
    speed, height = condition.apparent_speed_mps, upward * kite.position_m[2]
    up = to_body(body_axes(kite.attitude), (0.0, 0.0, upward))
    lean = 0.0 if mode.alone else _LEAN_WITH_TETHER
    _, starboard, down = add(up, scale(condition.outward, lean))
    bank = _ENTRY_BANK_RAD if mode.mode == "cross_current" else 0.0
    roll_error = atan2(starboard, -down) + bank

    lift = min(params.parked_lift, max(params.most_lift / (speed * speed), _LEAST_LIFT))
    lift *= clip((params.farthest_m - height) / params.level_off_m, -0.3, 1.0)
    attack = (lift - airframe.lift_at_zero) / airframe.lift_slope
    elevator = trim_moment(airframe, 1.0, attack, 0.0) / airframe.pitch_by_elevator

    rise = height / (hypot(*kite.position_m) + 1e-9)
    hanging = _HANGING_ALONE if mode.alone else clip((rise - _LOW) / (_HIGH - _LOW), 0.0, 1.0)
    climbing = _RUDDER_TO_CLIMB * up[1] + condition.sideslip_rad
    damping = -params.yaw_damping_m * kite.body_rate_radps[2] / speed
    rudder = climbing + hanging * (damping - climbing)
    return state, ParkRequest(_AILERON_PER_ROLL * roll_error, elevator, rudder)


def module(settings: ControllerSettings) -> Module:
    airframe, half_span = derive(settings), settings.vehicle.half_span_m
    params = Params(
        airframe=airframe,
        upward=1.0 if settings.flies_above else -1.0,
        farthest_m=settings.headroom_m - _LEVEL_OFF_IN_HALF_SPANS * half_span,
        level_off_m=_LEVEL_OFF_IN_HALF_SPANS * half_span,
        yaw_damping_m=_YAW_DAMPING_IN_HALF_SPANS * half_span,
        parked_lift=airframe.lift_at_zero
        + airframe.lift_slope * radians(settings.supervisor.park_attack_deg),
        most_lift=_LOAD_SHARE * settings.tether.working_load_n / airframe.lift_per_coefficient,
    )
    inputs = KiteState, FlightCondition, ModeCommand
    return Module("parking", step, params, None, inputs, (ParkRequest,), settings.guidance_ticks)
