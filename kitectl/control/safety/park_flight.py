"""Flies the kite in every mode but cross-current: wings level, hanging on the current.

It relies on the kite's own stability in pitch, and needs only a rough idea of which way is up and
of the speed. That is why it is the answer to most faults. A kite with little stability of its own
borrows some from the elevator, while its sensors are trusted.
"""

from math import atan2, hypot, radians
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector, add, scale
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
_STEEPER_RAD = radians(30.0)
_ENTRY_LIFT = 0.7
_ENTRY_SHARE = 0.85
_DECIDED = 0.1
_MOST_DIVE, _MOST_DIVE_TO_KEEP_CLEAR = -0.3, -0.6

_CENTRED = ParkRequest(0.0, 0.0, 0.0)


class Params(NamedTuple):
    airframe: Airframe
    upward: float
    """1 for a kite that flies above its base, and −1 for one below."""
    farthest_m: float
    level_off_m: float
    yaw_damping_m: float
    keeps_clear: bool
    most_dive: float
    entry_m: float
    """A careful entry waits until the kite is this far out. Otherwise it is 0."""
    stiffness: float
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
    upward, speed = params.upward, condition.apparent_speed_mps
    height = upward * kite.position_m[2]
    up = to_body(body_axes(kite.attitude), (0.0, 0.0, upward))
    foreseen = height
    if params.keeps_clear:
        up = _out_of_dive(up, params.yaw_damping_m * kite.body_rate_radps[2] / speed)
        foreseen += params.level_off_m * upward * kite.velocity_mps[2] / speed
    rising = clip((params.farthest_m - foreseen) / params.level_off_m, params.most_dive, 1.0)

    radius = hypot(*kite.position_m)
    is_entering = mode.mode == "cross_current" and radius >= params.entry_m
    bank = _ENTRY_BANK_RAD if is_entering else 0.0
    if is_entering and params.entry_m:
        # It needs its lift to gather speed, so it holds its depth by a steeper bank instead.
        bank, rising = bank + (1.0 - rising) * _STEEPER_RAD, max(rising, _ENTRY_LIFT)
    lean = 0.0 if mode.alone else _LEAN_WITH_TETHER
    _, starboard, down = add(up, scale(condition.outward, lean))
    roll_error = atan2(starboard, -down) + bank
    lift = min(params.parked_lift, max(params.most_lift / (speed * speed), _LEAST_LIFT))
    elevator = _elevator(params, lift * rising, condition, mode)

    rise = height / (radius + 1e-9)
    hanging = _HANGING_ALONE if mode.alone else clip((rise - _LOW) / (_HIGH - _LOW), 0.0, 1.0)
    climbing = _RUDDER_TO_CLIMB * up[1] + condition.sideslip_rad
    damping = -params.yaw_damping_m * kite.body_rate_radps[2] / speed
    rudder = climbing + hanging * (damping - climbing)
    return state, ParkRequest(_AILERON_PER_ROLL * roll_error, elevator, rudder)


def _elevator(params: Params, lift: float, condition: FlightCondition, mode: ModeCommand) -> float:
    airframe, pitch_per_m = params.airframe, 0.0
    attack = (lift - airframe.lift_at_zero) / airframe.lift_slope
    if params.keeps_clear and mode.sensors_trusted and not mode.alone:
        # A taut tether pitches the kite down as it flies, which would add to its lift.
        pitch_per_m = min(condition.sphere_rate_radps[1], 0.0) / condition.apparent_speed_mps
    elevator = trim_moment(airframe, 1.0, attack, pitch_per_m) / airframe.pitch_by_elevator
    if params.stiffness and mode.sensors_trusted:
        elevator += params.stiffness * (condition.attack_rad - attack)
    return elevator


def _out_of_dive(up: Vector, turning: float) -> Vector:
    """Nose down, up is to neither side, so it is put to the side that the kite is turning to."""
    ahead, starboard, down = up
    if ahead >= 0.0:
        return up
    side = clip((starboard + turning) / _DECIDED, -1.0, 1.0)
    share = min(-ahead / _DECIDED, 1.0) * min(abs(ahead) / max(abs(down), 1e-9), 1.0)
    return ahead, starboard + share * (side * hypot(ahead, starboard) - starboard), down


def module(settings: ControllerSettings) -> Module:
    airframe, half_span = derive(settings), settings.vehicle.half_span_m
    clearance_m = settings.supervisor.park_clearance_m
    params = Params(
        airframe=airframe,
        upward=1.0 if settings.flies_above else -1.0,
        farthest_m=settings.headroom_m - (clearance_m or _LEVEL_OFF_IN_HALF_SPANS * half_span),
        level_off_m=_LEVEL_OFF_IN_HALF_SPANS * half_span,
        yaw_damping_m=_YAW_DAMPING_IN_HALF_SPANS * half_span,
        keeps_clear=bool(clearance_m),
        most_dive=_MOST_DIVE_TO_KEEP_CLEAR if clearance_m else _MOST_DIVE,
        entry_m=_ENTRY_SHARE * settings.tether.length_m
        if settings.supervisor.careful_entry
        else 0.0,
        stiffness=settings.supervisor.park_stiffness,
        parked_lift=airframe.lift_at_zero
        + airframe.lift_slope * radians(settings.supervisor.park_attack_deg),
        most_lift=_LOAD_SHARE * settings.tether.working_load_n / airframe.lift_per_coefficient,
    )
    inputs = KiteState, FlightCondition, ModeCommand
    return Module("parking", step, params, None, inputs, (ParkRequest,), settings.guidance_ticks)
