"""Between the rig's SI units and the controller's integers."""

from collections.abc import Mapping
from math import copysign, tau

from hil.roboteq import protocol
from hil.roboteq.protocol import FULL_SCALE, LOAD, RPM_PER_RADPS, STEEPEST_RAMP, WINCH
from kitectl.errors import InputError
from kitectl.geometry.scalars import clip
from kitectl.messages import RigCommand, RigState
from kitectl.settings.rig import Rig
from kitectl.settings.schema import Settings

_FASTEST_RPM = 65_535
# Two commands, with room to spare. Their echoes have to share the way back with the stream.
_LINE_BYTES_PER_TICK = {False: 36, True: 80}


def require_usable(settings: Settings) -> None:
    rig = settings.rig
    fastest_hz = rig.baud / protocol.BITS_PER_BYTE / _LINE_BYTES_PER_TICK[rig.echo]
    if settings.rate_hz > fastest_hz:
        raise InputError(
            f"rig.baud carries up to {fastest_hz:.0f} commands a second. Lower rate_hz."
        )
    if min(rig.watchdog_s, rig.silence_s) < 2.5 * settings.step_s:
        raise InputError(
            "rig.watchdog_s and silence_s must last 2.5 ticks. Raise rate_hz, or them."
        )
    if not rig.under_voltage_v < rig.battery_v < rig.over_voltage_v:
        raise InputError(
            "rig.battery_v must lie between rig.under_voltage_v and rig.over_voltage_v. "
            "Correct one of them."
        )
    if rig.usable_speed_mps < 0.01 * rig.max_speed_mps:
        raise InputError(
            "The battery cannot haul in at rig.max_tension_n through rig.drive.resistance_ohm. "
            "Lower the tension, or check rig.drive."
        )
    needed_n = rig.max_tension_n + rig.friction_ns_per_m * rig.usable_speed_mps
    if (needed_a := needed_n / rig.newtons_per_amp) > rig.current_limit_a:
        raise InputError(
            f"rig.max_tension_n needs {needed_a:.1f} A, which is over rig.current_limit_a. "
            "Lower the one or raise the other."
        )
    if not 100 <= rpm(rig, rig.max_speed_mps) <= _FASTEST_RPM:
        raise InputError(
            f"rig.max_speed_mps is {rpm(rig, rig.max_speed_mps)} rpm at the motor, and it must be "
            f"from 100 to {_FASTEST_RPM}. Check rig.drive.gear_ratio and spool_radius_m."
        )
    if not rig.sensor_n_per_v:
        raise InputError("rig.sensor_n_per_v is 0. Give the torque sensor's scale.")


def require_fit_for_kite(settings: Settings) -> None:
    rig = settings.rig
    if settings.tether.working_load_n > rig.max_tension_n:
        raise InputError(
            f"tether.working_load_n is over rig.max_tension_n, which is {rig.max_tension_n:g} N. "
            "Lower it, or describe a stronger rig."
        )
    if settings.winch.max_speed_mps > rig.usable_speed_mps:
        raise InputError(
            f"The rig hauls in at up to {rig.usable_speed_mps:.3f} m/s under load. "
            "Lower winch.max_speed_mps."
        )


def rpm(rig: Rig, speed_mps: float) -> int:
    return round(speed_mps * rig.radians_per_metre * RPM_PER_RADPS)


def metres_per_count(rig: Rig) -> float:
    return tau / (protocol.COUNTS_PER_PULSE * rig.encoder_pulses * rig.radians_per_metre)


def configuration(rig: Rig, acceleration_mps2: float) -> dict[str, int]:
    """The watchdog comes first, so that it covers the rest."""
    items = {
        "RWD": round(1e3 * rig.watchdog_s),
        "ECHOF": 0 if rig.echo else 1,
        "OVL": round(10 * rig.over_voltage_v),
        "UVL": round(10 * rig.under_voltage_v),
    }
    speed_ramp = min(max(rpm(rig, 10 * acceleration_mps2), 1), STEEPEST_RAMP)
    for channel, mode, ramp in (
        (WINCH, protocol.SPEED_MODE, speed_ramp),
        (LOAD, protocol.TORQUE_MODE, STEEPEST_RAMP),
    ):
        items |= {
            f"ALIM {channel}": round(10 * rig.current_limit_a),
            f"EPPR {channel}": rig.encoder_pulses,
            f"MXRPM {channel}": rpm(rig, rig.max_speed_mps),
            f"MAC {channel}": ramp,
            f"MDEC {channel}": ramp,
            f"MMOD {channel}": mode,
            # It would take a spool that holds a load for a stall, and free it. `trips` watches.
            f"BLSTD {channel}": 0,
        }
    return items


def requests(rig: Rig, command: RigCommand, speed_mps: float) -> tuple[str, str]:
    """The load motor overcomes its own friction too: i = (T + c·v)/k."""
    amps = (command.tension_n + rig.friction_ns_per_m * speed_mps) / rig.newtons_per_amp
    share = clip(10 * amps / round(10 * rig.current_limit_a), -1.0, 1.0)
    return (
        f"!S {WINCH} {rig.winch_sign * rpm(rig, command.speed_mps)}",
        f"!G {LOAD} {rig.load_sign * round(FULL_SCALE * share)}",
    )


def reading(
    rig: Rig, values: Mapping[str, tuple[int, ...]], time_s: float, counts: int, has_signs: bool
) -> RigState:
    """Motor amps with no sign are given that of the balance k·i = T − c·v."""
    battery_v = 0.1 * values["V"][0]
    speed_mps = rig.winch_sign * values["S"][0] / (RPM_PER_RADPS * rig.radians_per_metre)
    tension_n = (1e-3 * values["AI"][0] - rig.sensor_zero_v) * rig.sensor_n_per_v
    current_a = -0.1 * rig.winch_sign * values["A"][0]
    if not has_signs:
        current_a = copysign(current_a, tension_n - rig.friction_ns_per_m * speed_mps)
    return RigState(
        time_s=time_s,
        travel_m=rig.winch_sign * counts * metres_per_count(rig),
        speed_mps=speed_mps,
        tension_n=tension_n,
        current_a=current_a,
        motor_voltage_v=rig.winch_sign * values["P"][0] / FULL_SCALE * battery_v,
        battery_voltage_v=battery_v,
        electrical_power_w=0.1 * rig.charging_sign * values["BA"][0] * battery_v,
    )
