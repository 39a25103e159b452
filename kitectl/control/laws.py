"""The laws that a scenario can name, and the controller that they add up to."""

from collections.abc import Callable, Mapping

from kitectl.control.attitude import dynamic, geometric, lyapunov, switched_sideslip
from kitectl.control.flight import allocation, condition, mean_flow, published, scheduled
from kitectl.control.module import Module
from kitectl.control.winch import (
    fixed,
    guard,
    intra_cycle,
    multi_cycle,
    pmp,
    setpoints,
    tension_laws,
)
from kitectl.errors import InputError, suggest
from kitectl.messages import (
    BodyMoment,
    KiteState,
    PathFix,
    SurfaceCommand,
    TensionCommand,
    Topic,
    TurbineState,
    WinchCommand,
    WinchState,
)
from kitectl.settings.schema import Settings

Law = Callable[[Settings], list[Module]]

FLIGHT_LAWS: dict[str, Law] = {
    "dynamic": dynamic.modules,
    "geometric": geometric.modules,
    "lyapunov": lyapunov.modules,
    "published": published.modules,
    "scheduled": scheduled.modules,
    "switched_sideslip": switched_sideslip.modules,
}

SPOOLING_LAWS: dict[str, Law] = {
    "fixed": fixed.modules,
    "intra_cycle": intra_cycle.modules,
    "multi_cycle": multi_cycle.modules,
    "pmp": pmp.modules,
    "tension": tension_laws.modules,
}


def measurements(settings: Settings) -> tuple[Topic, ...]:
    """What the plant sends."""
    turbine = (TurbineState,) if settings.vehicle.turbine.area_m2 else ()
    return KiteState, WinchState, *turbine


def commands(settings: Settings) -> tuple[Topic, ...]:
    """What the plant takes."""
    return (
        BodyMoment if settings.vehicle.actuation == "moments" else SurfaceCommand,
        TensionCommand if settings.winch.control == "tension" else WinchCommand,
    )


def deployed_groups(settings: Settings) -> dict[str, list[Module]]:
    """Every module, by where it runs when deployed: `flight` onboard, `winch` on the ground."""
    flight_law = _choose("flight.law", settings.flight.law, FLIGHT_LAWS)
    spooling_law = _choose("spooling.law", settings.spooling.law, SPOOLING_LAWS)
    flight = [condition.module(settings), mean_flow.module(settings), *flight_law(settings)]
    winch = [*setpoints.modules(settings), *spooling_law(settings)]
    if settings.vehicle.actuation == "surfaces":
        flight.append(allocation.module(settings))
    if not makes(winch, TensionCommand):
        winch.append(guard.module(settings))
    _require_match(settings, flight, winch)
    return {"flight": flight, "winch": winch}


def all_modules(settings: Settings) -> list[Module]:
    return [module for group in deployed_groups(settings).values() for module in group]


def makes(modules: list[Module], topic: Topic) -> bool:
    return any(topic in module.outputs for module in modules)


def _require_match(settings: Settings, flight: list[Module], winch: list[Module]) -> None:
    flight_law, spooling_law = settings.flight.law, settings.spooling.law
    steering, spooling = commands(settings)
    if not makes(flight, steering):
        raise InputError(
            f"flight.law {flight_law!r} works through surfaces. Set vehicle.actuation to surfaces."
        )
    if not makes(winch, spooling):
        needed = "speed" if spooling is TensionCommand else "tension"
        raise InputError(f"spooling.law {spooling_law!r} needs winch.control set to {needed}.")
    if not makes(flight, PathFix) and any(PathFix in module.inputs for module in winch):
        needs = (
            "learning.enabled" if settings.learning.enabled else f"spooling.law {spooling_law!r}"
        )
        raise InputError(
            f"{needs} needs a path, and flight.law {flight_law!r} follows none. Change one of them."
        )


def _choose(key: str, name: str, laws: Mapping[str, Law]) -> Law:
    if name not in laws:
        raise InputError(f"{key} is {name!r}, but there is no such law. {suggest(name, laws)}")
    return laws[name]
