"""How well simulated motion matches measured (Siddiqui et al., 36 and 39 to 44)."""

from itertools import pairwise

import numpy as np

from kitectl.arrays import Array

# Noise about zero is not a crossing: the signal has to get this share of its deviation beyond.
_HYSTERESIS = 0.4


def crossings(time: Array, signal: Array) -> Array:
    """When it changes sign."""
    clear = np.flatnonzero(np.abs(signal) > _HYSTERESIS * signal.std())
    changes = np.flatnonzero(np.diff(np.sign(signal[clear])))
    found = []
    for before, after in zip(clear[changes], clear[changes + 1], strict=True):
        # The share of the passage that is spent on the old side places it, whatever the noise.
        passage, span = signal[before : after + 1], time[after] - time[before]
        old, new = passage[:-1] * np.sign(passage[0]), passage[1:] * np.sign(passage[0])
        shares = (np.maximum(old, 0) + np.maximum(new, 0)) / (np.abs(old) + np.abs(new) + 1e-300)
        found.append(time[before] + span * shares.mean())
    return np.array(found)


def amplitude(time: Array, signal: Array) -> float | None:
    """The RMS of its peaks, one to each half period."""
    edges = np.searchsorted(time, crossings(time, signal))
    peaks = [np.abs(signal[start:end]).max() for start, end in pairwise(edges) if end > start]
    return float(np.sqrt(np.mean(np.square(peaks)))) if peaks else None


def compare(time: Array, measured: Array, simulated: Array) -> dict[str, float | None]:
    """R (36), A (39 to 41) and P (42 to 44) of one signal. T is the measured period."""
    theirs, ours = amplitude(time, measured), amplitude(time, simulated)
    halves = [np.diff(crossings(time, signal)) for signal in (measured, simulated)]
    count = min(map(len, halves))
    return {
        "rmse": float(np.sqrt(np.mean((measured - simulated) ** 2))),
        "amplitude_error": (ours - theirs) / float(np.ptp(measured)) if theirs and ours else None,
        "period_error": float(halves[1][:count].sum() / halves[0][:count].sum() - 1.0)
        if count
        else None,
    }
