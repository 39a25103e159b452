"""Keeps a drawable number of points from a series of any length."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Envelope:
    """The lowest and highest point of each stretch, so that no peak is thinned away."""

    def __init__(self, most_stretches: int = 2000) -> None:
        self._most, self._per_stretch, self._count = most_stretches, 1, 0
        self._kept = np.zeros((3, 0))
        """The number, the time and the value of each point."""

    def add(self, times: Array, values: Array) -> None:
        fresh = self._count + np.arange(len(times)), times, values
        self._count += len(times)
        while self._count > self._most * self._per_stretch:
            self._per_stretch *= 2
        points = np.concatenate([self._kept, fresh], axis=1)
        if points.size:
            begins = np.diff(points[0] // self._per_stretch, prepend=-1) > 0
            starts, stretches, values = np.flatnonzero(begins), np.cumsum(begins) - 1, points[2]
            is_kept = np.zeros(len(values), bool)
            for extreme in (np.minimum, np.maximum):
                ties = np.flatnonzero(values == extreme.reduceat(values, starts)[stretches])
                is_kept[ties[np.diff(stretches[ties], prepend=-1) > 0]] = True
            self._kept = points[:, is_kept]

    def points(self) -> Array:
        """Return a row of times, in order, and a row of values."""
        return self._kept[1:, np.argsort(self._kept[1], kind="stable")]


class Sampler:
    """Every row at first, then every second, every fourth and so on."""

    def __init__(self, width: int, most: int = 8000) -> None:
        self.rows = np.zeros((0, width))
        self._most, self._stride, self._count = most, 1, 0

    def add(self, rows: Array) -> None:
        self.rows = np.concatenate([self.rows, rows[-self._count % self._stride :: self._stride]])
        self._count += len(rows)
        while len(self.rows) > self._most:
            self.rows, self._stride = self.rows[::2], 2 * self._stride
