"""What the controller does by itself: its loops, ramps, limits, flags and watchdog."""

from collections.abc import Set
from dataclasses import dataclass
from math import inf, tau
from random import Random
from typing import NamedTuple

from hil.emulator.machine import Demand, Machine, Surroundings
from hil.roboteq import protocol
from hil.roboteq.protocol import FULL_SCALE, RPM_PER_RADPS, STEEPEST_RAMP, Fault, MotorFlag, wrapped
from kitectl.geometry.scalars import clip
from kitectl.settings.rig import Rig


class Item(NamedTuple):
    """One item of the controller's configuration."""

    channels: int
    default: int
    least: int
    most: int


ITEMS = {
    "RWD": Item(1, 1000, 0, 65_000),
    "ECHOF": Item(1, 0, 0, 1),
    "OVL": Item(1, 600, 50, 10_000),
    "UVL": Item(1, 50, 0, 10_000),
    "MMOD": Item(2, 0, 0, 6),
    "MXRPM": Item(2, 1000, 10, 65_535),
    "EPPR": Item(2, 100, 1, 5000),
    "ALIM": Item(2, 450, 10, 10_000),
    "MAC": Item(2, 10_000, 0, STEEPEST_RAMP),
    "MDEC": Item(2, 10_000, 0, STEEPEST_RAMP),
    "BPOL": Item(2, 2, 1, 255),
    "BLSTD": Item(2, 2, 0, 3),
}

_STALL_RULES = {1: (0.25, 0.1), 2: (0.5, 0.25), 3: (1.0, 0.5)}
"""For each value of BLSTD, how long a motor may stand still above what share of full power."""

_STILL_RPM = 1.0
_SPEED_LOOP_RADPS = 150.0
_HYSTERESIS_V = 2.0
_AMPS_PER_RAMP_UNIT = 1e-4


@dataclass
class Channel:
    command: float = 0.0
    """From −1 to 1, of full power, of MXRPM or of ALIM."""
    ramped: float = 0.0
    integral_a: float = 0.0
    count_offset: int = 0
    is_limited: bool = False
    pushing_s: float = 0.0
    is_stalled: bool = False


class Controller:
    def __init__(self, rig: Rig, seed: int) -> None:
        self.machine, self._rig, self._random = Machine(rig), rig, Random(seed)
        self.faults: Set[str] = frozenset()
        self._rpm_per_mps = rig.radians_per_metre * RPM_PER_RADPS
        self.restart()

    def restart(self) -> None:
        self.config = {name: [item.default] * item.channels for name, item in ITEMS.items()}
        self.config["OVL"] = [max(ITEMS["OVL"].default, round(10 * self._rig.over_voltage_v))]
        count_offset = self._rig.emulator.first_count - self.count(0)  # Its counter is in RAM.
        self.channels = Channel(count_offset=count_offset), Channel()
        self.is_stopped = self._is_over_voltage = False
        self.unfed_s = 0.0

    @property
    def fault_flags(self) -> int:
        is_low = 10 * self.machine.bus_v < self.config["UVL"][0]
        return (
            Fault.OVER_VOLTAGE.value * self._is_over_voltage
            | Fault.UNDER_VOLTAGE.value * is_low
            | Fault.EMERGENCY_STOP.value * self.is_stopped
        )

    def step(self, step_s: float) -> None:
        rig, faults, limit_v = self._rig, self.faults, 0.1 * self.config["OVL"][0]
        self.unfed_s = 0.0 if faults & {"script", "no_watchdog"} else self.unfed_s + step_s
        self._is_over_voltage = self.machine.bus_v > limit_v - _HYSTERESIS_V * self._is_over_voltage
        is_expired = 0 < self.config["RWD"][0] < 1e3 * self.unfed_s
        is_off = bool(self.fault_flags)
        for index in (0, 1):
            self._watch_for_stall(index, step_s)
        winch, load = (self._demand(index, is_off, is_expired, step_s) for index in (0, 1))
        around = Surroundings(
            source_v=1.1 * rig.over_voltage_v if "over_voltage" in faults else rig.battery_v,
            can_charge="no_charging" not in faults,
            is_jammed=bool(faults & {"stall", "tether_end"}),
        )
        self.machine.step((winch, load), around, step_s)

    def query(self, name: str) -> list[int] | None:
        """One value to a channel, or to an input."""
        machine, rig, both = self.machine, self._rig, (0, 1)
        amps = rig.current_limit_a
        match name:
            case "S" | "BS":
                top = rig.max_speed_mps * self._rpm_per_mps
                return [self._noisy(self._rpm(i), 0.1 * top) for i in both]
            case "C" | "CB":
                return [wrapped(self.count(i) + self.channels[i].count_offset) for i in both]
            case "A":
                flowing = (self._sign(i) * machine.shafts[i].current_a for i in both)
                told = [self._noisy(10 * each, 10 * amps) for each in flowing]
                return list(map(abs, told)) if "unsigned_motor_amps" in self.faults else told
            case "BA":
                drawn = [s.current_a * s.voltage_v / machine.bus_v for s in machine.shafts]
                told = [self._noisy(-10 * rig.charging_sign * each, 10 * amps) for each in drawn]
                return [abs(each) for each in told] if "unsigned_amps" in self.faults else told
            case "P":
                duties = (self._sign(i) * machine.shafts[i].voltage_v / machine.bus_v for i in both)
                return [round(FULL_SCALE * clip(duty, -1.0, 1.0)) for duty in duties]
            case "AI":
                per_newton = 1e3 / rig.sensor_n_per_v
                level = 1e3 * rig.sensor_zero_v + per_newton * machine.tension_n
                told_mv = self._noisy(level, abs(per_newton) * rig.max_tension_n)
                return [min(max(told_mv, 0), 5300), 0, 0, 0]
            case "V":
                return [135, round(10 * machine.bus_v), 5000]
            case "M":
                return [round(FULL_SCALE * channel.command) for channel in self.channels]
            case "T":
                return [35, 30, 30]
            case "FF":
                return [self.fault_flags]
            case "FS":
                return [1 | protocol.SCRIPT_RUNNING if "script" in self.faults else 1]
            case "FM":
                at_end = MotorFlag.FORWARD_LIMIT.value if "tether_end" in self.faults else 0
                winch, load = (
                    each.is_limited | MotorFlag.STALLED.value * each.is_stalled
                    for each in self.channels
                )
                return [winch | at_end, load]
        return None

    def count(self, index: int) -> int:
        turns = self.machine.shafts[index].position_m * self._rig.radians_per_metre / tau
        return round(turns * self._pulses(index) * protocol.COUNTS_PER_PULSE)

    def _sign(self, index: int) -> int:
        """How the motor is wired: as the settings say, unless a fault has it otherwise."""
        if index == 0:
            return self._rig.winch_sign
        return self._rig.load_sign * (-1 if "reversed_load" in self.faults else 1)

    def _pulses(self, index: int) -> float:
        """Those that the encoder gives to a turn outward."""
        pulses = self._sign(index) * self._rig.encoder_pulses
        pulses *= -1 if "reversed_encoder" in self.faults else 1
        return pulses * (0.72 if "coarse_encoder" in self.faults else 1.0)

    def _rpm(self, index: int) -> float:
        turning = self.machine.shafts[index].speed_mps * self._rpm_per_mps
        return turning * self._pulses(index) / self.config["EPPR"][index]

    def _noisy(self, value: float, limit: float) -> int:
        return round(self._random.gauss(value, self._rig.emulator.noise * limit))

    def _watch_for_stall(self, index: int, step_s: float) -> None:
        """The power is then cut until the command returns to zero."""
        channel, shaft = self.channels[index], self.machine.shafts[index]
        longest_s, share = _STALL_RULES.get(self.config["BLSTD"][index], (inf, inf))
        is_pushing = abs(shaft.voltage_v) > share * self.machine.bus_v
        is_still = abs(self._rpm(index)) < _STILL_RPM
        channel.pushing_s = channel.pushing_s + step_s if is_pushing and is_still else 0.0
        is_stalled = channel.is_stalled or channel.pushing_s > longest_s
        channel.is_stalled = is_stalled and channel.command != 0.0

    def _demand(self, index: int, is_off: bool, is_expired: bool, step_s: float) -> Demand:
        channel, config, sign = self.channels[index], self.config, self._sign(index)
        if is_off or channel.is_stalled:
            channel.ramped = channel.integral_a = 0.0
            return Demand()
        mode, top_rpm = config["MMOD"][index], config["MXRPM"][index]
        limit_a = 0.1 * config["ALIM"][index]
        target = 0.0 if is_expired else channel.command
        ramp = config["MAC" if abs(target) > abs(channel.ramped) else "MDEC"][index]
        is_torque = mode == protocol.TORQUE_MODE
        most = step_s * ramp * (_AMPS_PER_RAMP_UNIT / limit_a if is_torque else 0.1 / top_rpm)
        channel.ramped += clip(target - channel.ramped, -(most or 2.0), most or 2.0)
        if is_torque:
            return Demand(sign * channel.ramped * limit_a)
        if mode != protocol.SPEED_MODE:  # Open loop: all the current that this duty gives.
            duty = sign * channel.ramped
            back_v = self._rig.newtons_per_amp * self.machine.shafts[index].speed_mps
            amps = (duty * self.machine.bus_v - back_v) / self._rig.drive.resistance_ohm
            channel.is_limited = abs(amps) > limit_a
            return (
                Demand(clip(amps, -limit_a, limit_a))
                if channel.is_limited
                else Demand(0, duty, duty)
            )
        error_mps = (channel.ramped * top_rpm - self._rpm(index)) / self._rpm_per_mps
        amps = 2 * self.machine.mass_kg * _SPEED_LOOP_RADPS * error_mps / self._rig.newtons_per_amp
        gathered = channel.integral_a + 0.25 * _SPEED_LOOP_RADPS * amps * step_s
        channel.integral_a = clip(gathered, -limit_a, limit_a)
        channel.is_limited = abs(amps + gathered) > limit_a
        return Demand(sign * clip(amps + gathered, -limit_a, limit_a))
