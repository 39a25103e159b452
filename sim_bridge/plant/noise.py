"""Seeded Gaussian noise for compiled code. Python keeps a ring of uniform numbers stocked."""

import random
from collections.abc import Sequence
from math import cos, log, sin, sqrt, tau

import numpy as np

from sim_bridge.plant.layout import Array

RING_SIZE = 4096


class Stock:
    """One stream to each seed, so that no instrument's noise depends on another's."""

    def __init__(self, seeds: Sequence[str]) -> None:
        self.uniforms: Array = np.zeros((len(seeds), RING_SIZE))
        self._streams = [_stream(seed) for seed in seeds]
        self._filled = [0] * len(seeds)

    def fill(self, stream: int, count: int) -> None:
        """Up to the first `count` of its numbers. The last `RING_SIZE` of them are kept."""
        places = np.arange(self._filled[stream], count + count % 2)
        self.uniforms[stream, places % RING_SIZE] = self._streams[stream].random_sample(len(places))
        self._filled[stream] += len(places)


def _stream(seed: str) -> np.random.RandomState:
    """The numbers of Python's `random.Random(seed)`, which NumPy draws many at a time."""
    *key, position = random.Random(seed).getstate()[1]
    stream = np.random.RandomState(0)
    stream.set_state(("MT19937", np.array(key, np.uint32), position, 0, 0.0))
    return stream


def normal(uniforms: Array, number: int) -> float:
    """That number of a stream. Box and Muller's transform makes two of each two uniform ones."""
    pair = (number - number % 2) % RING_SIZE
    angle, radius = uniforms[pair] * tau, sqrt(-2.0 * log(1.0 - uniforms[pair + 1]))
    return (sin(angle) if number % 2 else cos(angle)) * radius
