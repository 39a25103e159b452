"""The laws that a scenario can name. Another package adds its own through an entry point."""

from collections.abc import Callable, Mapping
from importlib.metadata import entry_points

from kitectl.control.attitude import dynamic, geometric, lyapunov, switched_sideslip
from kitectl.control.flight import published, scheduled, three_tether
from kitectl.control.module import Module
from kitectl.control.orbit import flight as lqr_flight
from kitectl.control.orbit import winch as lqr_winch
from kitectl.control.winch import fixed, intra_cycle, multi_cycle, tension, three_winches
from kitectl.control.winch.pmp import law as pmp
from kitectl.errors import InputError, suggest
from kitectl.settings.schema import Settings

Law = Callable[[Settings], list[Module]]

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


def flight_law(settings: Settings) -> list[Module]:
    return _modules("flight", settings.flight.law, FLIGHT_LAWS, settings)


def spooling_law(settings: Settings) -> list[Module]:
    return _modules("spooling", settings.spooling.law, SPOOLING_LAWS, settings)


def _modules(section: str, name: str, laws: Mapping[str, Law], settings: Settings) -> list[Module]:
    if name in laws:
        return laws[name](settings)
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
    return list(made)
