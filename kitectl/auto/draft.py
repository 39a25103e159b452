"""A scenario on its way to being complete."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

from kitectl.settings.schema import Settings, flatten
from kitectl.settings.validation import DEFAULTS

Values = dict[str, Any]
"""By dotted key."""

_MOST_REMEMBERED = 64


class Draft:
    """The settings so far, and which of their keys the scenario gave."""

    def __init__(self, scenario: Settings, given: Iterable[str]) -> None:
        self.scenario, self.given = scenario, frozenset(given)
        self.settings, self.values = scenario.for_controller(), flatten(scenario)

    def is_own(self, *keys: str) -> bool:
        """Whether any of them, given or already worked out, differs from the reference's."""
        return any(self.values[key] != DEFAULTS[key] for key in keys)

    @property
    def is_new_design(self) -> bool:
        """With its own mass and its own wing, a kite is no variant of the reference."""
        return self.is_own("vehicle.mass_kg") and self.is_own("vehicle.wing.area_m2")

    def chosen(self, key: str, *candidates: float) -> tuple[float, ...]:
        """What a search may try for `key`."""
        return (self.values[key],) if key in self.given else candidates


Rule = Callable[[Draft], Values]
"""It may offer a value for any key. One that the user gave is left as it is."""


def remembered(search: Rule) -> Rule:
    """Keep a search's last results, since the runs of a campaign or a sweep share their designs.

    It may read only `draft.settings` and the keys of the plan, and nothing of one run's schedule.
    """
    results: dict[tuple[str, frozenset[str]], Values] = {}

    @wraps(search)
    def recalled(draft: Draft) -> Values:
        supervisor = draft.settings.supervisor.model_copy(update={"orders": ()})
        any_run = {"description": "", "duration_s": 0.0, "supervisor": supervisor}
        planned = frozenset(key for key in draft.given if key.startswith(("path.", "spooling.")))
        design = repr(draft.settings.model_copy(update=any_run)), planned
        if (values := results.get(design)) is None:
            if len(results) >= _MOST_REMEMBERED:
                results.clear()
            values = results[design] = search(draft)
        return values

    return recalled


def rounded(value: Any) -> Any:
    """To four figures: they read well, and two computers' last digits cannot disagree."""
    if isinstance(value, list | tuple):
        return tuple(map(rounded, value))
    return float(f"{value:.4g}") if isinstance(value, float) else value
