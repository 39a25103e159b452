"""The dashboard's server. It listens on loopback only.

All but the page and the metrics needs the token, which changes each time that the station starts.
At a site with drivers the metrics need a key that lasts, and that can do nothing else.
"""

import json
import secrets
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from kitectl.errors import InputError
from kitectl.ground.orders import Desk
from kitectl.ground.view import View

_LARGEST_BODY_BYTES = 4096
_ANSWER_TIMEOUT_S = 10.0
_PAGES = {
    "/": ("index.html", "text/html"),
    "/dashboard.js": ("dashboard.js", "text/javascript"),
    "/canvas.js": ("canvas.js", "text/javascript"),
    "/instruments.js": ("instruments.js", "text/javascript"),
    "/units.js": ("units.js", "text/javascript"),
    "/dashboard.css": ("dashboard.css", "text/css"),
}
_POLICY = "default-src 'self'; frame-ancestors 'none'"
# A report runs its own scripts, but as a stranger to this origin.
_REPORT_POLICY = "sandbox allow-scripts allow-downloads"


def _lasting_key(path: Path) -> str:
    """Makes the file if there is none, for its owner's eyes alone."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o600)
        if not path.read_bytes().strip():
            path.write_text(secrets.token_urlsafe(24))
        return path.read_text(errors="replace").strip()
    return secrets.token_urlsafe(24)


class Server(ThreadingHTTPServer):
    request_queue_size = socket.SOMAXCONN  # Past the default of 5, a burst of orders is reset.

    def __init__(self, port: int, view: View, desk: Desk, folder: Path, has_drivers: bool) -> None:
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except (OSError, OverflowError) as error:
            raise InputError(
                f"Cannot serve on port {port}: {error}. Give another --port."
            ) from None
        self.view, self.desk, self.folder = view, desk, folder
        self.token, self.reporting = secrets.token_urlsafe(24), threading.Lock()
        self.metrics_key = _lasting_key(folder / "metrics.key") if has_drivers else ""
        self.hosts = [f"{name}:{self.server_port}" for name in ("127.0.0.1", "localhost")]
        self.url = f"http://{self.hosts[0]}/"

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # A browser may leave at any time.
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 10.0

    def do_GET(self) -> None:
        target = urlsplit(self.path)
        if target.path in _PAGES:
            name, kind = _PAGES[target.path]
            self._send(
                HTTPStatus.OK, (files("kitectl.ground") / "dashboard" / name).read_bytes(), kind
            )
        elif target.path == "/metrics":
            self._send_metrics()
        elif self._is_allowed(parse_qs(target.query).get("token", [""])[0]):
            name = unquote(target.path.removeprefix("/report/"))
            if target.path == "/state":
                self._send_json(HTTPStatus.OK, self.server.view.state)
            elif name in self.server.view.state.get("logs", ()):
                self._send_report(self.server.folder / name)
            else:
                self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        if not self._is_allowed(""):
            return
        length = self.headers.get("Content-Length", "")
        if self.path != "/command":
            self._refuse(HTTPStatus.NOT_FOUND, "Commands go to /command.")
        elif (
            not (length.isascii() and length.isdigit() and len(length) < 9)
            or int(length) > _LARGEST_BODY_BYTES
        ):
            self._refuse(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
                f"Send up to {_LARGEST_BODY_BYTES} bytes, with their length.",
            )
        else:
            try:
                request = json.loads(self.rfile.read(int(length)))
            except (ValueError, RecursionError):
                request = None
            answer = self.server.desk.submit(request).result(_ANSWER_TIMEOUT_S)
            statuses = {"acknowledged": HTTPStatus.OK, "refused": HTTPStatus.BAD_REQUEST}
            self._send_json(statuses.get(answer["result"], HTTPStatus.GATEWAY_TIMEOUT), answer)

    def log_message(self, format: str, *args: Any) -> None:
        """A request's address may hold the token, so none is printed."""

    def _is_ours(self) -> bool:
        """Another site's page must not reach the station through the operator's browser."""
        hosts, origin = self.server.hosts, self.headers.get("Origin")
        if self.headers.get("Host") in hosts and origin in (None, *(f"http://{h}" for h in hosts)):
            return True
        self._refuse(HTTPStatus.FORBIDDEN, f"Open the dashboard at {self.server.url}")
        return False

    def _is_allowed(self, token: str, *keys: str) -> bool:
        if not self._is_ours():
            return False
        token = self.headers.get("Authorization", token).removeprefix("Bearer ")
        if any(
            secrets.compare_digest(token.encode(), k.encode()) for k in (self.server.token, *keys)
        ):
            return True
        self._refuse(
            HTTPStatus.UNAUTHORIZED,
            "The token is wrong. Use the address that `kitectl ground` printed, or for the metrics "
            "the file metrics.key beside its logs.",
        )
        return False

    def _send_metrics(self) -> None:
        from kitectl.ground import metrics  # The onboard install has no client for Prometheus.

        key = self.server.metrics_key
        if self._is_allowed("", key) if key else self._is_ours():
            body = metrics.exposition(self.server.view.state)
            self._send(HTTPStatus.OK, body, metrics.MEDIA_TYPE)

    def _send_report(self, log: Path) -> None:
        report = log.with_suffix(".html")
        with self.server.reporting:
            if not report.exists() or report.stat().st_mtime < log.stat().st_mtime:
                # In a process of its own, so that recording does not wait for it.
                command = [sys.executable, "-P", "-m", "kitectl", "report", str(log.resolve())]
                made = subprocess.run(command, capture_output=True, text=True)
                if made.returncode:
                    self._refuse(HTTPStatus.INTERNAL_SERVER_ERROR, made.stderr)
                    return
        self._send(HTTPStatus.OK, report.read_bytes(), "text/html", _REPORT_POLICY)

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._send_json(status, {"result": "refused", "reason": reason})

    def _send_json(self, status: HTTPStatus, document: Any) -> None:
        self._send(status, json.dumps(document).encode(), "application/json")

    def _send(self, status: HTTPStatus, body: bytes, kind: str, policy: str = _POLICY) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", policy)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        self.send_header("Referrer-Policy", "no-referrer")
        self.end_headers()
        self.wfile.write(body)
