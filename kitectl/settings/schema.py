"""The whole of a scenario."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from pydantic import BaseModel, PrivateAttr

from kitectl.settings.cameras import Cameras
from kitectl.settings.faults import Fault
from kitectl.settings.known import ControllerSettings
from kitectl.settings.ocean import Flow, Waves
from kitectl.settings.operation import Drivers, Network, Realtime
from kitectl.settings.origins import Origins
from kitectl.settings.rig import KnownRig, Rig, Trial
from kitectl.settings.section import Count, Section, key
from kitectl.settings.simulation import Mismatch, Solver, Start
from kitectl.settings.site import KnownSite, Site

SCENARIO_FORMAT = 2

FOILS = ("wing", "horizontal_stabiliser", "vertical_stabiliser")

POLAR_COEFFICIENTS = (
    "lift_slope_per_rad",
    "lift_at_zero",
    "drag_at_zero",
    "induced_drag",
    "lift_at_least_drag",
    "stall_lift",
)
"""The keys of a foil that its polar sets."""

FILE_KEYS = (
    "flow.file",
    "waves.file",
    "trajectory.file",
    "network.folder",
    "network.keys",
    "realtime.state_folder",
    "spooling.pmp.map_file",
    *(f"vehicle.{foil}.polar_file" for foil in FOILS),
)
"""Keys whose value is a path, relative to the scenario file that gives it."""


class Settings(ControllerSettings):
    """A whole scenario. Its hardware and site default to the reference's."""

    seed: Count = key(0, "Seed of everything random", ge=0, le=2**32 - 1)
    require: tuple[str, ...] = key((), 'Limits on the summary, as in ["mean_power_w >= 9000"]')
    faults: tuple[Fault, ...] = key((), "[Faults to inject](safety.md#faults)")
    flow: Flow = Flow()
    waves: Waves = Waves()
    cameras: Cameras = Cameras()
    start: Start = Start()
    solver: Solver = Solver()
    mismatch: Mismatch = Mismatch()
    network: Network = Network()
    realtime: Realtime = Realtime()
    drivers: Drivers = Drivers()
    rig: Rig = Rig()
    trial: Trial = Trial()

    _origins: Origins = PrivateAttr(Origins())

    @property
    def origins(self) -> Origins:
        """Empty for settings that were not loaded from a scenario, such as those in a log."""
        return self._origins

    @property
    def command_life_ticks(self) -> int:
        return max(1, round(self.realtime.command_life_s * self.rate_hz))

    def with_origins(self, origins: Origins) -> "Settings":
        copy = self.model_copy()
        copy._origins = origins
        return copy

    def for_controller(self) -> ControllerSettings:
        """A copy in which the simulator's truth does not exist."""
        known = _share(self, ControllerSettings)
        known["flow"] = KnownSite(**_share(self.flow, Site), first_guess=self.flow.expected)
        known["rig"] = KnownRig(**_share(self.rig, KnownRig))
        if self.drivers.present:
            known["sensors"] = self.sensors.as_devices()
        return ControllerSettings.model_construct(**known)

    def data_files(self) -> list[str]:
        return [file for name in FILE_KEYS if (file := attrgetter(name)(self))]


def _share(section: Section, base: type[Section]) -> dict[str, Any]:
    """The values of those keys of `section` that it inherits from `base`."""
    return {name: getattr(section, name) for name in base.model_fields}


def sections(section: Section, prefix: str = "") -> Iterator[tuple[str, Section]]:
    """`section` and all below it, each with the prefix of its keys."""
    yield prefix, section
    for name, value in section:
        if isinstance(value, Section):
            yield from sections(value, f"{prefix}{name}.")


def flatten(settings: Section) -> dict[str, Any]:
    """Every value by its dotted key."""
    return {
        prefix + name: value
        for prefix, section in sections(settings)
        for name, value in values(section)
    }


def values(section: Section) -> Iterator[tuple[str, Any]]:
    """The keys of `section` itself."""
    return ((name, value) for name, value in section if not isinstance(value, BaseModel))
