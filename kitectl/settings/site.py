"""The plant apart from the kite. *Chosen* marks a value that no source gives."""

import math
from typing import Literal, Self

from pydantic import model_validator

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

GRAVITY_MPS2 = 9.80665
FASTEST_FLOW_MPS = 50.0
HIGHEST_SEA_M = 30.0
_DENSEST_GAS_KGPM3 = 100.0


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


class Recorded(Section):
    """How to read a record by time."""

    file: str = key("", "A measured record, which takes the place of the steady values")
    file_start_s: NonNegative = key(0.0, "How far into the record the run starts")
    file_max_gap_s: Positive = key(3600.0, "Longest gap in the record that may be interpolated")
    file_time_unit: Literal["", "s", "min", "h", "days"] = key(
        "", "Unit of the record's times, if they are plain numbers and its header gives none"
    )
    file_date_order: Literal["", "day_first", "month_first"] = key(
        "", "How to read a date such as 01/02/2024"
    )


class Waves(Recorded):
    """Long-crested waves. Give one of significant_height_m, amplitude_m and file."""

    significant_height_m: NonNegative = key(
        0.0, "H_s of an irregular JONSWAP sea", le=HIGHEST_SEA_M
    )
    amplitude_m: NonNegative = key(0.0, "Half the height of a regular wave", le=HIGHEST_SEA_M)
    period_s: Finite = key(9.0, "The peak period, or that of the regular wave", ge=0.1, le=60)
    peak_enhancement: Finite = key(3.3, "JONSWAP's γ", ge=1, le=10)
    angle_deg: Finite = key(
        0.0, "Travel, clockwise from the current's at the start", ge=-360, le=360
    )
    file_height_unit: Literal["", "m", "cm", "ft"] = key("", "Of heights, if the record gives none")
    file_direction: Literal["", "toward", "from", "ignore"] = key(
        "", "What the record's directions mean, if it does not say; `ignore` uses angle_deg"
    )

    @property
    def present(self) -> bool:
        return bool(self.significant_height_m or self.amplitude_m or self.file)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(map(bool, (self.significant_height_m, self.amplitude_m, self.file))) > 1:
            raise ValueError("must have only one of significant_height_m, amplitude_m and file")
        return self


class Turbulence(Section):
    """The shape of the turbulence. Reed et al. give no values, so all are chosen."""

    lowest_hz: Positive = key(0.01, "Lower end of the −5/3 spectrum")
    highest_hz: Positive = key(1.0, "Its upper end", le=100)
    coherence_decay: Finite = key(5.0, "R_c in exp(−R_c·Δr·f/U)", ge=0.01, le=1000)
    across_ratio: NonNegative = key(0.8, "P: deviation across the current over that along it", le=2)
    vertical_ratio: NonNegative = key(0.5, "Q: likewise for the vertical", le=2)

    @model_validator(mode="after")
    def _resolved(self) -> Self:
        if not 2.0 <= self.highest_hz / self.lowest_hz <= 500.0:
            raise ValueError("must have a highest_hz from 2 to 500 times its lowest_hz")
        return self


class Flow(Recorded):
    """The water, or the air."""

    speed_mps: Finite = key(1.0, "Speed of a steady current (chosen)", ge=0, le=FASTEST_FLOW_MPS)
    toward_deg: Finite = key(
        90.0, "Compass bearing that it flows toward: 0 north, 90 east", ge=-360, le=360
    )
    shear_exponent: Finite = key(
        0.0, "Speed grows as height above the seabed to this power; 0 is uniform", ge=0, le=1
    )
    reference_height_m: Positive = key(50.0, "Height at which a sheared flow has the given speed")
    turbulence_intensity: NonNegative = key(
        0.0, "Deviation along the current over its speed", le=0.5
    )
    turbulence: Turbulence = Turbulence()
    file_speed_unit: Literal["", "m/s", "cm/s", "mm/s", "knots", "ft/s", "km/h"] = key(
        "", "Unit of the record's speeds, if its header gives none"
    )
    file_direction: Literal["", "toward", "from"] = key(
        "", "What the record's directions mean, if its header does not say"
    )
    file_vertical: Literal["", "depth", "height"] = key(
        "", "Whether its levels count down from the surface or up from the seabed"
    )
    file_offset_m: NonNegative = key(0.0, "The instrument's own depth or height, added to each")
    density_kgpm3: Positive = key(1000.0, "Density; below 100 the fluid is air, with no surface")
    water_depth_m: Positive = key(200.0, "From seabed to surface (chosen)")
    channel_width_m: NonNegative = key(
        0.0, "Between walls either side of the base; 0 is open water"
    )

    @property
    def is_air(self) -> bool:
        return self.density_kgpm3 < _DENSEST_GAS_KGPM3

    @property
    def ceiling_m(self) -> float:
        return math.inf if self.is_air else self.water_depth_m


class Start(Section):
    """How a simulated run begins: at the start of the path, with the tether straight."""

    speed_ratio: NonNegative = key(3.0, "Speed along the path over the flow speed", le=20)


class Mismatch(Section):
    """How the simulated plant differs from the description, which is all the controller knows."""

    lift_scale: Positive = key(1.0, "Multiplies the lift of every surface", le=10)
    drag_scale: Positive = key(1.0, "Multiplies the drag of kite and tether", le=10)
    inertia_scale: Positive = key(1.0, "Multiplies added mass and moments of inertia", le=10)
    added_mass_x_scale: Positive = key(1.0, "c₁: multiplies the added mass along x", le=10)
    added_mass_y_scale: Positive = key(1.0, "c₂: along y", le=10)
    added_mass_z_scale: Positive = key(1.0, "c₃: along z", le=10)
    wing_lift_scale: Positive = key(1.0, "c₄: multiplies the lift of the wing", le=10)
    tail_lift_scale: Positive = key(1.0, "c₅: of the horizontal stabiliser", le=10)
    fin_lift_scale: Positive = key(1.0, "c₆: of the vertical stabiliser", le=10)
    wing_drag_scale: Positive = key(1.0, "c₇: multiplies the drag of the wing", le=10)
    tail_drag_scale: Positive = key(1.0, "c₈: of the horizontal stabiliser", le=10)
    fin_drag_scale: Positive = key(1.0, "c₉: of the vertical stabiliser", le=10)

    def of(self, foil: Literal["wing", "tail", "fin"]) -> tuple[float, float]:
        """What multiplies its lift, and its drag."""
        lift, drag = (getattr(self, f"{foil}_{force}_scale") for force in ("lift", "drag"))
        return self.lift_scale * lift, self.drag_scale * drag


class Solver(Section):
    """The simulator's integrator."""

    step_scale: Finite = key(
        1.0, "Multiplies the automatic step; 0.5 halves it, to check convergence", ge=0.01, le=1
    )
