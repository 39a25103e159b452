"""A sea as a sum of plane waves (Reed et al., III-B), in water of any depth."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitectl.settings.schema import Settings
from kitectl.settings.site import GRAVITY_MPS2

Array = NDArray[np.float64]

COMPONENTS = 48

FREQUENCY, NUMBER, PHASE, SEABED_ECHO = range(4)
"""Rows of `Sea.components`: ω, K, ε and exp(−2·K·h)."""

_LOWEST_OVER_PEAK, _HIGHEST_OVER_PEAK = 0.6, 3.0
_POINTS_PER_BAND = 8
_SEED_STREAM = 1


class Sea(NamedTuple):
    times: Array
    amplitudes: Array
    """By time and component."""
    components: Array
    east: float
    north: float
    """The direction of travel."""


def wave_number(frequency: Array, depth: float) -> Array:
    """ω² = g·K·tanh(K·h), by Newton's method from Eckart's approximation."""
    deep = frequency**2 / GRAVITY_MPS2
    number = deep / np.sqrt(np.tanh(deep * depth))
    for _ in range(6):
        ratio = np.tanh(number * depth)
        number -= (number * ratio - deep) / (ratio + number * depth * (1.0 - ratio * ratio))
    return np.asarray(number)


def jonswap(frequency_hz: Array, peak_hz: Array, enhancement: float) -> Array:
    """Its shape alone (Hasselmann et al., 1973)."""
    ratio = frequency_hz / peak_hz
    width = np.where(ratio <= 1.0, 0.07, 0.09)
    peak = enhancement ** np.exp(-0.5 * ((ratio - 1.0) / width) ** 2)
    return np.asarray(ratio**-5 * np.exp(-1.25 * ratio**-4) * peak)


def make_sea(settings: Settings, downstream: float) -> Sea:
    """`downstream` is the current's azimuth at the start."""
    waves, random = settings.waves, np.random.default_rng([settings.seed, _SEED_STREAM])
    azimuth = downstream - np.radians(waves.angle_deg)
    times, heights, periods = (
        np.zeros(1),
        np.array([waves.significant_height_m]),
        np.array([waves.period_s]),
    )
    measured = None
    if waves.file:
        from kitectl.readers.waves import read_waves  # It needs pandas.

        record = read_waves(waves, settings.sensors.magnetic_declination_deg)
        rows = record.timeline.window("waves", waves, settings.duration_s)
        times = record.timeline.times_s[rows] - waves.file_start_s
        heights, periods = record.significant_height_m[rows], record.peak_period_s[rows]
        known = record.toward_rad[rows][np.isfinite(record.toward_rad[rows])]
        azimuth = 0.5 * np.pi - known[0] if len(known) else azimuth
        if len(record.frequencies_hz):
            measured = record.frequencies_hz, record.spectra_m2_per_hz[rows]
    if heights.any():
        frequency_hz, amplitudes = _irregular(
            heights, periods, measured, waves.peak_enhancement, random
        )
        phases = random.uniform(0.0, 2.0 * np.pi, COMPONENTS)
    else:
        count = 1 if waves.amplitude_m else 0
        frequency_hz, phases = 1.0 / np.full(count, waves.period_s), np.zeros(count)
        amplitudes = np.full((len(times), count), waves.amplitude_m)
    frequency, depth = 2.0 * np.pi * frequency_hz, settings.flow.water_depth_m
    number = wave_number(frequency, depth)
    components = np.array([frequency, number, phases, np.exp(-2.0 * number * depth)])
    return Sea(times, amplitudes, components, float(np.cos(azimuth)), float(np.sin(azimuth)))


def _irregular(
    heights: Array,
    periods: Array,
    measured: tuple[Array, Array] | None,
    enhancement: float,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """One wave carries each band's energy, and together they have H_s = 4·√m₀ exactly.

    It lies anywhere in its band, so that the sea never repeats.
    """
    low, high = _LOWEST_OVER_PEAK / periods.max(), _HIGHEST_OVER_PEAK / periods.min()
    if measured:
        low, high = measured[0][0], measured[0][-1]
    edges = np.geomspace(low, high, COMPONENTS * _POINTS_PER_BAND + 1)
    points = np.sqrt(edges[1:] * edges[:-1])
    if measured:
        density = np.array([np.interp(points, measured[0], spectrum) for spectrum in measured[1]])
    else:
        density = jonswap(points, 1.0 / periods[:, np.newaxis], enhancement)
    energy = (density * np.diff(edges)).reshape(len(heights), COMPONENTS, -1).sum(axis=2)
    shares = energy / np.maximum(energy.sum(axis=1, keepdims=True), 1e-300)
    bands = edges[::_POINTS_PER_BAND]
    return random.uniform(bands[:-1], bands[1:]), heights[:, np.newaxis] * np.sqrt(shares / 8.0)
