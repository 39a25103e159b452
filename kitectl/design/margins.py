"""A loop's stability margins, from its closed-loop response to one pulse."""

from math import isfinite, pi, radians, tau
from typing import NamedTuple

import control
import numpy as np
from numpy.typing import NDArray

from kitectl.arrays import Array

_FREQUENCIES = 240
_CYCLES_IN_WINDOW = 1.5
_GROWTH = 3.0


class Margins(NamedTuple):
    """A margin is None if no such change makes the loop unstable, or if it is so already."""

    stable: bool
    gain_db: float | None = None
    phase_deg: float | None = None
    delay_s: float | None = None
    crossover_radps: float | None = None


def open_loop(response: Array, step_s: float) -> tuple[Array, NDArray[np.complex128]]:
    """L = T/(1 − T), where the controller answers a unit pulse on its own output with −T.

    The second half of the response is tapered, so slower modes are not resolved.
    """
    count = len(response)
    taper = np.sin(0.5 * pi * np.minimum(2.0 * (1.0 - np.arange(count) / count), 1.0)) ** 2
    omega = np.geomspace(_CYCLES_IN_WINDOW * tau / count, 0.95 * pi, _FREQUENCIES)
    closed = -np.exp(-1j * np.outer(omega, np.arange(count))) @ (taper * response)
    return omega / step_s, closed / (1.0 - closed)


def margins_of(response: Array, step_s: float) -> Margins:
    early, _, _, late = (np.abs(quarter).max() for quarter in np.array_split(response, 4))
    if not late <= _GROWTH * early:
        return Margins(stable=False)
    if not early:
        return Margins(stable=True)
    omega, loop = open_loop(response, step_s)
    data = np.abs(loop), np.degrees(np.unwrap(np.angle(loop))), omega
    gains, phases, _, _, crossovers, _ = control.stability_margins(data, returnall=True)
    upward = [20.0 * float(np.log10(gain)) for gain in gains if isfinite(gain) and gain > 1.0]
    if not len(phases):
        return Margins(True, min(upward, default=None))
    nearest = int(np.argmin(np.abs(phases)))
    return Margins(
        stable=True,
        gain_db=min(upward, default=None),
        phase_deg=abs(float(phases[nearest])),
        delay_s=min(radians(p % 360.0) / float(w) for p, w in zip(phases, crossovers, strict=True)),
        crossover_radps=float(crossovers[nearest]),
    )
