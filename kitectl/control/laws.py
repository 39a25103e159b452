"""The laws that a scenario can name, and the controller that they add up to."""

from collections.abc import Callable, Mapping

from kitectl.control.flight import allocation, condition, navigation, published, scheduled
from kitectl.control.module import Module
from kitectl.control.winch import guard, intra_cycle
from kitectl.errors import InputError, suggest
from kitectl.settings.schema import Settings

Law = Callable[[Settings], list[Module]]

FLIGHT_LAWS: dict[str, Law] = {
    "published": published.modules,
    "scheduled": scheduled.modules,
}

SPOOLING_LAWS: dict[str, Law] = {
    "intra_cycle": intra_cycle.modules,
}


def deployed_groups(settings: Settings) -> dict[str, list[Module]]:
    """Every module, by where it runs when deployed: `flight` onboard, `winch` on the ground."""
    flight_law = _choose("flight.law", settings.flight.law, FLIGHT_LAWS)
    spooling_law = _choose("spooling.law", settings.spooling.law, SPOOLING_LAWS)
    return {
        "flight": [
            condition.module(settings),
            navigation.module(settings),
            *flight_law(settings),
            allocation.module(settings),
        ],
        "winch": [*spooling_law(settings), guard.module(settings)],
    }


def all_modules(settings: Settings) -> list[Module]:
    return [module for group in deployed_groups(settings).values() for module in group]


def _choose(key: str, name: str, laws: Mapping[str, Law]) -> Law:
    if name not in laws:
        raise InputError(f"{key} is {name!r}, but there is no such law. {suggest(name, laws)}")
    return laws[name]
