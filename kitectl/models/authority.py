"""What a lap asks of the controls, and how quickly they can answer."""

from itertools import pairwise
from math import atan, radians
from typing import NamedTuple

from kitectl.models.airframe import corrections, derive, yaw_in_turn
from kitectl.models.lap import Kite, Lap, Place
from kitectl.settings.known import ControllerSettings

_USUAL_ERROR_RAD = radians(3.0)
_PAST_STALL_RAD = 0.05
"""The allocation goes this far, since the other half wing is still attached."""


class Authority(NamedTuple):
    """The most that a lap asks of each, as a share of what there is."""

    bank: float
    aileron: float
    rudder: float
    servo_rate: float


def authority(kite: Kite, flown: Lap) -> Authority:
    """A pumping kite may be at either trim when it comes to its turn."""
    each = [_at_trim(kite, part) for part in (flown.paying_out, flown.hauling_in) if part]
    return Authority(*map(max, zip(*each, strict=True)))


def _at_trim(kite: Kite, places: list[Place]) -> Authority:
    """In a turn with no sideslip, tan ξ = m·v²·κ/L.

    The rudder has to cancel the damping of the yaw rate. The ailerons have to cancel the extra
    lift of the outer wing, without stalling the inner one.
    """
    airframe, settings, more = kite.airframe, kite.settings, corrections(kite.settings)
    wing, actuators = settings.vehicle.wing, settings.vehicle.actuators
    travel = radians(actuators.travel_deg)
    bank = aileron = 0.0
    rudders = []
    for place in places:
        turn, coefficient = place.turn_per_m, place.lift_coefficient
        by_wing = yaw_in_turn(more, coefficient, place.sink)
        mass = airframe.turning_mass - by_wing / more.fin_arm_m
        lift = max(airframe.lift_per_coefficient * coefficient, 1e-9)
        bank = max(bank, atan(abs(mass * turn) / lift))
        needed = airframe.roll_by_yaw_rate_per_lift * coefficient * turn / airframe.roll_by_aileron
        room = (wing.stall_lift - coefficient) / wing.lift_per_deflection_per_rad
        aileron = max(aileron, abs(needed) / min(max(room, 0.0) + _PAST_STALL_RAD, travel))
        rudders.append(turn * (airframe.yaw_by_yaw_rate + by_wing) / airframe.yaw_by_rudder)
    rates = (
        abs(after - before) / place.duration_s
        for (before, after), place in zip(pairwise(rudders), places, strict=False)
    )
    return Authority(
        bank=bank / radians(settings.flight.scheduled.max_roll_deg),
        aileron=aileron,
        rudder=max(map(abs, rudders)) / travel,
        servo_rate=max(rates, default=0.0) / radians(actuators.rate_degps),
    )


def servo_bandwidth_per_s(settings: ControllerSettings, speed: float) -> float:
    """The quickest attitude loop that the servos' rate can follow, on the weakest axis.

    To undo an error e at bandwidth k, a surface moves by e·k·(I·k + D·V)/(A·V²), k times a second.
    """
    airframe, rate = derive(settings), radians(settings.vehicle.actuators.rate_degps)
    axes = zip(
        airframe.inertia,
        (airframe.roll_by_roll_rate, airframe.pitch_by_pitch_rate, airframe.yaw_by_yaw_rate),
        (airframe.roll_by_aileron, airframe.pitch_by_elevator, airframe.yaw_by_rudder),
        strict=True,
    )
    bandwidth = 100.0
    for inertia, damping, control in axes:
        most = rate * abs(control) * speed**2 / _USUAL_ERROR_RAD
        while bandwidth > 0.01 and bandwidth**2 * (inertia * bandwidth - damping * speed) > most:
            bandwidth *= 0.95
    return bandwidth
