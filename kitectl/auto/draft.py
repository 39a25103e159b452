"""A scenario on its way to being complete."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from kitectl.settings.known import ControllerSettings

Values = dict[str, Any]
"""By dotted key."""


class Draft(NamedTuple):
    settings: ControllerSettings
    given: frozenset[str]
    changed: frozenset[str]
    """The keys, given or already worked out, whose values are not the reference's."""
    values: Mapping[str, Any]

    def is_own(self, *keys: str) -> bool:
        return not self.changed.isdisjoint(keys)

    @property
    def is_new_design(self) -> bool:
        """With its own mass and its own wing, a kite is no variant of the reference."""
        return self.is_own("vehicle.mass_kg") and self.is_own("vehicle.wing.area_m2")

    def chosen(self, key: str, *candidates: float) -> tuple[float, ...]:
        """What a search may try for `key`."""
        return (self.values[key],) if key in self.given else candidates


Rule = Callable[[Draft], Values]
"""It may offer a value for any key. One that the user gave is left as it is."""


def rounded(value: Any) -> Any:
    """To four figures: they read well, and two computers' last digits cannot disagree."""
    if isinstance(value, list | tuple):
        return tuple(map(rounded, value))
    return float(f"{value:.4g}") if isinstance(value, float) else value
