"""A measured sea state by time: height and period, or whole spectra."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kitectl.readers import netcdf, wave_formats
from kitectl.readers.records import Timeline, in_order
from kitectl.settings.ocean import Waves
from kitectl.tables.table import Array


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

    def facts(self) -> dict[str, Any]:
        return self.timeline.facts() | {
            "frequencies": len(self.frequencies_hz),
            "mean_significant_height_m": float(self.significant_height_m.mean()),
            "max_significant_height_m": float(self.significant_height_m.max()),
            "mean_peak_period_s": float(self.peak_period_s.mean()),
        }


def read_waves(waves: Waves) -> WaveRecord:
    path = Path(waves.file)
    reader = wave_formats.from_netcdf if netcdf.is_netcdf(path) else wave_formats.from_table
    times, frequencies, values = reader(path, waves)
    if len(frequencies):
        values[~(values >= 0.0).all(axis=1)] = np.nan
        rising = np.argsort(frequencies)
        timeline, spectra = in_order(path, times, values[:, rising])
        frequencies = frequencies[rising]
        heights = 4.0 * np.sqrt(np.trapezoid(spectra, frequencies))
        periods = 1.0 / frequencies[spectra.argmax(axis=1)]
        return WaveRecord(timeline, heights, periods, heights * np.nan, frequencies, spectra)
    height, period, toward = values.T
    # Directions are averaged as vectors, should a time be repeated.
    values = np.column_stack([height, period, np.sin(toward), np.cos(toward)])
    values[~((height >= 0.0) & (period > 0.0))] = np.nan
    timeline, values = in_order(path, times, values)
    toward = np.arctan2(values[:, 2], values[:, 3])
    return WaveRecord(timeline, values[:, 0], values[:, 1], toward, frequencies, values[:, :0])
