"""A site's record of the current, and when a kite would be flying in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitectl.arrays import Array
from kitectl.control.safety import weather
from kitectl.errors import InputError
from kitectl.models.best_lap import height_m
from kitectl.readers.currents import site_current, velocity_at_kite
from kitectl.readers.records import gaps
from kitectl.settings.schema import Settings

Mask = NDArray[np.bool_]

_STEP_S, _MOST_STEPS = 30.0, 2_000_000
_CURVE_POINTS = 8


class Site(NamedTuple):
    """At even steps of time, as the simulator interpolates it. Gaps are left out."""

    times_s: Array
    speeds: Array
    """At the height of the path's centre."""
    step_s: float
    fastest_mps: float
    at_dock: float
    """The speed at the dock over that."""
    unbroken_s: float
    """From `flow.file_start_s` to the next gap, or to the end."""

    def speeds_to_fly(self, given: Sequence[float] = ()) -> list[float]:
        """Those that are given, and even steps beyond them that cover the record."""
        fastest = np.ceil(100.0 * self.fastest_mps) / 100.0
        steps = np.round(fastest * np.arange(2, _CURVE_POINTS + 1) / _CURVE_POINTS, 4).tolist()
        if not given:
            return list(steps)
        slower = [each for each in steps if self.speeds.min() < min(given) > each]
        faster = [each for each in steps if self.fastest_mps > max(given) < each]
        return [*slower, *given, *faster]


class Duty(NamedTuple):
    """For each step of a site."""

    is_out: Mask
    is_generating: Mask
    launches: Mask
    retrievals: Mask


def read_site(settings: Settings) -> Site:
    flow = settings.flow
    if not flow.file:
        raise InputError(
            "Energy per year needs a site. Set flow.file to its record of the current."
        )
    record = site_current(settings)
    times, missing = record.timeline.times_s, gaps(record.timeline.times_s)
    east, north = velocity_at_kite(settings, record.heights_m, record.velocity_mps()).T
    starts, ends = (times[0], *(end for _, end in missing)), (*(a for a, _ in missing), times[-1])
    step_s = max(_STEP_S, sum(np.subtract(ends, starts)) / _MOST_STEPS)
    step_s = min(step_s, max(np.subtract(ends, starts)) / 2.0)
    spans = list(zip(starts, ends, strict=True))
    moments = np.concatenate([np.arange(a + 0.5 * step_s, b, step_s) for a, b in spans])
    speeds = np.hypot(np.interp(moments, times, east), np.interp(moments, times, north))
    unbroken_s = next((b - flow.file_start_s for a, b in spans if a <= flow.file_start_s < b), 0.0)

    at_dock = 1.0
    if settings.dock.enabled and len(record.heights_m) == 1:
        dock_m = settings.base_height_m + settings.upward * settings.stowed_m
        centre_m = height_m(settings, settings.path_at(settings.expected_flow_mps).elevation_rad)
        at_dock = float((dock_m / centre_m) ** flow.shear_exponent)
    fastest_mps = float(np.hypot(east, north).max())
    return Site(moments, speeds, float(step_s), fastest_mps, at_dock, float(unbroken_s))


def duty(settings: Settings, site: Site) -> Duty:
    """The supervisor's own thresholds of flow decide. Waves are not counted.

    A launch lasts until the whole tether is out, which goes at a share of the flow.
    """
    always, given = np.ones(len(site.speeds), dtype=bool), settings.supervisor
    if not given.enabled:
        return Duty(always, always, ~always, ~always)
    goes = site.at_dock * site.speeds >= weather.launching_flow_mps(settings)
    returns = site.speeds < weather.params_of(settings, site.step_s).weakest_flying_mps
    is_out = (goes & ~returns)[_latest(goes | returns)]
    was_out = np.roll(is_out, 1)  # A year repeats the record.
    launches = is_out & ~was_out

    home_m = settings.stowed_m if settings.dock.enabled else settings.park_length_m
    paying_mps = np.minimum(given.handling_speed_ratio * site.speeds, settings.winch.max_speed_mps)
    paid_m = np.cumsum(paying_mps * site.step_s)
    since = _latest(launches)
    waiting_m = paying_mps * (given.settling_s + settings.path.centring_time_s)
    is_ready = paid_m - paid_m[since] >= settings.tether.length_m - home_m + waiting_m
    return Duty(is_out, is_out & (is_ready | ~launches[since]), launches, was_out & ~is_out)


def _latest(happens: Mask) -> NDArray[np.intp]:
    """For each step, the last at which it happened, or else the first."""
    return np.maximum.accumulate(np.where(happens, np.arange(len(happens)), 0))
