"""Seeded Gaussian noise for compiled code, which Python keeps stocked in a ring."""

from collections.abc import Sequence

import numpy as np

from sim_bridge.plant.layout import Array

RING_SIZE = 16_384


class Stock:
    """One stream to each seed, so that no instrument's noise depends on another's."""

    def __init__(self, seeds: Sequence[str]) -> None:
        self.normals: Array = np.zeros((len(seeds), RING_SIZE))
        self._streams = [np.random.default_rng(list(seed.encode())) for seed in seeds]
        self._filled = [0] * len(seeds)

    def fill(self, stream: int, count: int) -> None:
        """Draw up to the first `count` of a stream's numbers. The last `RING_SIZE` are kept."""
        while (filled := self._filled[stream]) < count:
            start = filled % RING_SIZE
            fresh = self.normals[stream, start : start + count - filled]
            self._streams[stream].standard_normal(out=fresh)
            self._filled[stream] += len(fresh)


def normal(normals: Array, number: int) -> float:
    """Return that number of a stream."""
    value: float = normals[number % RING_SIZE]
    return value
