"""The whole of a scenario."""

from collections.abc import Iterator
from typing import Any

from kitectl.settings.control import Flight, PathShape, Spooling
from kitectl.settings.section import Count, Finite, Section, key
from kitectl.settings.site import Flow, Platform, Sensors, Solver, Tether, Winch
from kitectl.settings.vehicle import Vehicle

SCENARIO_FORMAT = 1

FILE_KEYS = ("flow.file",)
"""Keys whose value is a path, relative to the scenario file that gives it."""


class Settings(Section):
    """A scenario. The defaults are the reference kite, site and baseline."""

    description: str = key("", "One line for listings and reports")
    duration_s: Finite = key(2000.0, "Simulated time", gt=0, le=1e8)
    rate_hz: Finite = key(100.0, "Control ticks per second", ge=10, le=10_000)
    seed: Count = key(0, "Seed of everything random", ge=0, le=2**32 - 1)
    flow: Flow = Flow()
    path: PathShape = PathShape()
    flight: Flight = Flight()
    spooling: Spooling = Spooling()
    tether: Tether = Tether()
    winch: Winch = Winch()
    platform: Platform = Platform()
    vehicle: Vehicle = Vehicle()
    sensors: Sensors = Sensors()
    solver: Solver = Solver()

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
    def ticks(self) -> int:
        return max(1, round(self.duration_s * self.rate_hz))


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
        for name, value in section
        if not isinstance(value, Section)
    }
