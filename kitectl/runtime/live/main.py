"""`kitectl node`: one node, until it is told to stop."""

from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from kitectl.control import assembly
from kitectl.control.laws import deployed_groups
from kitectl.errors import InputError, RunEndedError, suggest
from kitectl.logs.archive import Archive
from kitectl.logs.background import BackgroundLog
from kitectl.messages import STOPPED
from kitectl.runtime.faults.killed_nodes import deaths_of, mortal_groups
from kitectl.runtime.flyable import require_flyable
from kitectl.runtime.live import host, node_loop, plant_node, readiness
from kitectl.runtime.live.arming import Arming
from kitectl.runtime.live.control_node import ControlNode
from kitectl.runtime.live.controller import Assembler
from kitectl.runtime.live.cut_link import CutPeers
from kitectl.runtime.live.drivers import DriverInstruments, open_drivers, require_drivable
from kitectl.runtime.live.flight_node import FlightNode
from kitectl.runtime.live.instruments import Instruments, PlantInstruments
from kitectl.runtime.live.kept import Store, state_folder
from kitectl.runtime.live.network import Sockets, require_safe, socket_folder
from kitectl.runtime.live.peers import OTHER, Peers, notice
from kitectl.runtime.live.stop_file import StopFile
from kitectl.runtime.live.tracing import Tracer
from kitectl.runtime.live.winch_node import WinchNode
from kitectl.runtime.signals import deferred_signals
from kitectl.settings.schema import Settings

NODES = ("flight", "winch", "plant")

_SEGMENT_MB = 10.0


def require_live(settings: Settings) -> None:
    require_flyable(settings)
    require_safe(settings.network, settings.drivers.present)
    if assembly.commands(settings)[1] not in STOPPED:
        raise InputError(
            "A winch under tension control has no stop, so it cannot run in real time. Use "
            "`kitectl sim` or `kitectl serve`, or set winch.control to speed."
        )
    if settings.drivers.present:
        require_drivable(settings)
    for fault in settings.faults:
        if fault.kind.startswith(("messages", "power")):
            raise InputError(
                f"The fault {fault} is for lockstep runs. In real time, use link_cut or "
                "node_killed, or fault the network."
            )


def require_node(name: str, settings: Settings) -> None:
    if name not in NODES:
        raise InputError(f"There is no node {name}. {suggest(name, NODES)}")
    if name == "plant" and settings.drivers.present:
        raise InputError("The scenario names drivers, so no node would hear a plant. Remove them.")


def run_node(
    name: str, settings: Settings, parent: int | None = None, out: Path | None = None
) -> None:
    """With `parent`, it exits when that process does. Its own log goes in `out`."""
    require_node(name, settings)
    require_live(settings)
    with Sockets(settings.network, name) as sockets:
        if name == "plant":
            peers = Peers(sockets, settings, name, plant_node.SOURCES)
            plant = plant_node.make_plant(settings)
            sockets.callback(getattr(plant, "close", lambda: None))
            run = plant_node.PlantNode(settings, plant, peers).run
        else:
            peers, log = _peers(name, settings, sockets), _own_log(name, settings, out, sockets)
            run = partial(node_loop.run, _control_node(settings, peers, log, sockets), peers, log)
        for text in host.harden(settings.realtime, is_urgent=name != "winch"):
            notice(name, text)
        with deferred_signals(outlives_terminal=True), suppress(RunEndedError):
            run(host.Chores(parent))


def _peers(name: str, settings: Settings, sockets: Sockets) -> Peers:
    sources = [OTHER[name]] if settings.drivers.present else [OTHER[name], "plant"]
    if name == "winch":
        sources.append("ground")
    cuts = [fault for fault in settings.faults if fault.kind == "link_cut"]
    for cut in cuts:
        notice(name, f"the scenario injects the fault {cut}. Remove it before a real flight.")
    return (CutPeers if cuts else Peers)(sockets, settings, name, sources)


def _own_log(
    name: str, settings: Settings, out: Path | None, stack: ExitStack
) -> BackgroundLog | None:
    if not settings.realtime.node_log_mb:
        return None
    folder = out or state_folder(settings) / "logs"
    archive = Archive(folder, name, settings, settings.realtime.node_log_mb, _SEGMENT_MB)
    log = BackgroundLog(archive, settings.step_s)
    stack.callback(log.close)
    return log


def _control_node(
    settings: Settings, peers: Peers, log: BackgroundLog | None, stack: ExitStack
) -> ControlNode:
    name = peers.name
    tracer, run_folder = Tracer(settings, peers, log), socket_folder(settings.network)
    if name == "flight" and not settings.drivers.present:  # It has nothing to keep.
        instruments: Instruments = PlantInstruments(settings, name)
        return FlightNode(settings, peers, instruments, tracer, _assembler(name, settings))
    store, stop_file = Store(state_folder(settings), name, run_folder), StopFile(run_folder)
    store.start()
    stack.callback(store.close)
    instruments = _instruments(name, settings, store, stack)
    if name == "flight":
        if store.doubt:
            notice(name, f"{store.doubt} Its arming has lapsed.")
        return FlightNode(settings, peers, instruments, tracer, _assembler(name, settings))
    stop_file.announce_winch()
    if store.doubt:
        notice(name, f"{store.doubt} It starts stopped, and needs the order length.")
    elif store.kept.intent == "stop":
        notice(name, "an earlier stop still stands. `kitectl order reset` ends it.")
    elif store.kept.intent:
        notice(name, f"the earlier order to {store.kept.intent} still stands.")
    assemble = _assembler(name, settings)
    return WinchNode(settings, peers, instruments, tracer, assemble, store, stop_file)


def _instruments(name: str, settings: Settings, store: Store, stack: ExitStack) -> Instruments:
    if settings.drivers.present:
        arming = Arming(store, readiness.terms(settings, name))
        instruments = DriverInstruments(settings, name, open_drivers(settings, name, stack), arming)
        losses = readiness.predicted_losses(settings) if name == "winch" else []
        instruments.objections = [
            *filter(None, [readiness.check_shortfall(settings, name)]),
            *losses,
        ]
        if name == "winch":
            stopped = STOPPED[assembly.commands(settings)[1]]
            stack.callback(instruments.write, [stopped])  # Before the drivers are closed.
        return instruments
    return PlantInstruments(settings, name)


def _assembler(name: str, settings: Settings) -> Assembler:
    """Only a node that the scenario kills has anything wrapped round its controller."""
    deaths = deaths_of(name, settings)
    for death in deaths:
        notice(name, f"the scenario injects the fault {death}. Remove it before a real flight.")
    return mortal_groups if deaths else deployed_groups
