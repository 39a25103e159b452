"""Energy in a year, from a power curve and a site's record of the current."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kitectl.errors import InputError
from kitectl.readers.currents import read_current, speeds_at_kite
from kitectl.settings.schema import Settings
from kitectl.tables.series import gaps
from kitectl.tables.table import Array
from sim_bridge.sweeps.outputs import Result

SPEED_KEY = "flow.speed_mps"

_HOURS_IN_A_YEAR = 8766.0
_CURVE_POINTS = 8


class Site(NamedTuple):
    speeds: Array
    shares: Array
    """Of the time that was measured; gaps have none."""

    def speeds_to_fly(self) -> list[float]:
        fastest = np.ceil(100.0 * self.speeds.max()) / 100.0
        return [
            round(float(fastest * step / _CURVE_POINTS), 4) for step in range(2, _CURVE_POINTS + 1)
        ]


def read_site(settings: Settings) -> Site:
    if not settings.flow.file:
        raise InputError(
            "Energy per year needs a site. Set flow.file to its record of the current."
        )
    record = read_current(settings.flow)
    times = record.timeline.times_s
    steps = np.where(np.isin(times[:-1], [start for start, _ in gaps(times)]), 0.0, np.diff(times))
    weights = np.append(steps, 0.0) + np.append(0.0, steps)
    return Site(
        speeds_at_kite(settings, record.heights_m, record.velocity_mps()), weights / weights.sum()
    )


def energies(site: Site, rows: Sequence[Result], axes: Sequence[str]) -> list[dict[str, Any]]:
    """One for each point of the other axes.

    The kite is taken to park, at no cost, outside the speeds flown and where it made no net power.
    Between speeds the cube root of power is interpolated, which is exact for a cubic curve.
    """
    curves: dict[str, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.summary["outcome"] != "refused":
            label = row.label([key for key in axes if key != SPEED_KEY])
            curves[label][row.case[SPEED_KEY]].append(max(row.power_w or 0.0, 0.0))
    found = []
    for label, curve in curves.items():
        speeds = sorted(curve)
        roots = np.cbrt([np.mean(curve[speed]) for speed in speeds])
        mean_w = float(site.shares @ np.interp(site.speeds, speeds, roots, 0.0, 0.0) ** 3)
        outside = float(site.shares @ ((site.speeds < speeds[0]) | (site.speeds > speeds[-1])))
        found.append(
            {
                "case": label,
                "mean_power_w": mean_w,
                "energy_kwh_per_year": mean_w * _HOURS_IN_A_YEAR / 1e3,
                "share_of_time_outside_curve": outside,
            }
        )
    return found
