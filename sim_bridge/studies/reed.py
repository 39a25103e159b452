"""The wave study of Reed et al., section V, on a fixed and on a floating platform."""

from collections.abc import Iterator, Mapping
from itertools import product
from math import radians, sin
from typing import Any, NamedTuple

import numpy as np

from kitectl.design.wave_energy import energy_density, fit_depth_weights
from kitectl.progress import Progress
from kitectl.scenario.loader import load
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings
from sim_bridge.studies.rows import Row, fly_all, kilowatts, ratio

Sea = tuple[float, float]
"""Period and height."""

TABLE_IV = (
    (9.26, 0.44),
    (8.05, 0.78),
    (7.98, 1.21),
    (8.41, 1.71),
    (8.64, 2.22),
    (9.45, 2.72),
    (10.2, 3.21),
    (10.9, 3.72),
)
TABLE_V = (
    (2.76, 0.66),
    (3.95, 0.91),
    (5.35, 1.14),
    (6.73, 1.36),
    (8.02, 1.32),
    (9.43, 1.36),
    (11.1, 1.55),
    (12.9, 1.67),
    (14.3, 1.85),
)
GRID = tuple(product((8.0, 12.0, 16.0, 20.0), (1.0, 2.0, 4.0, 8.0, 16.0)))
_OTHER_GRIDS = {
    "6 to 18 s and up to 12 m": tuple(product((6.0, 10.0, 14.0, 18.0), (0.5, 1.5, 3.0, 6.0, 12.0))),
    "4 to 16 s and up to 4 m": tuple(product((4.0, 8.0, 12.0, 16.0), (0.5, 1.0, 2.0, 3.0, 4.0))),
}
"""The paper has a grid for each site, and does not give them."""
CALM = (9.0, 0.0)


_THEIRS = {
    "flight.law": "published",
    "path": {"width_deg": 131.8, "height_deg": 18.34},
    "spooling.gust_share": 0.0,
    "tether": {"working_load_n": 5e6, "breaking_load_n": 1e7},
    "winch": {"max_speed_mps": 3.0, "max_acceleration_mps2": 5.0},
}
"""Their flight law and Table II's path, with no limit on the load and a winch that is instant."""

CONTROLLERS: dict[str, dict[str, Any]] = {
    "their law": _THEIRS,
    "their law, winch following the waves": _THEIRS | {"spooling.gust_share": 0.7},
    "our law": {},
}


class Site(NamedTuple):
    platform: str
    flow_mps: float
    turbulence: float = 0.0
    irregular: bool = False
    controller: str = "their law"

    def __str__(self) -> str:
        water = ", irregular" if self.irregular else ", turbulent" if self.turbulence else ""
        return f"{self.controller}, {self.platform}, {self.flow_mps:g} m/s{water}"


_PUBLISHED_CORRELATIONS = {
    Site("fixed", 1.0): 0.81,
    Site("fixed", 2.0): 0.87,
    Site("fixed", 1.57, turbulence=0.1): 0.83,
    Site("floating", 1.0): 0.69,
    Site("floating", 2.0): 0.57,
}
CORRELATIONS = {
    site._replace(controller=controller): value
    for controller in ("their law", "our law")
    for site, value in _PUBLISHED_CORRELATIONS.items()
}
_TABLE_SITES = [
    *(
        Site(platform, flow, irregular=irregular, controller=controller)
        for platform in ("fixed", "floating")
        for flow, irregular in ((1.0, False), (2.0, False), (1.0, True))
        for controller in ("their law", "our law")
    ),
    Site("floating", 1.0, controller="their law, winch following the waves"),
]
_REGRIDDED = Site("floating", 1.0)
_PUBLISHED_SHARE = 85.0
"""They report 80 to 90 %."""
_DEPTHS = 5
_FEWEST_TO_CORRELATE = 6


def run(progress: Progress) -> list[Row]:
    flights = [(site, sea) for site in _TABLE_SITES for sea in (CALM, *TABLE_IV, *TABLE_V)]
    flights += [(site, sea) for site in CORRELATIONS for sea in (CALM, *GRID)]
    flights += [(_REGRIDDED, sea) for grid in _OTHER_GRIDS.values() for sea in grid]
    flown = fly_all({flight: _settings(*flight) for flight in flights}, "Flying the seas", progress)
    rows = [row for site in _TABLE_SITES for row in _table_rows(site, flown)]
    rows += [_correlation(site, GRID, flown) for site in CORRELATIONS]
    for name, grid in _OTHER_GRIDS.items():
        rows.append(_correlation(_REGRIDDED, grid, flown)._replace(case=f"{_REGRIDDED}, {name}"))
    return rows


def _settings(site: Site, sea: Sea) -> Settings:
    """Equation 69 takes the amplitude to be H_s, twice the usual reading. Irregular seas do not."""
    overrides: dict[str, Any] = {
        "rate_hz": 25,
        "tether.links": 1,
        "supervisor.enabled": False,  # It would park in the seas that the grid is there to try.
        "duration_s": 1200.0 / site.flow_mps,
        "flow.speed_mps": site.flow_mps,
        "flow.turbulence_intensity": site.turbulence,
        "waves.period_s": sea[0],
        "waves.significant_height_m" if site.irregular else "waves.amplitude_m": sea[1],
    }
    if site.platform == "fixed":
        overrides["platform"] = {"floats": False, "height_m": load("floating").base_height_m}
    return load(load("floating", overrides), CONTROLLERS[site.controller])


def _share(site: Site, sea: Sea, flown: Mapping[Any, Summary]) -> float | None:
    share = ratio(kilowatts(flown[site, sea]), kilowatts(flown[site, CALM]))
    return None if share is None else 100.0 * share


def _table_rows(site: Site, flown: Mapping[Any, Summary]) -> Iterator[Row]:
    shares = [_share(site, sea, flown) for sea in (*TABLE_IV, *TABLE_V)]
    known = [share for share in shares if share is not None]
    note = f"Of {kilowatts(flown[site, CALM]):.1f} kW. From {min(known):.0f} to {max(known):.0f} %."
    if lost := len(shares) - len(known):
        note += f" Lost in {lost} of {len(shares)} seas."
    share = float(np.median(known))
    yield Row("waves", str(site), "median share of calm power", "%", _PUBLISHED_SHARE, share, note)


def _correlation(site: Site, grid: tuple[Sea, ...], flown: Mapping[Any, Summary]) -> Row:
    ratios = {sea: flown[site, sea].peak_to_average for sea in grid if kilowatts(flown[site, sea])}
    known = {sea: value for sea, value in ratios.items() if value}
    correlation, note = None, "Too few seas gave net power."
    if len(known) >= _FEWEST_TO_CORRELATE:
        settings = _settings(site, CALM)
        depth = settings.draft_m - settings.tether.length_m * sin(
            radians(settings.path.elevation_deg)
        )
        periods, amplitudes = np.transpose(list(known))
        energies = energy_density(amplitudes, periods, np.linspace(0.0, depth, _DEPTHS))
        weights, correlation = fit_depth_weights(energies, np.log10(list(known.values())))
        note = f"Over the {len(known)} of {len(grid)} seas with net power. "
        note += (
            f"Weights, surface to kite: {', '.join(f'{each:.2g}' for each in weights.round(2))}."
        )
    quantity = "correlation of log peak-to-average with E_eff"
    return Row("waves", str(site), quantity, "", CORRELATIONS[site], correlation, note)
