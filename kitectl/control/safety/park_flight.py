"""Flies the kite in every mode but cross-current: wings level, hanging on the current.

It relies on the kite's own stability in pitch, and needs only a rough idea of which way is up and
of the speed. That is why it is the answer to most faults. A kite with little stability of its own
borrows some from the elevator, while its sensors are trusted.
"""

from math import atan2, cos, hypot, inf, radians, sin
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.control.safety.park_manners import Manner, manner_for
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import clip, lag_share
from kitectl.geometry.vectors import Vector, add, cross, scale
from kitectl.messages import (
    AGREED,
    CrossCheck,
    FlightCondition,
    KiteState,
    MeanFlow,
    ModeCommand,
    ParkRequest,
    WinchState,
)
from kitectl.models import statics
from kitectl.models.airframe import LOWEST_SPEED_MPS, Airframe, derive, trim_moment
from kitectl.settings.known import ControllerSettings
from kitectl.settings.site import GRAVITY_MPS2

_LEVEL_OFF_IN_HALF_SPANS = 4.0
_MOST_DIVE = -0.6
_BANKS_BELOW_RISING = 0.3
_LOAD_SHARE = 0.3
_LEAST_LIFT = 0.25
_FLYING_OVER_FLOW = 1.5
_ENTRY_BANK_RAD, _STEEPER_RAD = radians(35.0), radians(30.0)
_ENTRY_LIFT, _ENTRY_SHARE = 0.7, 0.85
_OVERHEAD, _WELL_BEHIND, _LEAST_HELD_BACK = 0.6, 0.3, 0.3
_GLIDES_ABOVE = 0.35
_RIGHTING_IN_HALF_SPANS = 0.005
_LEAST_LIFT_IF_RIGHTED, _LEAST_LIFT_IF_NOT = -0.4, 0.03
"""In a glide. With no buoyancy to level it, a kite that pushed itself down would go on to dive."""
_GLIDES_IN_CAPTURE_SPEEDS = 1.6
_HEAVY_SHARE = 0.01
_NEAR_DOCK_IN_REACHES, _DOCKING_OVER_FLOW = 2.0, 1.4
_DECIDED = 0.1
_AILERON_PAST_STALL_RAD = 0.05
_LIFT_LAG_S = 3.0
_BROADSIDE_RAD, _NOSE_DOWN, _YAWING_AILERON_RAD = radians(40.0), -0.5, 0.5

_CENTRED = ParkRequest(0.0, 0.0, 0.0)


class Params(NamedTuple):
    airframe: Airframe
    upward: float
    """1 for a kite that flies above its base, and −1 for one below."""
    has_dock: bool
    near_dock_m: float
    glides_below_mps: float
    least_gliding_lift: float
    half_span_m: float
    farthest_m: float
    entry_m: float
    stiffness: float
    buoyancy_nm: Vector
    """The buoyancy times its lever."""
    parked_lift: float
    most_lift: float
    """The lift coefficient that makes the most lift wanted, at unit speed."""
    stall_lift: float
    lift_per_aileron: float
    lift_share: float


class State(NamedTuple):
    lagged_lift: float
    flow_mps: float
    """The mean flow, when it was last known."""


class Situation(NamedTuple):
    level: Vector
    """Which way is away from the base's side of the water, in body axes."""
    tether: Vector
    """Which way leads outward along the tether, in body axes."""
    rates: Vector
    """Each times the half span, over the speed."""
    sphere_per_m: float
    """How fast a taut tether pitches the kite down as it flies, which adds to its lift."""
    speed_mps: float
    flow_mps: float
    flying: float
    """From 0, hanging on the flow, to 1, well across it."""
    rising: float
    """The share of its lift that leaves it short of the far side."""
    holding_back: float
    """The share of its lift that keeps it from flying past its base, or too fast into its dock."""
    is_blind: bool


def step(
    params: Params,
    state: State,
    kite: KiteState,
    condition: FlightCondition,
    mode: ModeCommand,
    mean: MeanFlow,
    winch: WinchState,
    check: CrossCheck = AGREED,
) -> tuple[State, ParkRequest]:
    """To enter cross-current flight it banks, and so slides sideways into the stronger pull."""
    is_known = mode.sensors_trusted and not mode.alone
    flow = max(mean.speed_mps, LOWEST_SPEED_MPS) if is_known else state.flow_mps
    if mode.path_share == 1.0 or (params.has_dock and mode.mode == "idle"):
        return State(params.parked_lift, flow), _CENTRED
    is_entering = mode.mode == "cross_current" and hypot(*kite.position_m) >= params.entry_m
    manner, airframe = manner_for(mode.stuck, is_entering), params.airframe
    now = _situation(
        params, manner, kite, condition, mode, MeanFlow(flow, mean.downstream_rad), winch, check
    )
    lifting = airframe.lift_at_zero + airframe.lift_slope * condition.attack_rad
    lagged_lift = state.lagged_lift + params.lift_share * (lifting - state.lagged_lift)

    up = _out_of_dive(now.level, manner.dive_by_yaw_rate * now.rates[2])
    _, starboard, down = add(up, scale(now.tether, manner.lean))
    tilt = roll_error = atan2(starboard, -down)
    if mode.stuck == "elevator" and lagged_lift < 0.0 and not (now.flying or now.is_blind):
        roll_error = atan2(-starboard, down)  # It can only lift upside down.
    rising = now.rising
    if is_entering:
        # It needs its lift to gather speed, so it holds its depth by a steeper bank instead.
        roll_error += _ENTRY_BANK_RAD + (1.0 - rising) * _STEEPER_RAD
        rising = max(rising, _ENTRY_LIFT)
    else:
        side = clip(2.0 * roll_error / _DECIDED + _DECIDED, -1.0, 1.0)
        roll_error -= side * manner.bank_per_excess * max(_BANKS_BELOW_RISING - rising, 0.0)

    aileron = manner.aileron_per_roll * roll_error + manner.aileron_per_roll_rate * now.rates[0]
    aileron += manner.aileron_per_yaw_rate * now.rates[2]
    rudder = manner.rudder_to_climb * up[1] + manner.rudder_per_yaw_rate * now.rates[2]
    rudder += manner.rudder_per_roll * clip(tilt, -0.5, 0.5)
    if not now.is_blind:
        rudder += manner.rudder_per_sideslip * condition.sideslip_rad
    # A stalled half wing would roll it the wrong way.
    spare = params.stall_lift - (params.parked_lift if now.is_blind else abs(lifting))
    room = max(spare, 0.0) / params.lift_per_aileron + _AILERON_PAST_STALL_RAD
    aileron = clip(aileron, -room, room)
    if mode.alarms and _is_sinking_broadside(now, condition):
        aileron = -_YAWING_AILERON_RAD if now.level[1] > 0.0 else _YAWING_AILERON_RAD
    elevator = _elevator(params, _lift(params, manner, now, rising, tilt), now, condition, mode)
    return State(lagged_lift, flow), ParkRequest(aileron, elevator, rudder)


def _situation(
    params: Params,
    manner: Manner,
    kite: KiteState,
    condition: FlightCondition,
    mode: ModeCommand,
    mean: MeanFlow,
    winch: WinchState,
    check: CrossCheck,
) -> Situation:
    """If depth and tether disagree on the height, it is taken to be half way between.

    Blind, it takes a fast kite to be pulling square on a taut tether.
    """
    upward, speed = params.upward, condition.apparent_speed_mps
    level_off_m = _LEVEL_OFF_IN_HALF_SPANS * params.half_span_m
    height_m = upward * (kite.position_m[2] + 0.5 * check.height_gap_m)
    foreseen_m = height_m + level_off_m * upward * kite.velocity_mps[2] / speed
    if not mode.alone:
        foreseen_m = min(foreseen_m, winch.length_m)
    flying = clip(speed / mean.speed_mps - _FLYING_OVER_FLOW, 0.0, 1.0)
    is_spooled = mode.mode == "retrieve" or (params.has_dock and mode.mode == "launch")
    is_spooled = is_spooled and mode.sensors_trusted and not mode.alone and not mode.stuck
    is_blind = manner.is_blind or mode.alone or not mode.sensors_trusted
    sphere_per_m = min(condition.sphere_rate_radps[1], 0.0) / speed
    if is_blind:
        sphere_per_m = clip(kite.body_rate_radps[1] / speed, -1.0 / winch.length_m, 0.0)
    holding_back = _holding_back(kite, mean, height_m) if is_spooled else 1.0
    if is_spooled and mode.mode == "retrieve" and mean.speed_mps < params.glides_below_mps:
        holding_back = _gliding_home(params, height_m / winch.length_m)
    is_climbing = upward * kite.velocity_mps[2] > 0.0
    if is_spooled and params.has_dock and (is_climbing or winch.length_m < params.near_dock_m):
        holding_back *= min(_DOCKING_OVER_FLOW * mean.speed_mps / speed, 1.0) ** 2
    return Situation(
        level=to_body(body_axes(kite.attitude), (0.0, 0.0, upward)),
        tether=(0.0, 0.0, -flying) if is_blind else condition.outward,
        rates=scale(kite.body_rate_radps, params.half_span_m / speed),
        sphere_per_m=flying * sphere_per_m,
        speed_mps=speed,
        flow_mps=mean.speed_mps,
        flying=flying,
        rising=clip((params.farthest_m - foreseen_m) / level_off_m, _MOST_DIVE, 1.0),
        holding_back=holding_back,
        is_blind=is_blind,
    )


def _holding_back(kite: KiteState, mean: MeanFlow, height_m: float) -> float:
    east, north, _ = kite.position_m
    radius_m = hypot(east, north, height_m) + 1e-9
    behind = (east * cos(mean.downstream_rad) + north * sin(mean.downstream_rad)) / radius_m
    overhead = clip((height_m / radius_m - _OVERHEAD) / 0.2, 0.0, 1.0)
    return 1.0 - overhead * (1.0 - clip(behind / _WELL_BEHIND, _LEAST_HELD_BACK, 1.0))


def _gliding_home(params: Params, rise: float) -> float:
    """Hauling drives a kite forward, as its weight does. In a weak flow it would fly over its base
    and spiral down beyond it. So it is kept to a slope of about 30°, which ends at the dock.

    `rise` is its height over the tether's length, so that it never outruns the winch.
    """
    return clip(1.0 - (rise - _GLIDES_ABOVE) / 0.2, params.least_gliding_lift, 1.0)


def _lift(params: Params, manner: Manner, now: Situation, rising: float, tilt: float) -> float:
    """It is kept low for the load while the kite is fast, and is made only towards up.

    A manner with little lift has more at speed, when it needs it to steer.
    """
    speed = now.speed_mps
    share = min(manner.lift * max(speed / now.flow_mps, 1.0), 1.0)
    lift = min(share * params.parked_lift, max(params.most_lift / (speed * speed), _LEAST_LIFT))
    lift *= rising * now.holding_back
    lift *= clip(manner.upright_gain * cos(tilt), -1.0, 1.0)
    return lift + manner.brake * now.flying * clip(-2.0 * now.level[0], 0.0, 1.0)


def _elevator(
    params: Params, lift: float, now: Situation, condition: FlightCondition, mode: ModeCommand
) -> float:
    """At low speed the buoyancy's moment matters. Nose down it helps, and is left to."""
    airframe = params.airframe
    attack = (lift - airframe.lift_at_zero) / airframe.lift_slope
    up = scale((max(now.level[0], attack), now.level[1], now.level[2]), params.upward)
    by_buoyancy = cross(params.buoyancy_nm, up)[1] / max(now.speed_mps, 0.5 * now.flow_mps) ** 2
    moment = trim_moment(airframe, 1.0, attack, now.sphere_per_m) - by_buoyancy
    elevator = moment / airframe.pitch_by_elevator
    if params.stiffness and mode.sensors_trusted:
        elevator += params.stiffness * (condition.attack_rad - attack)
    return elevator


def _is_sinking_broadside(now: Situation, condition: FlightCondition) -> bool:
    """Stalled that deeply, its elevator and rudder do little, and its ailerons yaw it away from
    the side that they would roll it to. Flown as usual, they would hold its nose down.
    """
    return now.level[0] < _NOSE_DOWN and condition.attack_rad > _BROADSIDE_RAD and not now.flying


def _out_of_dive(up: Vector, turning: float) -> Vector:
    """Nose down, up is to neither side, so it is put to the side that the kite is turning to."""
    ahead, starboard, down = up
    if ahead >= 0.0:
        return up
    side = clip((starboard + turning) / _DECIDED, -1.0, 1.0)
    share = min(-ahead / _DECIDED, 1.0) * min(abs(ahead) / max(abs(down), 1e-9), 1.0)
    return ahead, starboard + share * (side * hypot(ahead, starboard) - starboard), down


def entry_m(settings: ControllerSettings) -> float:
    """How far out the kite has to be before it joins its path."""
    return _ENTRY_SHARE * settings.tether.length_m


def _glides_below_mps(settings: ControllerSettings) -> float:
    """The winch is quick beside such a flow. A heavy kite's weight adds to that in any."""
    if not settings.dock.enabled:
        return 0.0
    sinking_n = statics.own_weight_n(settings) * settings.upward
    is_heavy = sinking_n > _HEAVY_SHARE * settings.vehicle.mass_kg * GRAVITY_MPS2
    return inf if is_heavy else _GLIDES_IN_CAPTURE_SPEEDS * settings.dock.capture_speed_mps


def module(settings: ControllerSettings) -> Module:
    airframe, vehicle, given = derive(settings), settings.vehicle, settings.supervisor
    buoyancy_n = settings.flow.density_kgpm3 * vehicle.volume_m3 * GRAVITY_MPS2
    is_righted = -vehicle.centre_of_buoyancy_m[2] > _RIGHTING_IN_HALF_SPANS * vehicle.half_span_m
    params = Params(
        airframe=airframe,
        upward=settings.upward,
        has_dock=settings.dock.enabled,
        near_dock_m=_NEAR_DOCK_IN_REACHES * settings.stowed_m if settings.dock.enabled else 0.0,
        glides_below_mps=_glides_below_mps(settings),
        least_gliding_lift=_LEAST_LIFT_IF_RIGHTED if is_righted else _LEAST_LIFT_IF_NOT,
        half_span_m=vehicle.half_span_m,
        farthest_m=settings.headroom_m - given.park_clearance_m,
        entry_m=entry_m(settings),
        stiffness=given.park_stiffness,
        buoyancy_nm=scale(vehicle.centre_of_buoyancy_m, buoyancy_n),
        parked_lift=airframe.lift_at_zero + airframe.lift_slope * radians(given.park_attack_deg),
        most_lift=_LOAD_SHARE * settings.tether.working_load_n / airframe.lift_per_coefficient,
        stall_lift=vehicle.wing.stall_lift,
        lift_per_aileron=vehicle.wing.lift_per_deflection_per_rad,
        lift_share=lag_share(settings.guidance_step_s, given.pace * _LIFT_LAG_S),
    )
    checked = (CrossCheck,) if settings.sensors.model == "noisy" else ()
    inputs = KiteState, FlightCondition, ModeCommand, MeanFlow, WinchState, *checked
    first = State(params.parked_lift, max(settings.expected_flow_mps, LOWEST_SPEED_MPS))
    return Module("parking", step, params, first, inputs, (ParkRequest,), settings.guidance_ticks)
