"""The layouts of wave files: NDBC's, hindcast tables and NetCDF."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kitectl.errors import InputError
from kitectl.readers import netcdf, records
from kitectl.settings.ocean import HIGHEST_SEA_M, Waves
from kitectl.tables.cells import Heading, number
from kitectl.tables.table import Array, Table, read_table
from kitectl.tables.times import Times, time_columns
from kitectl.tables.units import LENGTH, unit_of


class Read(NamedTuple):
    times: Times
    frequencies_hz: Array
    values: Array
    """A spectrum in each row; with no frequencies, height, peak period and bearing toward."""


_HEIGHT = ("wvht", "hs", "hm0", "swh", "vhm0", "hsig", "significant wave height", "wave height")
# Each kind of period, and the peak period over it in a JONSWAP sea.
_PERIODS = (
    (("dpd", "tp", "pp1d", "vtpk", "peak period", "dominant", "wave period"), 1.0),
    (("te", "energy period"), 1.11),
    (("apd", "tz", "tm02", "zero crossing period", "mean period"), 1.29),
)
_DIRECTION = ("mwd", "dp", "vmdr", "wave direction", "direction", "dir")
_FEWEST_FREQUENCIES = 5
_DENSITY_AT = re.compile(r"(\S+)\s*\((.+)\)")
_EXPECTED = "a time column, and either wave height and period or a column for each frequency"
_DIRECTION_KEY = "waves.file_direction (or to ignore)"


def _column(headings: Sequence[Heading], names: Sequence[str]) -> int | None:
    spelt = [
        f" {each.name} " if not each.has("wind", "swell", "max", "maximum") else ""
        for each in headings
    ]
    return next((c for name in names for c, text in enumerate(spelt) if f" {name} " in text), None)


def _frequency_columns(headings: Sequence[Heading]) -> list[int]:
    return [c for c, each in enumerate(headings) if 0.0 < (number(each.text) or 0.0) < 5.0]


def _period(headings: Sequence[Heading]) -> tuple[int, float] | None:
    found = ((_column(headings, names), factor) for names, factor in _PERIODS)
    return next(((column, factor) for column, factor in found if column is not None), None)


def _is_waves(headings: Sequence[Heading]) -> bool:
    spectral = len(_frequency_columns(headings)) >= _FEWEST_FREQUENCIES
    bulk = _column(headings, _HEIGHT) is not None and _period(headings)
    return bool(time_columns(headings) and (spectral or bulk or _column(headings, ["spec 1"])))


def from_table(path: Path, waves: Waves) -> Read:
    table = read_table(path, _is_waves, _EXPECTED)
    times, headings = records.table_times(table, "waves", waves), table.headings
    height, period = _column(headings, _HEIGHT), _period(headings)
    if len(columns := _frequency_columns(headings)) >= _FEWEST_FREQUENCIES:
        spectra = [records.measured(table, column, 1.0, 998.0, 1e5, "m²/Hz") for column in columns]
        frequencies = np.array([number(headings[column].text) for column in columns])
        return Read(times, frequencies, np.column_stack(spectra))
    if height is None or period is None:
        return Read(times, *_real_time_spectra(table))

    # NDBC's files, and the US Department of Energy's hindcasts, are in metres if they do not say.
    is_metric = re.fullmatch(r"wvht|significant wave height \d+", headings[height].name)
    unit = waves.file_height_unit or (
        "m" if is_metric and not unit_of(headings[height], LENGTH) else ""
    )
    scale = records.scale_of(path, headings[height], LENGTH, "waves.file_height_unit", unit)
    heights = records.measured(table, height, scale, 20.0, HIGHEST_SEA_M, "m")
    periods = records.measured(table, period[0], period[1], 40.0, 60.0, "s")
    toward, direction = heights * np.nan, _column(headings, _DIRECTION)
    if direction is not None and waves.file_direction != "ignore":
        sense = waves.file_direction or ("from" if headings[height].name == "wvht" else "")
        toward = records.table_bearings(table, direction, _DIRECTION_KEY, sense)
    return Read(times, np.empty(0), np.column_stack([heights, periods, toward]))


def _real_time_spectra(table: Table) -> tuple[Array, Array]:
    """NDBC's real-time files follow each density with its frequency in brackets."""
    rows = [[match for cell in row if (match := _DENSITY_AT.fullmatch(cell))] for row in table.rows]
    pairs = [np.array([[number(m[2]), number(m[1])] for m in row], dtype=float) for row in rows]
    fullest = max(pairs, key=len)
    if len(fullest) < _FEWEST_FREQUENCIES or not (fullest[:, 0] > 0.0).all():
        raise InputError(f"{table.path} has no row of densities with their frequencies. Check it.")
    spectra = np.array(
        [
            np.interp(fullest[:, 0], p[:, 0], p[:, 1], 0.0, 0.0)
            if len(p)
            else fullest[:, 0] * np.nan
            for p in pairs
        ]
    )
    spectra[spectra == 999.0] = np.nan
    return fullest[:, 0], spectra


def from_netcdf(path: Path, waves: Waves) -> Read:
    cf = "sea_surface_wave_"
    with netcdf.opened(path) as dataset:
        spectra = netcdf.find(dataset, f"{cf}variance_spectral_density", "spectral_wave_density")
        frequencies = netcdf.find(dataset, "wave_frequency", f"{cf}frequency", "frequency", "freq")
        if spectra is not None and frequencies is not None:
            time, times = netcdf.time_of(path, spectra)
            values = netcdf.values_by(path, spectra, time, *frequencies.dims)
            return Read(times, np.array(frequencies, dtype=np.float64), values)
        height = netcdf.find(
            dataset, f"{cf}significant_height", "significant_wave_height", *_HEIGHT
        )
        period = netcdf.find(
            dataset,
            f"{cf}period_at_variance_spectral_density_maximum",
            "peak_period",
            *_PERIODS[0][0],
        )
        if height is None or period is None:
            raise InputError(
                f"{path} has no waves. Give two variables the CF names {cf}significant_height and "
                f"{cf}period_at_variance_spectral_density_maximum."
            )
        time, times = netcdf.time_of(path, height)
        scale = records.scale_of(
            path,
            netcdf.heading_of(height),
            LENGTH,
            "waves.file_height_unit",
            waves.file_height_unit,
        )
        heights, periods = (netcdf.values_by(path, each, time) for each in (height, period))
        heights = np.where(scale * heights <= HIGHEST_SEA_M, scale * heights, np.nan)
        toward = heights * np.nan
        direction = netcdf.find(dataset, f"{cf}from_direction", f"{cf}to_direction", *_DIRECTION)
        if direction is not None and waves.file_direction != "ignore":
            degrees, named = netcdf.values_by(path, direction, time), netcdf.heading_of(direction)
            toward = records.bearings_toward(
                path, named, degrees, _DIRECTION_KEY, waves.file_direction
            )
        return Read(times, np.empty(0), np.column_stack([heights, periods, toward]))
