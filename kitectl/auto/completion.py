"""Applies the rules in order, each to the result of those before it."""

from collections.abc import Callable, Mapping

from kitectl.auto import airframe, controller, gear, site
from kitectl.auto.draft import Draft, Rule, rounded
from kitectl.control.feasibility import require_positive_mass
from kitectl.settings.origins import Origin
from kitectl.settings.schema import Settings
from kitectl.settings.validation import Given

Builder = Callable[[Mapping[str, Given]], Settings]

_OUT_OF_RANGE = "Check the units of the kite's and the tether's values. As {} from them"
"""It begins the message if a value that was worked out is refused."""

_DESIGN_SPEED = "flow.expected_speed_mps"

_STAGES: tuple[tuple[Origin, tuple[Rule, ...]], ...] = (
    ("estimated", (*airframe.RULES, *gear.RULES, *site.ESTIMATES)),
    ("derived", (*site.RULES, *controller.RULES)),
)


def complete(given: Mapping[str, Given], build: Builder) -> tuple[Settings, dict[str, Origin]]:
    """The whole settings, and how each key that was filled in came by its value."""
    # A design speed of 0 is none, as `kitectl check` lists it for a steady flow.
    given = {key: each for key, each in given.items() if each.value or key != _DESIGN_SPEED}
    values, draft = dict(given), Draft(build(given), given)
    origins: dict[str, Origin] = {}
    # A tension map holds only for the values that it was made with.
    measured = draft.scenario.attached.tension_map
    mapped = measured.made_for if measured and draft.settings.spooling.pmp.form != "refined" else {}
    for origin, rules in _STAGES:
        for rule in rules:
            offered = {key: value for key, value in rule(draft).items() if key not in given}
            for key, value in offered.items():
                values[key] = Given(mapped.get(key, rounded(value)), _OUT_OF_RANGE.format(origin))
                origins[key] = origin
            if offered:
                draft = Draft(build(values), given)
        require_positive_mass(draft.scenario)
    return draft.scenario, origins
