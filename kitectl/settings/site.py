"""What is known of the site before a flight."""

import math
from abc import abstractmethod
from typing import NamedTuple

from kitectl.geometry.vectors import Vector
from kitectl.settings.section import NonNegative, Positive, Section, key

GRAVITY_MPS2 = 9.80665
DENSEST_GAS_KGPM3 = 100.0


class ExpectedFlow(NamedTuple):
    """A first guess at the current. It is a belief, and serves only until one is measured."""

    speed_mps: float
    toward_deg: float

    @property
    def velocity_mps(self) -> Vector:
        bearing = math.radians(self.toward_deg)
        return self.speed_mps * math.sin(bearing), self.speed_mps * math.cos(bearing), 0.0


class Site(Section):
    """The fluid and its bounds, without its motion."""

    density_kgpm3: Positive = key(1000.0, "Density; below 100 the fluid is air, with no surface")
    water_depth_m: Positive = key(200.0, "From seabed to surface (chosen)")
    channel_width_m: NonNegative = key(
        0.0, "Between walls either side of the base; 0 is open water"
    )
    tide_amplitude_m: NonNegative = key(0.0, "How far the surface rises and falls from its mean")

    @property
    @abstractmethod
    def expected(self) -> ExpectedFlow: ...

    @property
    def is_air(self) -> bool:
        return self.density_kgpm3 < DENSEST_GAS_KGPM3

    @property
    def floor_name(self) -> str:
        return "ground" if self.is_air else "seabed"

    @property
    def ceiling_m(self) -> float:
        """The surface at low water, from which clearance is counted."""
        return math.inf if self.is_air else self.water_depth_m - self.tide_amplitude_m


class KnownSite(Site):
    """All that the controller has of the section `flow`."""

    first_guess: ExpectedFlow

    @property
    def expected(self) -> ExpectedFlow:
        return self.first_guess
