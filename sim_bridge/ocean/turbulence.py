"""Coherent turbulence on a grid across the current (Reed et al., III-C)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from kitectl.settings.schema import Settings

_ACROSS, _UP = 17, 9
_REACH_IN_LENGTHS = 1.15
_SAMPLES = 4096
_SAMPLES_PER_FASTEST_PERIOD = 4
_NEGLIGIBLE_COHERENCE = 1e-3
_SEED_STREAM = 2


class Grid(NamedTuple):
    """Its axes are across the current, to the left, and up from the base."""

    first_across: float
    first_up: float
    across_step: float
    up_step: float
    time_step: float
    intensities: tuple[float, float, float]
    correlations: tuple[float, float, float]
    """Between neighbours across, up, and on the diagonal."""


def make_turbulence(settings: Settings, speed: float) -> tuple[Grid, NDArray[np.float32]]:
    """A field of unit variance by time, across, up and component. It repeats after its last time.

    The spectrum goes as f^(−5/3) (41) and coherence as exp(−R·Δr·f/U) (46), at the mean `speed`.
    Each frequency's random phases are mixed by the Cholesky factor of the coherence (48, 49).
    """
    shape, intensity = settings.flow.turbulence, settings.flow.turbulence_intensity
    if intensity == 0.0:
        return Grid(0.0, 0.0, 1.0, 1.0, 1.0, (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)), np.zeros(
            (1, 2, 2, 3), np.float32
        )
    reach, base = _REACH_IN_LENGTHS * settings.length_range()[1], settings.base_height_m
    across = np.linspace(-reach, reach, _ACROSS)
    up = np.linspace(max(-reach, -base), min(reach, settings.flow.ceiling_m - base), _UP)
    nodes = (across[:, np.newaxis] + 1j * up).ravel()
    decay = shape.coherence_decay * np.abs(nodes[:, np.newaxis] - nodes) / max(speed, 0.05)

    time_step = 1.0 / (_SAMPLES_PER_FASTEST_PERIOD * shape.highest_hz)
    frequencies = np.fft.rfftfreq(_SAMPLES, time_step)
    band = np.flatnonzero((frequencies >= shape.lowest_hz) & (frequencies <= shape.highest_hz))
    power = frequencies[band] ** (-5.0 / 3.0)
    random = np.random.default_rng([settings.seed, _SEED_STREAM])
    spectrum = np.zeros((len(frequencies), len(nodes), 3), dtype=np.complex64)
    least_decay = min(decay[0, 1], decay[0, _UP])
    # The matrices are small, and BLAS's threads wait on each other for seconds if a core is busy.
    with threadpool_limits(1, "blas"):
        for index, weight in zip(band, np.sqrt(power), strict=True):
            phases = np.exp(2j * np.pi * random.random((len(nodes), 3)))
            if np.exp(-frequencies[index] * least_decay) > _NEGLIGIBLE_COHERENCE:
                phases = np.linalg.cholesky(np.exp(-frequencies[index] * decay)) @ phases
            spectrum[index] = weight * phases
    field = np.fft.irfft(spectrum, axis=0)
    field /= field.std(axis=0)

    a, b, c = (
        float(np.average(np.exp(-frequencies[band] * decay[0, n]), weights=power))
        for n in (_UP, 1, _UP + 1)
    )
    grid = Grid(
        first_across=-reach,
        first_up=float(up[0]),
        across_step=float(across[1] - across[0]),
        up_step=float(up[1] - up[0]),
        time_step=time_step,
        intensities=(intensity, intensity * shape.across_ratio, intensity * shape.vertical_ratio),
        correlations=(a, b, c),
    )
    return grid, np.ascontiguousarray(field.reshape(_SAMPLES, _ACROSS, _UP, 3), dtype=np.float32)
