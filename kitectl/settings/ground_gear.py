"""The tether, the winch and the base. *Chosen* marks a value that no source gives."""

import math
from typing import Literal

from kitectl.settings.section import (
    Count,
    Finite,
    Flag,
    NonNegative,
    Number,
    Positive,
    Section,
    key,
)
from kitectl.settings.site import GRAVITY_MPS2


class Tether(Section):
    """The line from winch to kite."""

    length_m: Finite = key(125.0, "Unstretched length at the start of each lap", ge=0.01, le=20_000)
    count: Literal[1, 3] = key(1, "Like lines, each with its own winch; 3 is for `three_tether`")
    anchor_spread: NonNegative = key(
        1.0, "With three: their spacing at the base over that at the kite", le=100
    )
    links: Count = key(5, "Spring-damper links in the simulated line (chosen)", ge=1, le=1000)
    diameter_m: Positive = key(0.0144, "Diameter")
    youngs_modulus_pa: Positive = key(50e9, "Young's modulus")
    density_kgpm3: Positive = key(1300.0, "Density")
    drag_coefficient: NonNegative = key(0.5, "Drag coefficient for flow normal to the line")
    damping_ratio: NonNegative = key(0.5, "Axial damping of a link on its own mass (chosen)", le=10)
    working_load_n: Positive = key(150e3, "Tension that the controller stays below (chosen)")
    breaking_load_n: Positive = key(300e3, "Tension at which the line parts (chosen)")

    @property
    def section_m2(self) -> float:
        return 0.25 * math.pi * self.diameter_m**2

    @property
    def mass_per_m(self) -> float:
        return self.density_kgpm3 * self.section_m2

    @property
    def axial_stiffness_n(self) -> float:
        return self.youngs_modulus_pa * self.section_m2

    def wet_weight_per_m(self, fluid_kgpm3: float) -> float:
        return (self.mass_per_m - fluid_kgpm3 * self.section_m2) * GRAVITY_MPS2

    def drag_per_length(self, fluid_kgpm3: float) -> float:
        """½·ρ·CD·d, which is the drag of a metre in a unit flow across it."""
        return 0.5 * fluid_kgpm3 * self.drag_coefficient * self.diameter_m


class Drive(Section):
    """The motor and gear that turn the drum. They set electrical power, and nothing else."""

    spool_radius_m: Positive = key(0.5, "Radius of the drum (chosen)")
    gear_ratio: Positive = key(60.0, "Motor turns to one of the drum (chosen)")
    motor_constant_nm_per_a: Positive = key(5.0, "Torque per current (chosen)")
    resistance_ohm: NonNegative = key(0.08, "Of the windings (chosen)")
    friction_nms_per_rad: NonNegative = key(0.3, "Viscous friction at the motor (chosen)")


class Winch(Section):
    """The drum at the base."""

    control: Literal["speed", "tension"] = key("speed", "What it is commanded")
    drum_mass_kg: Positive = key(3000.0, "Its inertia at the rim, under tension control (chosen)")
    max_speed_mps: Positive = key(1.0, "Fastest spooling either way (chosen)")
    max_acceleration_mps2: Positive = key(0.5, "Largest acceleration (chosen)")
    lag_s: Finite = key(0.1, "First-order lag (chosen)", ge=0.001, le=100)
    losses: Literal["drive", "rig"] = key(
        "drive", "Those of winch.drive, or those of rig.drive scaled up to this kite"
    )
    drive: Drive = Drive()

    @property
    def overrun_m(self) -> float:
        """How far it turns at full speed while a command takes effect: 0.5 s and twice its lag."""
        return self.max_speed_mps * (0.5 + 2.0 * self.lag_s)


class Dock(Section):
    """An arm at the base that swivels with the tether, and holds the kite while that is short."""

    enabled: Flag = key(False, "Whether the base has one")
    reach_m: NonNegative = key(
        0.0, "The tether's length at which it takes hold; 0 is the span and a half (chosen)"
    )
    capture_speed_mps: Positive = key(0.5, "Fastest that the kite may come in at (chosen)")
    swing_speed_mps: Positive = key(3.0, "Fastest that it may be crossing at by then (chosen)")
    return_flow_mps: NonNegative = key(
        0.0, "The kite comes home below this flow; 0 is worked out from its weight"
    )
    roughest_ratio: Positive = key(
        0.6, "It comes home when waves and gusts, RMS, pass this times the flow"
    )
    shelter_s: NonNegative = key(600.0, "Least time from a return for the weather to a launch")


class Mooring(Section):
    """Three like lines from the platform's lower rim, the first of them upstream."""

    anchor_radius_m: Positive = key(1000.0, "From the platform to each anchor, in plan (chosen)")
    slack_m: Number = key(-0.8, "Length beyond the straight distance; negative is taut (chosen)")
    diameter_m: Positive = key(0.05, "Diameter")
    youngs_modulus_pa: Positive = key(500e9, "Young's modulus")
    density_kgpm3: Positive = key(1300.0, "Density")
    drag_coefficient: NonNegative = key(0.5, "Drag coefficient for flow normal to the line")
    damping_ratio: NonNegative = key(0.3, "Axial damping on the platform's mass", le=2)

    @property
    def section_m2(self) -> float:
        return 0.25 * math.pi * self.diameter_m**2


class Platform(Section):
    """The base that carries the winch: fixed, or a moored cylinder at the surface."""

    height_m: NonNegative = key(0.0, "Height of a fixed base above the seabed (chosen)")
    floats: Flag = key(False, "Whether it floats. The keys below apply if it does")
    diameter_m: Positive = key(12.0, "Diameter")
    thickness_m: Positive = key(4.0, "From deck to underside")
    mass_kg: Positive = key(226e3, "Mass, spread evenly")
    added_mass_coefficient: NonNegative = key(1.0, "Morison's C_a (chosen)", le=10)
    drag_coefficient: NonNegative = key(0.8, "Morison's C_d (chosen)", le=10)
    heave_damping_ratio: NonNegative = key(0.1, "Stands in for radiated waves (chosen)", le=2)
    mooring: Mooring = Mooring()

    @property
    def plan_area_m2(self) -> float:
        return 0.25 * math.pi * self.diameter_m**2
