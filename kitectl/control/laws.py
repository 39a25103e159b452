"""The laws that a scenario can name. Another package adds its own through an entry point.

This is the one file of the controller that sees a whole scenario.
"""

from collections.abc import Callable, Mapping
from importlib.metadata import entry_points

from kitectl.control.assembly import Groups, assemble
from kitectl.control.attitude import dynamic, geometric, lyapunov, switched_sideslip
from kitectl.control.flight import published, scheduled, three_tether
from kitectl.control.module import Compiler, Module, as_written
from kitectl.control.orbit import flight as lqr_flight
from kitectl.control.orbit import winch as lqr_winch
from kitectl.control.winch import fixed, intra_cycle, multi_cycle, tension, three_winches
from kitectl.control.winch.pmp import law as pmp
from kitectl.errors import InputError, suggest
from kitectl.settings.known import ControllerSettings
from kitectl.settings.schema import Settings

Law = Callable[[ControllerSettings], list[Module]]

FLIGHT_LAWS: dict[str, Law] = {
    "dynamic": dynamic.modules,
    "geometric": geometric.modules,
    "lqr": lqr_flight.modules,
    "lyapunov": lyapunov.modules,
    "published": published.modules,
    "scheduled": scheduled.modules,
    "switched_sideslip": switched_sideslip.modules,
    "three_tether": three_tether.modules,
}

SPOOLING_LAWS: dict[str, Law] = {
    "fixed": fixed.modules,
    "intra_cycle": intra_cycle.modules,
    "lqr": lqr_winch.modules,
    "multi_cycle": multi_cycle.modules,
    "pmp": pmp.modules,
    "tension": tension.modules,
    "three_tether": three_winches.modules,
}


def deployed_groups(settings: Settings, compiler: Compiler = as_written) -> Groups:
    """Every module, by where it runs when deployed: `flight` onboard, `winch` on the ground."""
    flight = _modules("flight", settings.flight.law, FLIGHT_LAWS, settings)
    spooling = _modules("spooling", settings.spooling.law, SPOOLING_LAWS, settings)
    return assemble(settings.for_controller(), flight, spooling, compiler)


def all_modules(settings: Settings) -> list[Module]:
    return [module for group in deployed_groups(settings).values() for module in group]


def _modules(section: str, name: str, laws: Mapping[str, Law], settings: Settings) -> list[Module]:
    if name in laws:
        return laws[name](settings.for_controller())
    installed = entry_points(group=f"kitectl.{section}_laws")
    if name not in installed.names:
        remedy = suggest(name, [*laws, *installed.names])
        raise InputError(f"{section}.law is {name!r}, but there is no such law. {remedy}")
    entry, chosen = installed[name], f"{section}.law is {name!r}"
    try:
        law = entry.load()
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"{chosen}, but {entry.value} cannot be loaded: {error}. Mend that package's entry "
            "point, and install it again."
        ) from error
    made = law(settings)
    if not (isinstance(made, list | tuple) and made and all(isinstance(m, Module) for m in made)):
        raise InputError(f"{chosen}, and {entry.value} must return a list of one or more Modules.")
    stages = [*scheduled.modules(settings), geometric.TARGET]
    return [_resting_like(stages, module) for module in made]


def _resting_like(stages: list[Module], module: Module) -> Module:
    """A module that has a stage's name and does its job rests as it does, unless it says how."""
    for stage in stages:
        replaces = stage.name == module.name and stage.outputs[0] in module.outputs
        if replaces and module.rest is None:
            return module._replace(rest=stage.rest)
    return module
