"""The part of a scenario that a controller can know. The bundled laws are given nothing else."""

from math import hypot, radians
from operator import attrgetter

from pydantic import BaseModel

from kitectl.geometry.paths import Path, path_for
from kitectl.geometry.scalars import interpolate
from kitectl.geometry.vectors import Vector
from kitectl.messages import Setpoint
from kitectl.settings.control import (
    SCHEDULED_KEYS,
    Flight,
    Learning,
    Margins,
    PathShape,
    Planning,
    Schedule,
)
from kitectl.settings.ground_gear import Dock, Platform, Tether, Winch
from kitectl.settings.health import Health
from kitectl.settings.rig import KnownRig
from kitectl.settings.safety import Supervisor
from kitectl.settings.section import Finite, Section, key
from kitectl.settings.sensors import Sensors
from kitectl.settings.site import GRAVITY_MPS2, Site
from kitectl.settings.spooling import Spooling
from kitectl.settings.tension_map import TensionMap
from kitectl.settings.trajectory import Designed, PointMass, Trajectory
from kitectl.settings.vehicle import Vehicle

LONGEST_RUN_S = 1e8
_DOCK_IN_HALF_SPANS = 3.0
_LEAST_ERROR_IN_HALF_SPANS = 0.5
"""A kite dips by about this as its wing is loaded again at the foot of a turn."""
_SWELL_DEPTH_M = 30.0
"""A swell of 8 s keeps over a quarter of its motion at the seabed in this depth."""
_POSITION_ERROR_M = 0.7
"""About the largest error of the estimated height, with the default sensors."""


class Attached(BaseModel, frozen=True):
    """The contents of files that the controller needs, so that nodes and logs have them too."""

    tension_map: TensionMap | None = None
    trajectory: Designed | None = None


class ControllerSettings(Section):
    """What the user says of the kite, its gear, its site and its laws.

    The true current, the waves, `mismatch` and `faults` are not here: they are the simulator's.
    """

    description: str = key("", "One line for listings and reports")
    duration_s: Finite = key(2000.0, "Simulated time", gt=0, le=LONGEST_RUN_S)
    rate_hz: Finite = key(100.0, "Control ticks per second", ge=10, le=10_000)
    flow: Site
    path: PathShape = PathShape()
    flight: Flight = Flight()
    spooling: Spooling = Spooling()
    schedule: Schedule = Schedule()
    planning: Planning = Planning()
    learning: Learning = Learning()
    margins: Margins = Margins()
    tether: Tether = Tether()
    winch: Winch = Winch()
    platform: Platform = Platform()
    dock: Dock = Dock()
    vehicle: Vehicle = Vehicle()
    sensors: Sensors = Sensors()
    health: Health = Health()
    supervisor: Supervisor = Supervisor()
    point_mass: PointMass = PointMass()
    trajectory: Trajectory = Trajectory()
    rig: KnownRig = KnownRig()
    attached: Attached = Attached()

    @property
    def expected_flow_mps(self) -> float:
        return self.flow.expected.speed_mps

    @property
    def step_s(self) -> float:
        return 1.0 / self.rate_hz

    @property
    def guidance_ticks(self) -> int:
        """The published law differentiates its roll command, which must therefore not be held."""
        return 1 if self.flight.law == "published" else self.period(self.flight.guidance_rate_hz)

    @property
    def guidance_step_s(self) -> float:
        return self.guidance_ticks * self.step_s

    def period(self, rate_hz: float) -> int:
        """The most ticks between steps that keep at least this rate."""
        return max(1, int(self.rate_hz / rate_hz + 1e-9))

    @property
    def is_at_sea(self) -> bool:
        """Whether the laws allow for gusts and waves that they see late, through real instruments.

        A controller is not told the sea, so one that is deployed has to expect them.
        """
        return self.sensors.model == "noisy"

    @property
    def is_in_swell(self) -> bool:
        """Whether it is at sea, in water so shallow that a swell reaches the seabed."""
        return self.is_at_sea and self.flow.water_depth_m < _SWELL_DEPTH_M

    @property
    def most_n(self) -> float:
        """The tension at which the angle of attack gives way."""
        return self.tether.working_load_n * (1.0 - self.flight.tension_margin)

    @property
    def rig_scales(self) -> tuple[float, float]:
        return self.rig.scales(self.tether.working_load_n, self.winch.max_speed_mps)

    @property
    def bridles_m(self) -> tuple[Vector, ...]:
        """Of the one line, or of the port, aft and starboard lines."""
        vehicle, (x, y, z) = self.vehicle, self.vehicle.wing_bridle_m
        if self.tether.count == 1:
            return (vehicle.bridle_m,)
        return (x, -y, z), vehicle.aft_bridle_m, (x, y, z)

    @property
    def pumps(self) -> bool:
        """Whether the winch cycles between two lengths, whatever the laps."""
        return self.spooling.law in ("multi_cycle", "tension")

    @property
    def gliding_n(self) -> float:
        return self.spooling.multi_cycle.hauling_n or self.flight.min_tension_n

    @property
    def can_plan(self) -> bool:
        """Whether the planner's model knows the way that the winch spools."""
        return self.spooling.by_tension or self.spooling.law == "fixed"

    @property
    def plans(self) -> bool:
        """Whether the planner runs."""
        return self.planning.enabled and self.can_plan

    @property
    def draft_m(self) -> float:
        """Under the platform's weight and the downward pull of its three moorings."""
        platform, line = self.platform, self.platform.mooring
        per_mass = 1.0 / (self.flow.density_kgpm3 * platform.plan_area_m2)
        rise = max(self.flow.water_depth_m - platform.mass_kg * per_mass, 1e-9)
        chord = hypot(line.anchor_radius_m - 0.5 * platform.diameter_m, rise)
        pretension = line.youngs_modulus_pa * line.section_m2 * max(-line.slack_m, 0.0) / chord
        return (platform.mass_kg + 3.0 * pretension * rise / chord / GRAVITY_MPS2) * per_mass

    @property
    def base_height_m(self) -> float:
        """Of the tether's lower end above the seabed, at rest."""
        platform = self.platform
        return self.flow.water_depth_m - self.draft_m if platform.floats else platform.height_m

    @property
    def base_depth_m(self) -> float:
        """Of the same, below the mean surface."""
        return self.flow.water_depth_m - self.base_height_m

    @property
    def flies_above(self) -> bool:
        return self.path_at(self.expected_flow_mps).elevation_rad >= 0.0

    @property
    def upward(self) -> float:
        """1 for a kite that flies above its base, and −1 for one below."""
        return 1.0 if self.flies_above else -1.0

    @property
    def path_clearance_m(self) -> float:
        """From the path to the surface or the seabed. It allows for the kite's errors too."""
        error_m = self.tether.length_m * radians(self.margins.path_error_rms_deg)
        error_m = max(error_m, _LEAST_ERROR_IN_HALF_SPANS * self.vehicle.half_span_m)
        if self.sensors.model == "noisy":
            error_m += _POSITION_ERROR_M
        return self.margins.clearance_m + self.vehicle.half_span_m + error_m

    @property
    def headroom_m(self) -> float:
        """From the base to the surface, or to the seabed for a kite that flies below it."""
        return self.flow.ceiling_m - self.base_height_m if self.flies_above else self.base_height_m

    @property
    def park_length_m(self) -> float:
        """Short enough that a kite straight above the base is well under water."""
        return min(self.tether.length_m, 0.75 * self.headroom_m)

    @property
    def stowed_m(self) -> float:
        """The tether's length when the kite is at home. A dock takes hold of it there."""
        if not self.dock.enabled:
            return self.supervisor.stowed_length_m
        size_m = max(self.vehicle.half_span_m, 0.75 * self.vehicle.tail_arm_m)
        return self.dock.reach_m or min(_DOCK_IN_HALF_SPANS * size_m, 0.6 * self.park_length_m)

    @property
    def start_length_m(self) -> float:
        lengths = {"idle": self.stowed_m, "park": self.park_length_m}
        return lengths.get(self.supervisor.start, self.tether.length_m)

    @property
    def shortest_m(self) -> float:
        """The winch never hauls in beyond this."""
        return 0.75 * min(self.stowed_m, self.length_range()[0])

    @property
    def longest_m(self) -> float:
        """The winch never pays out beyond this."""
        return self.supervisor.longest_ratio * max(self.tether.length_m, self.length_range()[1])

    def setpoint(self, flow_mps: float) -> Setpoint:
        """The path and trims that are scheduled for this flow."""
        return Setpoint._make(
            radians(
                interpolate(flow_mps, self.schedule.flow_mps, column)
                if (column := getattr(self.schedule, name))
                else attrgetter(fixed)(self)
            )
            for name, fixed in SCHEDULED_KEYS.items()
        )

    def path_at(self, flow_mps: float) -> Path:
        return self.path_of(self.setpoint(flow_mps))

    def path_of(self, setpoint: Setpoint) -> Path:
        return path_for(self.path.shape == "lemniscate", setpoint)

    def length_range(self) -> tuple[float, float]:
        """The lengths that the spooling law is set to work between."""
        length = self.tether.length_m
        if self.pumps:
            return self.spooling.multi_cycle.lengths(length)
        return length, length

    @property
    def ticks(self) -> int:
        return max(1, round(self.duration_s * self.rate_hz))
