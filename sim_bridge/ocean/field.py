"""The water's motion at any place and time. Places are measured from the base at rest."""

from math import floor, pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import ZERO, Vector, add, scale, subtract
from kitectl.readers.currents import run_current, speeds_at_kite
from kitectl.settings.schema import Settings
from sim_bridge.ocean import series
from sim_bridge.ocean.turbulence import Grid, make_turbulence
from sim_bridge.ocean.waves import FREQUENCY, NUMBER, PHASE, SEABED_ECHO, Array, make_sea

WAVE_RAMP_S = 60.0
"""Waves build up over this time, since a run starts in balance with the current alone."""

# The power law has an infinite gradient at the seabed.
_LOWEST_SHEARED_SHARE = 1e-3


class Site(NamedTuple):
    depth: float
    base_height: float
    shear_exponent: float
    reference_height: float
    wave_direction: tuple[float, float]
    grid: Grid


class Tables(NamedTuple):
    times: Array
    heights: Array
    currents: Array
    wave_times: Array
    amplitudes: Array
    waves: Array
    turbulence: NDArray[np.float32]


class Ocean(NamedTuple):
    site: Site
    tables: Tables

    @property
    def is_uniform(self) -> bool:
        """The same everywhere, and for ever."""
        varies = self.site.shear_exponent or self.site.grid.intensities[0] or self.tables.waves.size
        return self.tables.currents.size == 2 and not varies


def make_ocean(settings: Settings) -> Ocean:
    flow, (times, heights, currents) = settings.flow, run_current(settings)
    east, north = currents[0].mean(axis=0)
    sea = make_sea(settings, float(np.arctan2(north, east)))
    grid, turbulence = make_turbulence(
        settings, float(speeds_at_kite(settings, heights, currents).mean())
    )
    shear = flow.shear_exponent if len(heights) == 1 else 0.0
    site = Site(
        flow.water_depth_m,
        settings.base_height_m,
        shear,
        flow.reference_height_m,
        (sea.east, sea.north),
        grid,
    )
    arrays = times, heights, currents, sea.times, sea.amplitudes, sea.components
    return Ocean(
        site,
        Tables._make([*(np.array(each, np.float64, order="C") for each in arrays), turbulence]),
    )


def bracket(values: Array, value: float) -> tuple[int, int, float]:
    """The indices on each side, and the share of the way between. The ends are held."""
    before, after = 0, len(values) - 1
    if value <= values[0] or value >= values[after]:
        end = after if value > values[0] else 0
        return end, end, 0.0
    while after - before > 1:
        middle = (before + after) // 2
        if values[middle] <= value:
            before = middle
        else:
            after = middle
    return before, after, (value - values[before]) / (values[after] - values[before])


def _profile_at(tables: Tables, row: int, height: float) -> Vector:
    below, above, share = bracket(tables.heights, height)
    low = tables.currents[row, below, 0], tables.currents[row, below, 1], 0.0
    high = tables.currents[row, above, 0], tables.currents[row, above, 1], 0.0
    return add(low, scale(subtract(high, low), share))


def current_at(site: Site, tables: Tables, z: float, time: float) -> tuple[Vector, Vector]:
    """Velocity and acceleration, interpolated in time and height, or sheared as (h/h_ref)^p."""
    height, factor = z + site.base_height, 1.0
    if site.shear_exponent:
        factor = max(height / site.reference_height, _LOWEST_SHEARED_SHARE) ** site.shear_exponent
    before, after, share = bracket(tables.times, time)
    early = _profile_at(tables, before, height)
    change = subtract(_profile_at(tables, after, height), early)
    interval = max(tables.times[after] - tables.times[before], 1e-9)
    return scale(add(early, scale(change, share)), factor), scale(change, factor / interval)


def new_terms(tables: Tables) -> Array:
    """Room for `waves_at` to work in."""
    return np.zeros((4, tables.waves.shape[1]))


def waves_at(
    site: Site, tables: Tables, position: Vector, time: float, terms: Array
) -> tuple[Vector, Vector, float]:
    """Velocity, acceleration and surface elevation (Reed et al., 34 to 36, which must decay).

    The profile is stretched from the seabed to the moving surface, after Wheeler. Each wave's terms
    are worked out apart from their sums, so that several waves go at once and still add in order.
    """
    waves, (east, north) = tables.waves, site.wave_direction
    frequencies, numbers, phases = waves[FREQUENCY], waves[NUMBER], waves[PHASE]
    count, echoes = len(numbers), waves[SEABED_ECHO]
    cosines, sines, levels, verticals = terms[0], terms[1], terms[2], terms[3]
    before, after, share = bracket(tables.wave_times, time)
    early, late = tables.amplitudes[before], tables.amplitudes[after]
    ramp = 0.5 - 0.5 * series.cos_sin(pi * min(time / WAVE_RAMP_S, 1.0))[0]
    distance = position[0] * east + position[1] * north
    for i in range(count):
        amplitude = ramp * (early[i] + share * (late[i] - early[i]))
        cosine, sine = series.cos_sin(numbers[i] * distance - frequencies[i] * time + phases[i])
        cosines[i], sines[i] = amplitude * cosine, amplitude * sine
    elevation = 0.0
    for i in range(count):
        elevation += cosines[i]

    submerged = clip((position[2] + site.base_height) / max(site.depth + elevation, 1e-9), 0.0, 1.0)
    z = site.depth * (submerged - 1.0)
    # The waves are in order of their numbers, and the shorter ones do not reach this deep.
    felt = 0
    while felt < count and numbers[felt] * z > series.LEAST_EXPONENT:
        felt += 1
    for i in range(felt):
        decay, rate = series.decay(numbers[i] * z), frequencies[i] / (1.0 - echoes[i])
        levels[i] = rate * (decay + echoes[i] / decay)
        verticals[i] = rate * (decay - echoes[i] / decay)
    along = up = along_rate = up_rate = 0.0
    for i in range(felt):
        along += levels[i] * cosines[i]
        up += verticals[i] * sines[i]
        along_rate += frequencies[i] * levels[i] * sines[i]
        up_rate -= frequencies[i] * verticals[i] * cosines[i]
    return (
        (along * east, along * north, up),
        (along_rate * east, along_rate * north, up_rate),
        elevation,
    )


def _cell(position: float, count: int) -> tuple[int, float]:
    place = clip(position, 0.0, count - 1.0 - 1e-9)
    return floor(place), place - floor(place)


def gust_at(
    grid: Grid, field: NDArray[np.float32], current: Vector, position: Vector, time: float
) -> Vector:
    """In proportion to the local `current`, and in its axes.

    Interpolation averages away what neighbours do not share, so the variance is restored.
    """
    east, north, _ = current
    speed = sqrt(east * east + north * north)
    if grid.intensities[0] == 0.0 or speed == 0.0:
        return ZERO
    left = (position[1] * east - position[0] * north) / speed
    j, a = _cell((left - grid.first_across) / grid.across_step, field.shape[1])
    k, b = _cell((position[2] - grid.first_up) / grid.up_step, field.shape[2])
    sample = floor(time / grid.time_step)
    later = time / grid.time_step - sample
    gust = ZERO
    for corner in range(8):
        dt, dj, dk = corner >> 2, (corner >> 1) & 1, corner & 1
        weight = (later if dt else 1.0 - later) * (a if dj else 1.0 - a) * (b if dk else 1.0 - b)
        node = field[(sample + dt) % len(field), j + dj, k + dk]
        gust = add(gust, (weight * node[0], weight * node[1], weight * node[2]))
    mix_a, mix_b = 2.0 * a * (1.0 - a), 2.0 * b * (1.0 - b)
    across, up, diagonal = grid.correlations
    variance = (1.0 - mix_a) * (1.0 - mix_b + mix_b * up) + mix_a * (
        (1.0 - mix_b) * across + mix_b * diagonal
    )
    u, v, w = scale(gust, 1.0 / sqrt(variance))
    u, v, w = u * grid.intensities[0], v * grid.intensities[1], w * grid.intensities[2]
    return u * east - v * north, u * north + v * east, w * speed


def water_at(
    site: Site, tables: Tables, position: Vector, time: float, terms: Array
) -> tuple[Vector, Vector, float]:
    """Velocity, the acceleration of current and waves, and the surface's elevation above."""
    current, current_rate = current_at(site, tables, position[2], time)
    orbit, orbit_rate, elevation = waves_at(site, tables, position, time, terms)
    gust = gust_at(site.grid, tables.turbulence, current, position, time)
    return add(add(current, orbit), gust), add(current_rate, orbit_rate), elevation
