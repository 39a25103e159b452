"""Keeps a drawable number of points from a series of any length."""

from typing import Generic, TypeVar

Point = tuple[float, float]
Item = TypeVar("Item")


class Envelope:
    """The lowest and highest point of each stretch, so that no peak is thinned away."""

    def __init__(self, most_stretches: int = 2000) -> None:
        self._most = most_stretches
        self._stretches: list[list[Point]] = []
        self._per_stretch = 1
        self._count = 0

    def add(self, time: float, value: float) -> None:
        point = value, time
        if self._count % self._per_stretch == 0:
            if len(self._stretches) == self._most:
                pairs = zip(self._stretches[::2], self._stretches[1::2], strict=True)
                self._stretches = [[min(a + b), max(a + b)] for a, b in pairs]
                self._per_stretch *= 2
            self._stretches.append([point, point])
        last = self._stretches[-1]
        if point < last[0]:
            last[0] = point
        elif point > last[1]:
            last[1] = point
        self._count += 1

    def points(self) -> list[Point]:
        return sorted({(time, value) for stretch in self._stretches for value, time in stretch})


class Sampler(Generic[Item]):
    """Every item at first, then every second, every fourth and so on."""

    def __init__(self, most: int = 8000) -> None:
        self.items: list[Item] = []
        self._most, self._stride, self._count = most, 1, 0

    def add(self, item: Item) -> None:
        if self._count % self._stride == 0:
            if len(self.items) == self._most:
                self.items, self._stride = self.items[::2], 2 * self._stride
            self.items.append(item)
        self._count += 1
