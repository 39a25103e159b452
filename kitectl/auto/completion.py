"""Applies the rules in order, each to the result of those before it."""

from collections.abc import Callable, Mapping

from kitectl.auto import airframe, controller, gear
from kitectl.auto.draft import Draft, Rule, rounded
from kitectl.control.feasibility import require_positive_mass
from kitectl.settings.origins import Origin
from kitectl.settings.schema import Settings, flatten
from kitectl.settings.validation import DEFAULTS, Given

Builder = Callable[[Mapping[str, Given]], Settings]

_OUT_OF_RANGE = "Check the units of the kite's and the tether's values. As {} from them"
"""It begins the message if a value that was worked out is refused."""

_STAGES: tuple[tuple[Origin, tuple[Rule, ...]], ...] = (
    ("estimated", (*airframe.RULES, *gear.RULES)),
    ("derived", controller.RULES),
)


def complete(given: Mapping[str, Given], build: Builder) -> tuple[Settings, dict[str, Origin]]:
    """The whole settings, and how each key that was filled in came by its value."""
    values, settings = dict(given), build(given)
    origins: dict[str, Origin] = {}
    for origin, rules in _STAGES:
        for rule in rules:
            offered = rule(_draft(settings, given))
            for key in offered.keys() - given.keys():
                values[key] = Given(rounded(offered[key]), _OUT_OF_RANGE.format(origin))
                origins[key] = origin
            if offered:
                settings = build(values)
        require_positive_mass(settings)
    return settings, origins


def _draft(settings: Settings, given: Mapping[str, Given]) -> Draft:
    values = flatten(settings)
    changed = frozenset(key for key, value in values.items() if value != DEFAULTS.get(key))
    return Draft(settings.for_controller(), frozenset(given), changed, values)
