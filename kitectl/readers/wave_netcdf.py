"""Waves in NetCDF: spectra, or height and period."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.readers import directions, netcdf, records
from kitectl.readers.current_names import CRAFT, WATER, WIND
from kitectl.readers.grids import Site, rows_of_one_station
from kitectl.readers.netcdf import Source, attribute, heading_of
from kitectl.readers.wave_names import (
    DIRECTION_KEY,
    PEAK_OVER,
    UNIT_KEY,
    Read,
    by_heading,
    period_role,
)
from kitectl.settings.ocean import HIGHEST_SEA_M, Waves
from kitectl.tables.account import Choices, listed
from kitectl.tables.columns import only, stated_unit
from kitectl.tables.units import FREQUENCY, LENGTH, TIME, Units, parse

_CF = "sea_surface_wave_"
_MOMENT = f"{_CF}mean_period_from_variance_spectral_density_"
_NAMES = {
    "height": (
        (f"{_CF}significant_height", "significant_wave_height"),
        ("wvht", "hs", "hm0", "swh", "vhm0", "hsig", "wave_height"),
    ),
    "period": (
        (f"{_CF}period_at_variance_spectral_density_maximum", "peak_period"),
        ("dpd", "tp", "pp1d", "vtpk", "dominant_wpd", "tpp", "tps", "tpeak"),
    ),
    "energy_period": ((f"{_MOMENT}inverse_frequency_moment", "energy_period"), ("te", "vtm10")),
    "mean_period": (
        (f"{_MOMENT}second_frequency_moment", f"{_CF}zero_upcrossing_period", f"{_CF}mean_period"),
        ("apd", "tz", "tm02", "t02", "vtm02", "mp2", "average_wpd"),
    ),
    "direction": (
        (f"{_CF}from_direction", f"{_CF}to_direction"),
        ("mwd", "dp", "vmdr", "mean_wave_dir", "direction", "dir"),
    ),
    "spectrum": (
        (f"{_CF}variance_spectral_density", f"{_CF}directional_variance_spectral_density"),
        ("spectral_wave_density", "efth"),
    ),
    "frequency": (("wave_frequency", f"{_CF}frequency"), ("frequency", "freq", "omega")),
}
"""By role: standard names, and usual ones."""
_PER_HERTZ, _PER_RADIAN = Units("m**2*s", {}), Units("m**2*s/rad", {})


def _find(source: Source, role: str) -> Any:
    # ERA5 calls its significant height that of "combined wind waves and swell".
    unlike = f"{WIND}|{WATER}|{CRAFT}" if role == "direction" else "(?<!and )swell|max|maximum"
    found = netcdf.find(source, role, *_NAMES[role], unlike)
    if found is None and role in ("height", *PEAK_OVER) and role not in source.choices.columns:
        names = [str(name) for name, each in source.dataset.data_vars.items() if each.ndim]
        described = by_heading([heading_of(source.dataset[name]) for name in names], role)
        only(source.path, [names[index] for index in described], role, source.choices)
        return source.dataset[names[described[0]]] if described else None
    return found


def read(path: Path, waves: Waves, choices: Choices) -> Read:
    with netcdf.opened(path, choices) as whole:
        source = rows_of_one_station(whole)
        spectra, frequencies = _find(source, "spectrum"), _find(source, "frequency")
        if spectra is not None and frequencies is not None and "height" not in choices.columns:
            return _spectra(source, spectra, frequencies)
        return _bulk(source, waves)


def _spectra(source: Source, spectra: Any, frequencies: Any) -> Read:
    path, account = source.path, source.account
    time, times = netcdf.time_of(source, spectra)
    site, axes = Site(source, spectra, time), [time, *frequencies.dims]
    hertz = stated_unit(path, netcdf.unit_heading(frequencies), FREQUENCY, usual="Hz")
    sectors = [name for name in spectra.dims if re.search(r"(?i)dir|theta", name)]
    values = site.measured(spectra, [*axes, *sectors])
    units = attribute(spectra, "units")
    plain, angular = (parse(units or "m2 s", each) for each in (_PER_HERTZ, _PER_RADIAN))
    # CF's m² s is per unit of the frequency, be that hertz or radians a second.
    per_hertz = 2.0 * np.pi if hertz.name == "rad/s" and "hz" not in units.lower() else 1.0
    if sectors and angular:
        values = 2.0 * np.pi * values.mean(axis=2) * angular.size * per_hertz
        _require_whole_circle(source, source.dataset[sectors[0]])
    elif angular:
        values *= 2.0 * np.pi * angular.size
    elif plain and not sectors:
        values *= plain.size * per_hertz
    else:
        raise InputError(
            f"{path}: {spectra.name} is in {units!r:.60}, which is no density of variance that is "
            "known. Give it in m2 s, or with directions in m2 s rad-1."
        )
    account.take(str(spectra.name), f"spectral density, in {units or 'm2 s'}")
    account.take(str(frequencies.name), f"frequency, in {hertz.name}")
    return Read(times, hertz.size * np.array(frequencies, dtype=np.float64), values, account)


def _require_whole_circle(source: Source, sectors: Any) -> None:
    scale = directions.degrees_per_unit(source.path, heading_of(sectors))
    steps = np.diff(np.sort(scale * np.array(sectors, dtype=np.float64)))
    if not np.allclose(steps, 360.0 / sectors.size, rtol=0.01):
        raise InputError(
            f"{source.path}: {sectors.name} does not go evenly round the compass. Sum the spectra "
            "over direction first."
        )
    source.account.take(str(sectors.name), "summed over; the waves travel by waves.angle_deg")


def _bulk(source: Source, waves: Waves) -> Read:
    path, account, height = source.path, source.account, _find(source, "height")
    kinds = [kind for kind in PEAK_OVER if source.choices.columns.get(kind)] or list(PEAK_OVER)
    periods = ((kind, _find(source, kind)) for kind in kinds)
    kind, period = next((each for each in periods if each[1] is not None), ("", None))
    if height is None or period is None:
        raise InputError(
            f"{path} has no wave height and period among {listed(source.dataset.data_vars)}. If it "
            'has them under other names, set waves.file_columns, as in ["height=NAME", '
            '"period=NAME"].'
        )
    time, times = netcdf.time_of(source, height)
    site = Site(source, height, time)
    named = netcdf.unit_heading(height)
    unit = stated_unit(path, named, LENGTH, UNIT_KEY, waves.file_height_unit)
    account.take(str(height.name), f"significant height, in {unit.name}")
    heights = unit.size * _values(source, site, height, time, HIGHEST_SEA_M / unit.size)
    if (is_over := heights > HIGHEST_SEA_M).any():
        account.drop(f"heights over {HIGHEST_SEA_M:g} m", is_over.sum())
        account.warn(f"It has a sea of {np.nanmax(heights):.3g} m, which is left out. Check it.")
        heights[is_over] = np.nan
    unit = stated_unit(path, netcdf.unit_heading(period), TIME, usual="s")
    account.take(str(period.name), period_role(kind, unit.name))
    seconds = unit.size * PEAK_OVER[kind] * _values(source, site, period, time, 40.0 / unit.size)
    toward = heights * np.nan
    direction = None if waves.file_direction == "ignore" else _find(source, "direction")
    if direction is not None and time in direction.dims:
        named = heading_of(direction)
        degrees = _values(source, site, direction, time, 720.0)
        degrees *= directions.degrees_per_unit(path, named)
        # NDBC's, and by ECMWF's parameter 140230 ERA5's, are the direction from.
        is_from = direction.name == "mean_wave_dir" or (height.name, direction.name) == (
            "swh",
            "mwd",
        )
        toward, role = directions.bearings_toward(
            path, named, degrees, DIRECTION_KEY, waves.file_direction, "from" * is_from, account
        )
        account.take(str(direction.name), role)
    return Read(times, np.empty(0), np.column_stack([heights, seconds, toward]), account)


def _values(source: Source, site: Site, variable: Any, time: str, usual: float) -> Array:
    return records.without_markers(site.measured(variable, [time]), usual, source.account)
