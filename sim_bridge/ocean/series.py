"""Sines and exponentials as short series, good to 1e-8.

The C library's take one value at a call. A loop over these is plain arithmetic, which the compiler
does for several waves at once, and a sea is then ten times as quick.
"""

from math import tau

import numpy as np

_SQUARINGS = 6
LEAST_EXPONENT = -12.0


def cos_sin(angle: float) -> tuple[float, float]:
    """Take Taylor's series at an eighth of the angle within ±π, and double that three times."""
    x = 0.125 * (angle - tau * np.rint(angle * (1.0 / tau)))
    square = x * x
    cosine = sine = 1.0
    for order in (8.0, 6.0, 4.0, 2.0):
        cosine = 1.0 - square * cosine * (1.0 / (order * (order - 1.0)))
        sine = 1.0 - square * sine * (1.0 / (order * (order + 1.0)))
    sine *= x
    for _ in range(3):
        cosine, sine = cosine * cosine - sine * sine, 2.0 * cosine * sine
    return cosine, sine


def decay(exponent: float) -> float:
    """eˣ from `LEAST_EXPONENT` to 0: Taylor's series at x/64, squared six times."""
    x, value = exponent * 0.5**_SQUARINGS, 1.0
    for order in (7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0):
        value = 1.0 + x * value * (1.0 / order)
    for _ in range(_SQUARINGS):
        value *= value
    return value
