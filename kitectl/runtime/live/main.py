"""`kitectl node`: one node, until it is told to stop."""

from contextlib import suppress

from kitectl.control.laws import deployed_groups
from kitectl.errors import InputError, RunEndedError, suggest
from kitectl.runtime.faults.killed_nodes import deaths_of, mortal_groups
from kitectl.runtime.flyable import require_flyable
from kitectl.runtime.live import control_node, host, plant_node
from kitectl.runtime.live.controller import Assembler
from kitectl.runtime.live.network import Sockets, require_safe
from kitectl.runtime.live.peers import Peers, notice
from kitectl.runtime.signals import deferred_signals
from kitectl.settings.schema import Settings

NODES = ("flight", "winch", "plant")


def require_live(settings: Settings) -> None:
    require_flyable(settings)
    require_safe(settings.network)
    for fault in settings.faults:
        if fault.kind.startswith("messages"):
            raise InputError(
                f"The fault {fault} is for lockstep runs. In real time, fault the network."
            )


def _assembler(name: str, settings: Settings) -> Assembler:
    """Only a node that the scenario kills has anything wrapped round its controller."""
    deaths = deaths_of(name, settings)
    for death in deaths:
        notice(name, f"the scenario injects the fault {death}. Remove it before a real flight.")
    return mortal_groups if deaths else deployed_groups


def run_node(name: str, settings: Settings, parent: int | None = None) -> None:
    """With `parent`, it exits when that process does."""
    if name not in NODES:
        raise InputError(f"There is no node {name}. {suggest(name, NODES)}")
    require_live(settings)
    with Sockets(settings.network, name) as sockets:
        node: plant_node.PlantNode | control_node.ControlNode
        if name == "plant":
            peers = Peers(sockets, settings, name, plant_node.SOURCES)
            plant = plant_node.make_plant(settings)
            sockets.callback(getattr(plant, "close", lambda: None))
            node = plant_node.PlantNode(settings, plant, peers)
        else:
            peers = Peers(sockets, settings, name, control_node.sources_of(name))
            node = control_node.ControlNode(settings, name, peers, _assembler(name, settings))
        for text in host.harden(settings.realtime, is_urgent=name != "winch"):
            notice(name, text)
        with deferred_signals(), suppress(RunEndedError):
            node.run(host.Chores(parent))
