"""Injects the faults `node_killed` and `power_lost`, from outside the controller that they stop."""

from kitectl.control.assembly import Groups, when_silent
from kitectl.control.gates import gated
from kitectl.control.laws import Adapter, deployed_groups
from kitectl.control.module import Gate, Module
from kitectl.control.safety import orders
from kitectl.messages import STOPPED, Clock
from kitectl.settings.faults import Fault
from kitectl.settings.schema import Settings


def deaths_of(name: str, settings: Settings) -> list[Fault]:
    kinds = "node_killed", "power_lost"
    return [each for each in settings.faults if each.kind in kinds and each.node == name]


def mortal_groups(settings: Settings, adapt: Adapter | None = None) -> Groups:
    """The deployed controller, with each node dying when the scenario says."""
    groups = deployed_groups(settings, adapt)
    for name in groups:
        for death in deaths_of(name, settings):
            groups[name] = [_dying(module, death, settings) for module in groups[name]]
    return groups


def _dying(module: Module, death: Fault, settings: Settings) -> Module:
    """A dead module falls silent. It starts afresh on the first tick after its death."""
    if module.name == orders.NAME:
        # It stands for the winch's disk too, and for a station that repeats an order until taken.
        return module
    # A servo with no power cannot go to its fail-safe angle. The winch's brake needs none.
    silent = tuple((STOPPED if death.kind == "power_lost" else when_silent(settings)).values())
    return gated(module, Clock, Gate("time_s", death.start_s, death.last_s, outputs=silent))
