"""`kitectl order`, and the card by which it finds the station. It imports little, to start fast."""

import http.client
import json
import os
import secrets
import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from kitectl.errors import InputError
from kitectl.runtime.live.network import socket_folder
from kitectl.runtime.live.stop_file import StopFile
from kitectl.settings.schema import Settings

CARD = "ground.json"

_CARD_BYTES = 512
_TIMEOUT_S = 15.0
_STOP_TIMEOUT_S = 3.0
_TAKEN_WITHIN_S = 2.0


def write_card(folder: Path, url: str, token: str, pids: Mapping[str, int | None]) -> None:
    """Writes how to reach this station, and which nodes the next one should take over.

    It overwrites the last card in place, which needs no room on a full disk.
    """
    text = json.dumps({"url": url, "token": token, "pids": pids}).ljust(_CARD_BYTES)
    with os.fdopen(os.open(folder / CARD, os.O_WRONLY | os.O_CREAT, 0o600), "w") as stream:
        stream.write(text)


def read_card(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / CARD).read_text()))
    except (OSError, ValueError):
        return {}


def send_order(settings: Settings, command: str, argument: str = "") -> dict[str, Any]:
    """Gives the `result` (acknowledged, unacknowledged or refused) and the `reason`."""
    folder = socket_folder(settings.network)
    answer = _stop(folder) if command == "stop" else _post(folder, command, argument, _TIMEOUT_S)
    if answer is None:
        raise InputError(
            f"No ground station answers in {folder}. Start one, or give its --scenario."
        )
    return answer


def _stop(folder: Path) -> dict[str, Any] | None:
    """It goes straight to the winch node. The station is told too, for its log."""
    stop_file = StopFile(folder)
    is_given = stop_file.give()
    answer = _post(folder, "stop", "", _STOP_TIMEOUT_S)
    if answer is None and not is_given:
        raise InputError(
            f"Nothing was stopped: no station answers, and {stop_file.path} cannot be made. "
            "Use the winch's own stop."
        )
    if answer is None:
        if stop_file.is_taken_within(_TAKEN_WITHIN_S):
            return {"result": "acknowledged", "reason": "The winch has it. No station answers."}
        if stop_file.has_winch():
            reason = "No winch node has it on disk yet. It waits until one has."
            return {"result": "unacknowledged", "reason": reason}
        raise InputError(
            f"Nothing was stopped: no station or winch node has run in {folder}. Give the site's "
            "--scenario. The stop waits there for the next winch node."
        )
    return answer


def read_state(settings: Settings) -> dict[str, Any] | None:
    """What the dashboard shows, if a station answers."""
    return _request(socket_folder(settings.network), "/state", None, _TIMEOUT_S)


def _post(folder: Path, command: str, argument: str, timeout_s: float) -> dict[str, Any] | None:
    body = {
        "id": secrets.token_hex(8),
        "sent_at": time.time(),
        "command": command,
        "argument": argument,
    }
    return _request(folder, "/command", json.dumps(body), timeout_s)


def _request(folder: Path, path: str, body: str | None, timeout_s: float) -> dict[str, Any] | None:
    card = read_card(folder)
    try:
        connection = http.client.HTTPConnection(urlsplit(card["url"]).netloc, timeout=timeout_s)
        with closing(connection):
            headers = {"Authorization": f"Bearer {card['token']}"}
            connection.request("POST" if body else "GET", path, body, headers)
            return dict(json.load(connection.getresponse()))
    except (KeyError, OSError, ValueError, http.client.HTTPException):
        return None
