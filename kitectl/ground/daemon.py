"""`kitectl ground`."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from kitectl.errors import RunEndedError
from kitectl.files import replacing
from kitectl.ground.children import NODE_LOGS, Child, stop_all
from kitectl.ground.client import CARD, read_card, write_card
from kitectl.ground.energy import Meter
from kitectl.ground.orders import Desk
from kitectl.ground.station import Station
from kitectl.ground.view import View
from kitectl.ground.web import Server
from kitectl.logs.thinned import ThinningArchive
from kitectl.runtime.live import host
from kitectl.runtime.live.main import require_live, require_node
from kitectl.runtime.live.network import Sockets, socket_folder, unwritable
from kitectl.runtime.live.peers import notice
from kitectl.runtime.live.stop_file import StopFile
from kitectl.runtime.signals import deferred_signals, stop_if_asked
from kitectl.settings.schema import Settings
from kitectl.settings.writer import to_toml

DEFAULT_PORT = 7600

_REST_S = 0.02


def run_ground(
    settings: Settings, start: Sequence[str], out: Path, port: int, listening: Callable[[str], None]
) -> None:
    """Runs until it is told to stop. It starts, watches and stops the nodes named in `start`.

    If it ends in any other way they go on.
    """
    for name in start:
        require_node(name, settings)
    require_live(settings)
    with ExitStack() as stack:
        sockets = stack.enter_context(Sockets(settings.network, "ground"))
        folder = socket_folder(settings.network)
        limits = settings.realtime
        archive = ThinningArchive(out, "ground", settings, limits.disk_budget_mb, limits.segment_mb)
        stack.callback(archive.close)
        station = Station(settings, sockets, archive)
        inherited, scenario = read_card(folder).get("pids", {}), folder / "scenario.toml"
        children = [
            stack.enter_context(Child(name, scenario, out / NODE_LOGS, False, inherited.get(name)))
            for name in start
        ]
        desk = Desk(settings, station.courier, StopFile(folder), station.note, time.monotonic())
        meter = Meter(out)
        stack.callback(meter.save)
        view = View(station, desk, children, meter)
        server = stack.enter_context(Server(port, view, desk, out, settings.drivers.present))
        archive.flush()
        if archive.fault:
            notice("ground", f"{archive.fault} It goes on without a log until it can.")

        def announce() -> None:
            pids = {child.name: child.pid for child in children}
            write_card(folder, server.url, server.token, pids)

        try:  # Before any node starts, since a station that takes no orders must not fly.
            if children:
                _write_if_changed(scenario, to_toml(settings))
            announce()
        except OSError as error:
            raise unwritable(folder, error) from None

        stack.enter_context(deferred_signals(outlives_terminal=True))
        stack.callback(
            lambda: archive.finish(
                station.ended or station.summary("interrupted", "The ground station stopped.")
            )
        )
        for child in children:
            if not child.is_running():
                child.start()
        view.refresh()
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        stack.callback(server.shutdown)
        announce()
        with suppress(OSError):  # The terminal may have gone.
            listening(f"{server.url}#{server.token}")
        with suppress(RunEndedError):
            _serve(station, desk, view, children, announce)
        stop_all(children)
        (folder / CARD).unlink(missing_ok=True)


def _write_if_changed(path: Path, text: str) -> None:
    """Leaves alone the scenario of nodes that are taken over, so a full disk does not matter."""
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        with replacing(path) as stream:
            stream.write(text)


def _serve(
    station: Station, desk: Desk, view: View, children: list[Child], announce: Callable[[], None]
) -> None:
    chores = host.Chores()
    while True:
        time.sleep(_REST_S)
        station.listen()
        desk.work(time.monotonic(), time.time())
        station.publish()
        stop_if_asked()
        if chores.due():
            pids = [child.pid for child in children]
            for child in children:
                child.tend()
            if pids != [child.pid for child in children]:
                with suppress(OSError):  # The last card still leads here.
                    announce()
            if station.archive and not station.ended:
                station.archive.flush()
            view.refresh()
