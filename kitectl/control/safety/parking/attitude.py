"""The parking law's one attitude loop. Its gains come from the kite's linear model.

It relies on the kite's own stability in pitch. One with little of that borrows some from the
elevator, while its sensors are trusted.
"""

from typing import NamedTuple

from kitectl.control.safety.parking.situation import Situation
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector, cross, scale
from kitectl.messages import FlightCondition, ParkRequest
from kitectl.models.airframe import Airframe, attack_for, derive, lift_coefficient, trim_elevator
from kitectl.models.statics import buoyancy_n
from kitectl.settings.known import ControllerSettings

ROLL_DISTANCE_IN_HALF_SPANS = 1.3
"""How far it flies while a roll error falls to 1/e: three times the path law's (chosen)."""
_DAMPING = 1.3
"""What the ailerons and the rudder add, over the airframe's own damping. 0.7 to 2.3 do as well."""
_PER_SIDESLIP = 0.25
"""The turn r·b/V that is asked for, per radian of sideslip."""
_AILERON_PAST_STALL_RAD = 0.05
"""The other half wing is still attached, so this much more still gives more moment."""


class Params(NamedTuple):
    airframe: Airframe
    aileron_per_rate: float
    rudder_per_rate: float
    """The deflections that hold a steady p·b/V and r·b/V of 1, for the half span b."""
    upward: float
    stiffness: float
    buoyancy_nm: Vector
    """The buoyancy times its lever."""
    parked_lift: float
    stall_lift: float
    lift_per_aileron: float


class Target(NamedTuple):
    roll_rad: float
    """How much further it is to roll, to starboard."""
    turn: float
    """The yaw rate r·b/V."""
    lift: float
    """The wing's lift coefficient."""


def track(
    params: Params, target: Target, now: Situation, condition: FlightCondition, is_trusted: bool
) -> ParkRequest:
    """δ = δ₁·(ω̂_wanted + D·(ω̂_wanted − ω̂)) in roll and yaw, where δ₁ holds a unit of ω̂ = ω·b/V.

    The elevator is trimmed for the wanted lift.
    """
    roll_rate, _, yaw_rate = now.rates
    rolling = target.roll_rad / ROLL_DISTANCE_IN_HALF_SPANS
    aileron = params.aileron_per_rate * (rolling + _DAMPING * (rolling - roll_rate))
    turning = target.turn + _DAMPING * (target.turn - yaw_rate)
    lift = params.parked_lift
    if now.uses_flow:
        turning += _PER_SIDESLIP * condition.sideslip_rad
        lift = abs(lift_coefficient(params.airframe, condition.attack_rad))
    # A stalled half wing would roll it the wrong way.
    room = max(params.stall_lift - lift, 0.0) / params.lift_per_aileron + _AILERON_PAST_STALL_RAD

    attack = attack_for(params.airframe, target.lift)
    elevator = _trim(params, attack, now)
    if is_trusted:
        elevator += params.stiffness * (condition.attack_rad - attack)
    return ParkRequest(clip(aileron, -room, room), elevator, params.rudder_per_rate * turning)


def _trim(params: Params, attack: float, now: Situation) -> float:
    """At low speed the buoyancy's moment matters. Nose down it helps, and is left to."""
    up = scale((max(now.level[0], attack), now.level[1], now.level[2]), params.upward)
    by_buoyancy = cross(params.buoyancy_nm, up)[1] / max(now.speed_mps, 0.5 * now.flow_mps) ** 2
    trim = trim_elevator(params.airframe, attack, now.sphere_per_m)
    return trim - by_buoyancy / params.airframe.pitch_by_elevator


def params_of(settings: ControllerSettings, parked_lift: float) -> Params:
    airframe, vehicle = derive(settings), settings.vehicle
    half_span = vehicle.half_span_m
    return Params(
        airframe=airframe,
        aileron_per_rate=-airframe.roll_by_roll_rate / (airframe.roll_by_aileron * half_span),
        rudder_per_rate=-airframe.yaw_by_yaw_rate / (airframe.yaw_by_rudder * half_span),
        upward=settings.upward,
        stiffness=settings.supervisor.park_stiffness,
        buoyancy_nm=scale(vehicle.centre_of_buoyancy_m, buoyancy_n(settings)),
        parked_lift=parked_lift,
        stall_lift=vehicle.wing.stall_lift,
        lift_per_aileron=vehicle.wing.lift_per_deflection_per_rad,
    )
