"""A measured sea state by time: height and period, or whole spectra."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kitectl.arrays import Array
from kitectl.readers import netcdf, records, wave_names, wave_netcdf, wave_tables
from kitectl.readers.records import CHECK_UNITS, Timeline, in_order
from kitectl.settings.ocean import Waves
from kitectl.settings.site import GRAVITY_MPS2
from kitectl.tables.account import Account
from kitectl.tables.series import noise_of

_USUAL_PERIODS_S = 1.0, 30.0
_HIGHEST_USUAL_SEA_M = 20.0
_STEEPEST = 1 / 7
_DIRECTION_NOISE = 0.2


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


def read_waves(waves: Waves) -> WaveRecord:
    return records.remembered(_read, waves, waves.file)


def _read(waves: Waves) -> WaveRecord:
    path, choices = Path(waves.file), records.choices_of("waves", waves, wave_names.ROLES)
    reader = wave_netcdf if netcdf.is_netcdf(path) else wave_tables
    times, frequencies, values, account = reader.read(path, waves, choices)
    if len(frequencies):
        # A spectrum may begin at 0 Hz, which is no wave.
        rising = [index for index in np.argsort(frequencies) if frequencies[index] > 0.0]
        frequencies, values = frequencies[rising], values[:, rising]
        values[~(values >= 0.0).all(axis=1)] = np.nan
        noise = noise_of(values.max(axis=1))
        timeline, spectra = in_order(path, times, values, choices, account, noise)
        spectra = np.ascontiguousarray(spectra)  # The order of a sum decides its last bit.
        heights = 4.0 * np.sqrt(np.trapezoid(spectra, frequencies))
        periods, toward = 1.0 / frequencies[spectra.argmax(axis=1)], heights * np.nan
    else:
        heights, periods, toward = values.T
        # Directions are averaged as vectors, should a time be repeated.
        values = np.column_stack([heights, periods, np.sin(toward), np.cos(toward)])
        values[~((heights >= 0.0) & (periods > 0.0))] = np.nan
        noises = noise_of(values[:, 0]), noise_of(values[:, 1]), _DIRECTION_NOISE, _DIRECTION_NOISE
        timeline, values = in_order(path, times, values, choices, account, np.array(noises))
        heights, periods, spectra = values[:, 0], values[:, 1], values[:, :0]
        toward = np.arctan2(values[:, 2], values[:, 3])
    records.warn_of_idle_choices(choices, account)
    _warn_of_the_implausible(heights, periods, account)
    return WaveRecord(timeline, heights, periods, toward, frequencies, spectra, account)


def _warn_of_the_implausible(heights: Array, periods: Array, account: Account) -> None:
    if heights.max() > _HIGHEST_USUAL_SEA_M:
        account.warn(
            f"Its sea reaches {heights.max():.3g} m, more than any on record. {CHECK_UNITS}"
        )
    heights, periods = heights[heights > 0.0], periods[heights > 0.0]
    is_odd = (periods < _USUAL_PERIODS_S[0]) | (periods > _USUAL_PERIODS_S[1])
    if is_odd.any():
        account.warn(
            f"It has a wave period of {periods[is_odd][0]:.3g} s, and {is_odd.sum()} in all "
            f"that are unlike any at sea. {CHECK_UNITS}"
        )
    elif (steep := heights > _STEEPEST * GRAVITY_MPS2 * periods**2 / (2.0 * np.pi)).any():
        account.warn(
            f"Waves of {heights[steep][0]:.3g} m at {periods[steep][0]:.3g} s are too steep to "
            f"stand. {CHECK_UNITS}"
        )
