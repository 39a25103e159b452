"""The power take-off rig of Alvarez Tiburcio's chapter 5, its emulator and its trials."""

from math import inf
from typing import Annotated, Literal

from pydantic import Field

from kitectl.settings.section import (
    Count,
    Entry,
    Finite,
    Flag,
    NonNegative,
    Number,
    Positive,
    Section,
    key,
)

_SHARE_OF_VOLTAGE = 0.9

Sign = Literal[1, -1]

RigFaultKind = Literal[
    "pulled_cable",
    "deaf",
    "garbled",
    "chatter",
    "silent_telemetry",
    "frozen_telemetry",
    "over_voltage",
    "no_charging",
    "stall",
    "tether_end",
    "restart",
    "script",
    "no_watchdog",
    "reversed_encoder",
    "coarse_encoder",
    "reversed_load",
    "unsigned_amps",
    "unsigned_motor_amps",
]


class RigFault(Entry):
    kind: RigFaultKind
    start_s: NonNegative = 0.0
    duration_s: NonNegative = 0.0
    """0 is for good."""

    def active(self, time_s: float) -> bool:
        return self.start_s <= time_s < self.start_s + (self.duration_s or inf)


class RigDrive(Section):
    """Each of the rig's two motors (Tables 4.1 and 5.2). `kitectl identify pto` writes these."""

    spool_radius_m: Positive = key(0.05, "Radius of the spool")
    gear_ratio: Positive = key(30.0, "Motor turns to one of the spool")
    motor_constant_nm_per_a: Positive = key(0.256, "Torque per current")
    resistance_ohm: Positive = key(4.939, "Of the windings")
    friction_nms_per_rad: NonNegative = key(5.741e-4, "Viscous friction at the motor")


class Emulator(Section):
    """What only the emulator knows of the rig. All are chosen."""

    motor_inertia_kgm2: Positive = key(3e-5, "Of each motor with its gear, at the motor")
    battery_resistance_ohm: Positive = key(0.1, "Internal resistance")
    noise: NonNegative = key(0.005, "Of current, speed and tension, over their limits", le=1)
    pull_n: NonNegative = key(0.0, "A steady outside pull on the spool, as of a kite")
    first_count: Count = key(0, "Of the encoder", ge=-(2**31), le=2**31 - 1)
    faults: tuple[RigFault, ...] = key((), 'As in [{ kind = "stall", start_s = 2 }]')


class KnownRig(Section):
    """The rig as its user describes it."""

    port: str = key("", "The serial port; empty starts the emulator")
    baud: Literal[115200, 57600, 38400] = key(115200, "The line's speed")
    echo: Flag = key(False, "Whether the controller is left to echo requests")
    watchdog_s: Finite = key(0.25, "It stops this long after the last command", ge=0.05, le=5)
    silence_s: Finite = key(0.25, "Telemetry that is stale or frozen this long trips", ge=0.1, le=5)
    stall_s: Finite = key(0.5, "A speed that is not followed this long trips", ge=0.1, le=5)
    battery_v: Finite = key(48.0, "Nominal voltage", ge=5, le=1000)
    over_voltage_v: Finite = key(56.0, "The power stage turns off above this (chosen)", le=1000)
    under_voltage_v: Finite = key(36.0, "And below this (chosen)", ge=0, le=1000)
    current_limit_a: Finite = key(4.0, "Of each motor (chosen)", ge=1, le=1000)
    max_tension_n: Positive = key(400.0, "Rated tension")
    max_speed_mps: Finite = key(0.5, "Rated speed; the voltage may allow less", ge=0.01, le=50)
    most_in_m: Positive = key(20.0, "Travel inward from where it was connected (chosen)")
    most_out_m: Positive = key(20.0, "Likewise outward (chosen)")
    encoder_pulses: Count = key(500, "To a turn of the motor (chosen)", ge=1, le=5000)
    sensor_zero_v: Number = key(2.5, "The torque sensor, on analog input 1, at no load (chosen)")
    sensor_n_per_v: Number = key(400.0, "Its scale, as tension at the spool (chosen)")
    winch_sign: Sign = key(1, "1 if a positive command on channel 1 pays out")
    load_sign: Sign = key(1, "1 if a positive command on channel 2 pulls outward")
    charging_sign: Sign = key(-1, "The sign of battery amps while regenerating")
    tension_scale: NonNegative = key(0.0, "Rig over kite; 0 fits the working load to the rig")
    speed_scale: NonNegative = key(0.0, "Likewise; 0 fits winch.max_speed_mps to the rig")
    drive: RigDrive = RigDrive()

    @property
    def newtons_per_amp(self) -> float:
        """Also the back-EMF, in volts per m/s."""
        return self.drive.motor_constant_nm_per_a * self.radians_per_metre

    @property
    def radians_per_metre(self) -> float:
        return self.drive.gear_ratio / self.drive.spool_radius_m

    @property
    def friction_ns_per_m(self) -> float:
        return self.drive.friction_nms_per_rad * self.radians_per_metre**2

    @property
    def usable_speed_mps(self) -> float:
        """V = k·v + R·(T + c·v)/k, hauling in at the rated tension with some voltage to spare."""
        per_amp, resistance = self.newtons_per_amp, self.drive.resistance_ohm
        spare_v = _SHARE_OF_VOLTAGE * self.battery_v - resistance * self.max_tension_n / per_amp
        reached = spare_v / (per_amp + resistance * self.friction_ns_per_m / per_amp)
        return min(self.max_speed_mps, reached)

    def scales(self, tension_n: float, speed_mps: float) -> tuple[float, float]:
        """Rig over kite, in tension and in speed, for a kite that reaches these."""
        usable = max(self.usable_speed_mps, 0.01 * self.max_speed_mps)
        return (
            self.tension_scale or self.max_tension_n / max(tension_n, self.max_tension_n),
            self.speed_scale or usable / max(speed_mps, usable),
        )


class Rig(KnownRig):
    """Two motors on one belt, behind a Roboteq HBL2360A. See [Hardware](hardware.md)."""

    emulator: Emulator = Emulator()


class Step(Entry):
    """Speed and tension are shares of what the rig can do."""

    duration_s: Annotated[Finite, Field(ge=0.5, le=86_400)]
    speed: Annotated[Finite, Field(ge=-1, le=1)] = 0.0
    tension: Annotated[Finite, Field(ge=0, le=1)] = 0.0


class Trial(Section):
    """What `kitectl hil run` does with this file."""

    kind: Literal["", "preflight", "steps", "trajectory", "closed_loop"] = key(
        "", "Empty if this is no trial"
    )
    steps: tuple[Step, ...] = key((), "As in [{ duration_s = 2, speed = 0.5, tension = 0.8 }]")
    require: tuple[str, ...] = key((), "Pass limits on the trial's figures")
