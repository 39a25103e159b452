"""The laws that a scenario can name. Another package adds its own through an entry point.

This is the one file of the controller that sees a whole scenario.
"""

from collections.abc import Callable, Mapping
from numbers import Integral

from kitectl.control.assembly import Groups, assemble
from kitectl.control.attitude import dynamic, geometric, lyapunov, switched_sideslip
from kitectl.control.flight import published, scheduled, three_tether
from kitectl.control.module import Module, Rest
from kitectl.control.orbit import flight as lqr_flight
from kitectl.control.orbit import winch as lqr_winch
from kitectl.control.outside_module import checked
from kitectl.control.winch import fixed, gliding_cycle, intra_cycle, tension, three_winches
from kitectl.control.winch.pmp import law as pmp
from kitectl.errors import InputError, suggest
from kitectl.settings.known import ControllerSettings
from kitectl.settings.outside_laws import find_law, installed_names
from kitectl.settings.schema import Settings

Law = Callable[[ControllerSettings], list[Module]]
Adapter = Callable[[Module], list[Module]]
"""Gives what takes the place of a law's module, inside the limits and the supervisor."""

FLIGHT_LAWS: dict[str, Law] = {
    "dynamic": dynamic.modules,
    "geometric": geometric.modules,  # Our own, on SO(3)
    "lqr": lqr_flight.modules,
    "lyapunov": lyapunov.modules,
    "published": published.modules,
    "scheduled": scheduled.modules,
    "switched_sideslip": switched_sideslip.modules,  # Li's geometric law, with the observer
    "three_tether": three_tether.modules,
}

SPOOLING_LAWS: dict[str, Law] = {
    "fixed": fixed.modules,
    "intra_cycle": intra_cycle.modules,
    "lqr": lqr_winch.modules,
    "multi_cycle": gliding_cycle.modules,
    "pmp": pmp.modules,
    "tension": tension.modules,
    "three_tether": three_winches.modules,
}


def deployed_groups(settings: Settings, adapt: Adapter | None = None) -> Groups:
    """Every module, by where it runs when deployed: `flight` onboard, `winch` on the ground."""
    flight, spooling = _laws(settings)
    if adapt:
        flight, spooling = (
            [new for old in law for new in adapt(old)] for law in (flight, spooling)
        )
    return assemble(settings.for_controller(), flight, spooling)


def law_modules(settings: Settings) -> list[Module]:
    """Those of the flight and spooling laws alone."""
    return [module for law in _laws(settings) for module in law]


def _laws(settings: Settings) -> tuple[list[Module], list[Module]]:
    return (
        _modules("flight", settings.flight.law, FLIGHT_LAWS, settings),
        _modules("spooling", settings.spooling.law, SPOOLING_LAWS, settings),
    )


def all_modules(settings: Settings) -> list[Module]:
    return [module for group in deployed_groups(settings).values() for module in group]


def _modules(section: str, name: str, laws: Mapping[str, Law], settings: Settings) -> list[Module]:
    if name in laws:
        return laws[name](settings.for_controller())
    law, chosen = find_law(section, name), f"{section}.law is {name!r}"
    if law is None:
        remedy = suggest(name, [*laws, *installed_names(section)])
        raise InputError(f"{chosen}, but there is no such law. {remedy}")
    if law.section:
        # In a node it has come off the wire, as plain values.
        stored = getattr(settings, section).model_dump().get(name, {})
        made = law.build(settings, law.section.model_validate(stored))
    else:
        made = law.build(settings)
    if not (isinstance(made, list | tuple) and made and all(isinstance(m, Module) for m in made)):
        raise InputError(f"{chosen}, and {law.source} must return a list of one or more Modules.")
    for module in made:
        if not isinstance(module.rest, Rest | None):
            raise InputError(
                f"{chosen}, and the rest of its module {module.name} is {module.rest!r:.40}. Give "
                "Rest.RESET, Rest.REMEMBER or Rest.NEVER, from kitectl.control.module."
            )
        if not isinstance(module.period_ticks, Integral) or module.period_ticks < 1:
            raise InputError(
                f"{chosen}, and the period_ticks of its module {module.name} is "
                f"{module.period_ticks!r:.40}. Give a whole number from 1."
            )
    stages = [*scheduled.modules(settings), geometric.TARGET]
    return [checked(_resting_like(stages, module)) for module in made]


def _resting_like(stages: list[Module], module: Module) -> Module:
    """A module that has a stage's name and does its job rests as it does, unless it says how."""
    for stage in stages:
        replaces = stage.name == module.name and stage.outputs[0] in module.outputs
        if replaces and module.rest is None:
            return module._replace(rest=stage.rest)
    return module
