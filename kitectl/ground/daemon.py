"""`kitectl ground`, and `kitectl order`, which speaks to it."""

import json
import os
import secrets
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from kitectl.errors import InputError, RunEndedError, suggest
from kitectl.ground.children import Child, stop_all
from kitectl.ground.orders import Desk
from kitectl.ground.station import Station
from kitectl.ground.view import View
from kitectl.ground.web import Server
from kitectl.logs.archive import Archive
from kitectl.runtime.live import host
from kitectl.runtime.live.main import NODES, require_live
from kitectl.runtime.live.network import Sockets, socket_folder
from kitectl.runtime.signals import deferred_signals, stop_if_asked
from kitectl.settings.schema import Settings
from kitectl.settings.writer import to_toml

DEFAULT_PORT = 7600

_CARD = "ground.json"
_REST_S = 0.02


def run_ground(
    settings: Settings, start: Sequence[str], out: Path, port: int, listening: Callable[[str], None]
) -> None:
    """Runs until it is told to stop. It starts, watches and stops the nodes named in `start`."""
    for name in start:
        if name not in NODES:
            raise InputError(f"There is no node {name}. {suggest(name, NODES)}")
    require_live(settings)
    with ExitStack() as stack:
        sockets, folder = (
            stack.enter_context(Sockets(settings.network, "ground")),
            socket_folder(settings.network),
        )
        station = Station(settings, sockets, None)
        inherited, scenario = _read_card(folder).get("pids", {}), folder / "scenario.toml"
        children = [Child(name, scenario, False, inherited.get(name)) for name in start]
        desk = Desk(station)
        view = View(station, desk, children)
        server = stack.enter_context(Server(port, view, desk, out))
        station.archive = archive = Archive(out, "ground", settings, rotates=True)
        scenario.write_text(to_toml(settings), encoding="utf-8")

        stack.enter_context(deferred_signals())
        stack.callback(
            lambda: archive.finish(
                station.ended or station.summary("interrupted", "The ground station stopped.")
            )
        )
        stack.callback((folder / _CARD).unlink, missing_ok=True)
        stack.callback(stop_all, children)
        for child in children:
            if not child.is_running():
                child.start()
        view.refresh()
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        stack.callback(server.shutdown)
        _write_card(folder, server, children)
        listening(f"{server.url}#{server.token}")
        chores = host.Chores()
        with suppress(RunEndedError):
            while True:
                time.sleep(_REST_S)
                station.listen(0)
                desk.work()
                stop_if_asked()
                if chores.due():
                    pids = [child.pid for child in children]
                    for child in children:
                        child.tend(station.heard_at.get(child.name, 0.0))
                    if pids != [child.pid for child in children]:
                        _write_card(folder, server, children)
                    if not station.ended:
                        archive.flush()
                    view.refresh()


def _write_card(folder: Path, server: Server, children: Sequence[Child]) -> None:
    """How to reach this station, and which nodes the next one should take over."""
    card = {
        "url": server.url,
        "token": server.token,
        "pids": {child.name: child.pid for child in children},
    }
    draft = folder / f"{_CARD}.part"
    with suppress(OSError):
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as stream:
            json.dump(card, stream)
        draft.replace(folder / _CARD)


def _read_card(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / _CARD).read_text()))
    except (OSError, ValueError):
        return {}


def send_order(settings: Settings, command: str, argument: str = "") -> dict[str, Any]:
    """Gives the `result` (acknowledged, unacknowledged or refused) and the `reason`."""
    folder = socket_folder(settings.network)
    card = _read_card(folder)
    body = {
        "id": secrets.token_hex(8),
        "sent_at": time.time(),
        "command": command,
        "argument": argument,
    }
    try:
        headers = {"Authorization": f"Bearer {card['token']}"}
        request = urllib.request.Request(
            f"{card['url']}command", json.dumps(body).encode(), headers
        )
        # A proxy in the environment must not be shown the token.
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            request, timeout=15
        ) as response:
            return dict(json.load(response))
    except urllib.error.HTTPError as refusal:
        return dict(json.load(refusal))
    except (KeyError, OSError):
        raise InputError(
            f"No ground station answers in {folder}. Start one, or give its --scenario."
        ) from None
