"""The plant apart from the kite. *Chosen* marks a value that no source gives."""

import math
from typing import Literal

from kitectl.settings.section import Count, Finite, NonNegative, Positive, Section, key


class Tether(Section):
    """The line from winch to kite."""

    length_m: Finite = key(125.0, "Unstretched length at the start of each lap", ge=0.01, le=20_000)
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
    def axial_stiffness_n(self) -> float:
        return self.youngs_modulus_pa * self.section_m2


class Winch(Section):
    """The speed-controlled drum at the base."""

    max_speed_mps: Positive = key(1.0, "Fastest spooling either way (chosen)")
    max_acceleration_mps2: Positive = key(0.5, "Largest acceleration (chosen)")
    lag_s: Finite = key(0.1, "First-order lag (chosen)", ge=0.001, le=100)


class Platform(Section):
    """The fixed base that carries the winch."""

    height_m: NonNegative = key(0.0, "Height of the base above the seabed (chosen)")


class Flow(Section):
    """The water."""

    speed_mps: Finite = key(1.0, "Speed of a steady current (chosen)", ge=0, le=50)
    toward_deg: Finite = key(
        90.0, "Compass bearing that it flows toward: 0 north, 90 east", ge=-360, le=360
    )
    shear_exponent: Finite = key(
        0.0, "Speed grows as height above the seabed to this power; 0 is uniform", ge=0, le=1
    )
    reference_height_m: Positive = key(50.0, "Height at which a sheared flow has the given speed")
    file: str = key("", "A measured record that takes the place of speed_mps and toward_deg")
    file_start_s: NonNegative = key(0.0, "How far into the record the run starts")
    file_speed_unit: Literal["", "m/s", "cm/s", "mm/s", "knots", "ft/s", "km/h"] = key(
        "", "Unit of the record's speeds, if its header gives none"
    )
    file_time_unit: Literal["", "s", "min", "h", "days"] = key(
        "", "Unit of the record's times, if they are plain numbers and its header gives none"
    )
    file_direction: Literal["", "toward", "from"] = key(
        "", "What the record's directions mean, if its header does not say"
    )
    file_date_order: Literal["", "day_first", "month_first"] = key(
        "", "How to read a date such as 01/02/2024"
    )
    file_max_gap_s: Positive = key(3600.0, "Longest gap in the record that may be interpolated")
    density_kgpm3: Positive = key(1000.0, "Density")
    water_depth_m: Positive = key(200.0, "From seabed to surface (chosen)")


class Sensors(Section):
    """What the controller is told."""

    model: Literal["ideal"] = key("ideal", "`ideal` gives it the true state")


class Solver(Section):
    """The simulator's integrator."""

    step_scale: Finite = key(
        1.0, "Multiplies the automatic step; 0.5 halves it, to check convergence", ge=0.01, le=1
    )
