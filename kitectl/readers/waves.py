"""A measured sea state by time: height and period, or whole spectra."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kitectl.arrays import Array
from kitectl.readers import netcdf, records, spectra
from kitectl.readers.current_names import CRAFT, WATER, WIND
from kitectl.readers.directions import bearings_toward, require_own
from kitectl.readers.measurements import from_neighbours, is_marker, measured
from kitectl.readers.records import Timeline
from kitectl.refusals import listed
from kitectl.settings.ocean import HIGHEST_SEA_M, Waves
from kitectl.settings.site import GRAVITY_MPS2
from kitectl.tables import stations
from kitectl.tables.account import Account
from kitectl.tables.columns import Column, Setting, Source, choose, named, unit_for
from kitectl.tables.flags import FLAG, flagged
from kitectl.tables.headings import Heading
from kitectl.tables.reading import read_table
from kitectl.tables.series import tidy
from kitectl.tables.times import Times, read_times
from kitectl.tables.units import ANGLE, LENGTH, TIME, other_unit

_PEAK_OVER = {"period": 1.0, "energy_period": 1.11, "mean_period": 1.29}
"""Each kind of period, and the peak period over it in a JONSWAP sea."""
_ROLES = "time", "date", "height", *_PEAK_OVER, "direction", "spectrum", "flag"
_SUBJECT = r"waves?|sea|surface|significant|height|period|peak|direction|hs|tp|from|to"
_PARTIAL = rf"{WIND}|swell|ww|sw\d|max|maximum|hmax|tmax|std|error|spread\w*|precipitation|{FLAG}"
_NOT_OF_WAVES = rf"{_PARTIAL}|{WATER}|{CRAFT}|flow"
_ENERGY = r"te|energy|v?tm ?10|tm 1 0"
_MEAN = r"apd|tz|t02|tm|v?tm ?0?[12]|mp2|mean|average|avg|zero"
_NAMES = {
    "height": (
        (r"wvht|hs|hm0|swh|vhm0|hsig|h ?1 3|sig(nificant)? (wave )?height", _PARTIAL),
        (r"wave height", rf"{_PARTIAL}|mean|average|h?rms|h ?1 (10+|20)|period|direction|dir"),
    ),
    "period": (
        (r"dpd|tp[ps]?|pp1d|vtpk|t ?peak", rf"{_PARTIAL}|dir|direction"),
        (r"peak (\w+ )?period|period (at )?peak|dominant", rf"{_PARTIAL}|dir|direction|freq\w*"),
        (r"wave period", rf"{_PARTIAL}|{_ENERGY}|{_MEAN}"),
    ),
    "energy_period": ((r"te|v?tm ?10|energy (wave )?period", _PARTIAL),),
    "mean_period": (
        (r"apd|tz|v?tm?02|mp2|zero (\w+ ?)?crossing", rf"{_PARTIAL}|height"),
        (r"(mean|average|avg) (wave )?period", rf"{_PARTIAL}|{_ENERGY}"),
    ),
    "direction": (
        (r"mwd|vmdr|mean (wave )?dir(ection)?", _NOT_OF_WAVES),
        (r"dp", _NOT_OF_WAVES),
        (r"wave (\w+ )?dir(ection)?", _NOT_OF_WAVES),
        (r"direction|dir", _NOT_OF_WAVES),
    ),
}
"""By role: its names, the earlier preferred, each with the words that belie it."""
_STEEPEST = 1 / 7
"""Height over length, at which a wave breaks."""
_LONGEST_USUAL_PERIOD_S = 30.0


@dataclass(frozen=True)
class WaveRecord:
    timeline: Timeline
    significant_height_m: Array
    peak_period_s: Array
    toward_rad: Array
    """NaN where the file gives no direction."""
    frequencies_hz: Array
    spectra_m2_per_hz: Array
    """By time and frequency. With no frequencies, the file had no spectra."""
    account: Account

    def facts(self) -> dict[str, Any]:
        return (
            self.timeline.facts()
            | {
                "frequencies": len(self.frequencies_hz),
                "mean_significant_height_m": float(self.significant_height_m.mean()),
                "max_significant_height_m": float(self.significant_height_m.max()),
                "mean_peak_period_s": float(self.peak_period_s.mean()),
            }
            | self.account.facts()
        )


def read_waves(waves: Waves, declination_deg: float = 0.0) -> WaveRecord:
    return records.remembered(_read, waves.file, waves, declination_deg)


def _read(waves: Waves, declination_deg: float) -> WaveRecord:
    with records.account_of(waves, _ROLES, declination_deg).reading() as account:
        times, frequencies, values = _from_file(account, waves)
        seconds, values = tidy(account, times, values)
    timeline = Timeline(account.path, seconds - seconds[0], float(seconds[0]), times.is_dated)
    if len(frequencies):
        densities = np.ascontiguousarray(values)  # The order of a sum decides its last bit.
        heights = 4.0 * np.sqrt(np.trapezoid(densities, frequencies))
        periods, toward = 1.0 / frequencies[densities.argmax(axis=1)], heights * np.nan
    else:
        heights, periods, densities = values[:, 0], values[:, 1], values[:, :0]
        toward = np.arctan2(values[:, 2], values[:, 3])
    highest = np.minimum(_STEEPEST * GRAVITY_MPS2 * periods**2 / (2.0 * np.pi), HIGHEST_SEA_M)
    if heights[row := np.argmax(heights - highest)] > highest[row]:
        raise account.refusal(
            f"Its waves of {heights[row]:.3g} m at {periods[row]:.3g} s, at "
            f"{timeline.moment(timeline.times_s[row])}, are too high or too steep to stand. Check "
            "its units, or remove the values that are wrong."
        )
    records.warn_of_idle_choices(account)
    if (longest := periods[heights > 0.0].max(initial=0.0)) > _LONGEST_USUAL_PERIOD_S:
        account.warnings.append(f"It has a wave period of {longest:.3g} s, longer than a swell's.")
    return WaveRecord(timeline, heights, periods, toward, frequencies, densities, account)


def _from_file(account: Account, waves: Waves) -> tuple[Times, Array, Array]:
    is_bulk = "height" in account.choices.columns
    if netcdf.is_netcdf(account):
        with netcdf.opened(account) as dataset:
            source = netcdf.Variables.of(account, dataset)
            found = None if is_bulk else spectra.of_netcdf(source)
            frequencies, values = found or (np.empty(0), _bulk(source, waves)[:, 0])
            return source.times(), frequencies, values

    def is_waves(headings: Sequence[Heading]) -> bool:
        return bool(_candidates(headings, "height") or spectra.is_spectral(headings))

    expected = "a time, and either wave height and period or a column for each frequency"
    table = stations.chosen_rows(read_table(account, is_waves, expected))
    times, found = read_times(table), None if is_bulk else spectra.of_table(table, _SUBJECT)
    if not found:
        table.require_whole_rows()
    frequencies, values = found or (np.empty(0), _bulk(table, waves))
    stations.require_one_series(table, times.seconds)
    return times, frequencies, values


def _column(role: str) -> Column:
    units = LENGTH if role == "height" else ANGLE if role == "direction" else TIME
    return Column(role, "|".join(spelt for spelt, _ in _NAMES[role]), units, usual=_SUBJECT)


def _candidates(headings: Sequence[Heading], role: str) -> list[int]:
    """Returns all that have the earliest of its names, and if possible a unit that suits.

    A period must have one, since another kind may serve: ERA5's `tp` is rain, in metres.
    """
    column = _column(role)
    found = [named(headings, column._replace(spelt=s, unlike=unlike)) for s, unlike in _NAMES[role]]
    fitting = [[i for i in each if not other_unit(headings[i], column.units)] for each in found]
    return next(filter(None, fitting if role in _PEAK_OVER else fitting + found), [])


def _chosen(source: Source, role: str) -> int | None:
    return choose(source, _column(role), _candidates(source.headings, role))


def _bulk(source: Source, waves: Waves) -> Array:
    """Returns the height, the peak period, and the sine and cosine of the bearing toward."""
    account, height, period = source.account, _chosen(source, "height"), None
    for kind in [k for k in _PEAK_OVER if account.choices.columns.get(k)] or _PEAK_OVER:
        if (period := _chosen(source, kind)) is not None:
            written = source.numbers(period, 0.0)
            if (np.isfinite(written) & ~is_marker(written, 60.0)).any():
                break
    if height is None or period is None:
        among = f"among {listed(each.text for each in source.headings)}."
        if height is None:
            account.ask(f"It has no significant wave height {among}", "columns", "height=HEADING")
        if period is None:
            kinds = (f"{each}=HEADING" for each in _PEAK_OVER)
            account.ask(f"It has no wave period {among}", "columns", *kinds)
        raise account.refusal()
    bad = flagged(source, (height, period), _SUBJECT)
    # NDBC's files, and the US Department of Energy's hindcasts, are in metres if they do not say.
    usual = "m" if source.headings[height].has(r"wvht|significant wave height \d+$") else ""
    setting = Setting("height_unit", waves.file_height_unit, ("m", "cm", "ft"))
    unit = unit_for(source, height, _column("height"), usual, setting)
    source.take(height, f"significant height, in {unit.name}")
    heights = measured(source, height, bad, unit.size, (20.0, HIGHEST_SEA_M), "m")
    unit, ratio = unit_for(source, period, _column(kind), "s"), _PEAK_OVER[kind]
    scaled = f"{kind.replace('_', ' ')}, in {unit.name}; times {ratio} for the peak period"
    source.take(period, scaled if ratio > 1.0 else f"peak period, in {unit.name}")
    periods = measured(source, period, bad, unit.size * ratio, (40.0, 60.0), "s")
    periods = from_neighbours(np.where(periods > 0.0, periods, np.nan), heights == 0.0)  # A calm
    toward = _toward(source, height, period)
    values = np.stack(np.broadcast_arrays(heights, periods, np.sin(toward), np.cos(toward)), -1)
    values[~((heights >= 0.0) & (periods > 0.0))] = np.nan
    return values


def _toward(source: Source, height: int, period: int) -> Array:
    is_wanted = source.account.choices.direction != "ignore"
    if not is_wanted or (column := _chosen(source, "direction")) is None:
        return np.full(1, np.nan)
    headings, foreign = source.headings, f"{WIND}|{WATER}|{CRAFT}|speed"
    require_own(source, column, max(height, period), "waves?|mwd|dp|vmdr", foreign)
    # NDBC's, and by ECMWF's parameter 140230 ERA5's, are the direction from.
    usual = "from" if headings[height].has("wvht|swh") and headings[column].has("mwd") else ""
    bad = flagged(source, [column], _SUBJECT, "directions")
    return bearings_toward(source, column, bad, usual, "from")
