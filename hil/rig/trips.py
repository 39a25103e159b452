"""Every reason for which the rig stops itself. These read no clock and touch no line."""

from typing import NamedTuple

from hil.roboteq.protocol import Fault, MotorFlag
from kitectl.messages import RigState
from kitectl.settings.rig import Rig

_FOLLOWING_SHARE = 0.5
_SLOW_SHARE = 0.03
_OVERLOAD_SHARE = 1.3
_LASTING_S = 0.05  # Longer than one reading, which a garbled digit may have changed.


class Trip(NamedTuple):
    outcome: str
    reason: str


class Evidence(NamedTuple):
    state: RigState
    ramped_mps: float
    """The speed that the controller's ramp should have reached."""
    faults: int
    motor_flags: int
    telemetry_age_s: float
    unchanged_s: float
    unacknowledged_s: float


def conditions(rig: Rig, seen: Evidence) -> dict[Trip, float]:
    """Those present now, most telling first, each with how long it must last to trip the rig."""
    state, slow = seen.state, _SLOW_SHARE * rig.usable_speed_mps
    is_moving = max(abs(seen.ramped_mps), abs(state.speed_mps)) > slow
    allowed = max(_FOLLOWING_SHARE * abs(seen.ramped_mps), 2.0 * slow)
    faults = Fault(seen.faults & ~int(Fault.DEFAULTS_LOADED))
    # Beyond a limit of its travel the spool may still be brought back.
    is_too_far = state.travel_m >= rig.most_out_m and (
        seen.ramped_mps > 0 or state.speed_mps > slow
    )
    is_too_near = state.travel_m <= -rig.most_in_m and (
        seen.ramped_mps < 0 or state.speed_mps < -slow
    )
    table = (
        (
            min(seen.telemetry_age_s, seen.unacknowledged_s) > 0.8 * rig.silence_s
            and seen.telemetry_age_s > rig.silence_s,
            Trip("link_lost", "The controller has fallen silent. Check its cable and power."),
            0.0,
        ),
        (
            seen.telemetry_age_s > rig.silence_s,
            Trip("telemetry_stale", "Telemetry has stopped. Restart the controller."),
            0.0,
        ),
        (
            seen.unacknowledged_s > rig.silence_s,
            Trip("link_lost", "The controller does not hear our commands. Check its cable."),
            0.0,
        ),
        (
            is_moving and seen.unchanged_s > 0.5 * rig.silence_s,
            Trip("telemetry_frozen", "Telemetry does not change. Restart the controller."),
            0.5 * rig.silence_s,
        ),
        (
            Fault.OVER_VOLTAGE in faults or state.battery_voltage_v > rig.over_voltage_v,
            Trip("over_voltage", "The bus is over its limit. Check that the battery can charge."),
            0.0 if Fault.OVER_VOLTAGE in faults else _LASTING_S,
        ),
        (
            bool(faults),
            Trip("controller_flag", f"The controller reports {faults.name or faults.value}."),
            0.0,
        ),
        (
            seen.motor_flags & (MotorFlag.FORWARD_LIMIT | MotorFlag.REVERSE_LIMIT)
            or is_too_far
            or is_too_near,
            Trip("tether_end", "The spool reached a limit switch, rig.most_in_m or most_out_m."),
            0.0,
        ),
        (
            seen.motor_flags & (MotorFlag.STALLED | MotorFlag.LOOP_ERROR | MotorFlag.SAFETY_STOP),
            Trip("stall", "The controller reports a stall or a loop error. Free the spool."),
            0.0,
        ),
        (
            abs(state.speed_mps - seen.ramped_mps) > allowed,
            Trip("stall", "The spool does not follow its command. Check it and its encoder."),
            rig.stall_s,
        ),
        (
            abs(state.tension_n) > _OVERLOAD_SHARE * rig.max_tension_n,
            Trip("overload", "Tension is well over rig.max_tension_n."),
            rig.stall_s,
        ),
    )
    return {trip: lasting for present, trip, lasting in reversed(table) if present}


class Watch:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._since: dict[Trip, float] = {}

    def check(self, seen: Evidence, now: float) -> Trip | None:
        present = conditions(self._rig, seen)
        self._since = {trip: self._since.get(trip, now) for trip in present}
        due = (trip for trip in reversed(present) if now - self._since[trip] >= present[trip])
        return next(due, None)
