"""Two geared motors, a belt, a spool and a battery. Motion is measured at the spool's rim."""

from typing import NamedTuple

from kitectl.geometry.scalars import clip
from kitectl.settings.rig import Rig

_BELT_RADPS = 150.0
_BELT_DAMPING_RATIO = 0.3
_BUS_FARADS = 0.002


class Shaft(NamedTuple):
    position_m: float = 0.0
    speed_mps: float = 0.0
    current_a: float = 0.0
    """Positive pushes outward."""
    voltage_v: float = 0.0


class Demand(NamedTuple):
    """A current to hold, with a voltage within these shares of the bus's.

    A power stage that is off asks for no current: its diodes conduct only beyond the bus's voltage.
    """

    current_a: float = 0.0
    lowest: float = -1.0
    highest: float = 1.0


class Surroundings(NamedTuple):
    source_v: float
    can_charge: bool = True
    is_jammed: bool = False


class Machine:
    def __init__(self, rig: Rig) -> None:
        self.mass_kg = rig.emulator.motor_inertia_kgm2 * rig.radians_per_metre**2
        self.shafts = Shaft(), Shaft()
        self.bus_v, self.tension_n = rig.battery_v, 0.0
        """The tension is what the winch motor's shaft carries: the belt's and the outside pull."""
        self._per_amp, self._friction = rig.newtons_per_amp, rig.friction_ns_per_m
        self._resistance, self.pull_n = rig.drive.resistance_ohm, rig.emulator.pull_n
        self._battery_ohm = rig.emulator.battery_resistance_ohm
        self._stiffness = 0.5 * self.mass_kg * _BELT_RADPS**2
        self._damping = self.mass_kg * _BELT_DAMPING_RATIO * _BELT_RADPS

    def step(self, demands: tuple[Demand, Demand], around: Surroundings, step_s: float) -> None:
        winch, load = self.shafts
        belt = self._stiffness * (load.position_m - winch.position_m)
        belt += self._damping * (load.speed_mps - winch.speed_mps)
        self.tension_n = belt + self.pull_n
        winch = self._turn(winch, demands[0], self.tension_n, step_s, around.is_jammed)
        load = self._turn(load, demands[1], -belt, step_s, False)
        self.shafts = winch, load

        drawn = sum(shaft.current_a * shaft.voltage_v for shaft in self.shafts) / self.bus_v
        floating = self.bus_v - step_s * drawn / _BUS_FARADS
        pull = step_s / (self._battery_ohm * _BUS_FARADS)
        is_fed = around.can_charge or floating < around.source_v
        self.bus_v = max(
            (floating + pull * around.source_v) / (1 + pull) if is_fed else floating, 1
        )

    def _turn(
        self, shaft: Shaft, demand: Demand, force: float, step_s: float, is_jammed: bool
    ) -> Shaft:
        """m·v̇ = k·i − c·v + F, with V = k·v + R·i. Implicit, since k²/R is stiff."""
        per_amp, resistance = self._per_amp, self._resistance
        inertia = self.mass_kg / step_s + self._friction
        coasting = 0.0 if is_jammed else (self.mass_kg / step_s * shaft.speed_mps + force) / inertia
        speed_per_amp = 0.0 if is_jammed else per_amp / inertia
        ohms = resistance + per_amp * speed_per_amp
        wanted_v = per_amp * coasting + ohms * demand.current_a
        voltage = clip(wanted_v, demand.lowest * self.bus_v, demand.highest * self.bus_v)
        current = (voltage - per_amp * coasting) / ohms
        speed = coasting + speed_per_amp * current
        return Shaft(shaft.position_m + step_s * speed, speed, current, voltage)
