"""One node's sockets: local by default, and encrypted to anywhere else."""

import fcntl
import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

import zmq

from kitectl.errors import InputError
from kitectl.runtime.live.keys import AllowedKeys, read_key
from kitectl.runtime.sockets import Socket, is_local, open_socket
from kitectl.settings.operation import Network

ENDPOINTS = ("flight", "winch", "plant", "ground", "recorder")

_TRACES_QUEUED = 3000
_FRAMES_QUEUED = 4


def socket_folder(network: Network) -> Path:
    runtime = Path(os.environ.get("XDG_RUNTIME_DIR") or tempfile.gettempdir())
    folder = Path(network.folder) if network.folder else runtime / f"kitectl-{os.getuid()}"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError as error:
        raise InputError(f"Cannot use {folder}: {error.strerror}. Set network.folder.") from None
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise InputError(f"Others can write in {folder}. Set network.folder to one of your own.")
    return folder


def require_safe(network: Network) -> None:
    for name in ENDPOINTS:
        endpoint = getattr(network, name)
        if endpoint and not endpoint.startswith(("tcp://", "ipc://")):
            raise InputError(f"network.{name} is {endpoint!r}. Write tcp://ADDRESS:PORT.")
        if endpoint and not is_local(endpoint) and not network.keys:
            raise InputError(
                f"network.{name} is {endpoint}, which is not loopback, so it must be encrypted. "
                "Run `kitectl keys FOLDER` and set network.keys."
            )


class Sockets(ExitStack):
    """Closes all that it opened."""

    def __init__(self, network: Network, name: str) -> None:
        super().__init__()
        require_safe(network)
        self._network, self._context = network, zmq.Context()
        self._keys = Path(network.keys) if network.keys else None
        self._secret = read_key(self._keys / f"{name}.secret") if self._keys else b""
        self.callback(self._context.destroy)
        if self._keys:
            from zmq.auth.thread import ThreadAuthenticator  # It brings asyncio with it.

            authenticator = ThreadAuthenticator(self._context)
            authenticator.start()
            authenticator.configure_curve_callback("*", AllowedKeys(self._keys))
            self.callback(authenticator.stop)

    def publisher(self, name: str) -> Socket:
        return self._bound(name, zmq.PUB, _FRAMES_QUEUED)

    def recorder(self) -> Socket:
        return self._bound("recorder", zmq.PULL, _TRACES_QUEUED)

    def subscriber(self, name: str) -> Socket:
        """It holds only the newest frame."""
        socket = open_socket(zmq.SUB, self._context)
        socket.conflate = 1
        socket.subscribe(b"")
        return self._connected(socket, name, name)

    def tracer(self) -> Socket:
        """It queues while the recorder is away, up to a limit."""
        socket = open_socket(zmq.PUSH, self._context)
        socket.sndhwm = _TRACES_QUEUED
        return self._connected(socket, "recorder", "ground")

    def _endpoint(self, name: str) -> str:
        return getattr(self._network, name) or f"ipc://{socket_folder(self._network) / name}"

    def _bound(self, name: str, kind: int, queued: int) -> Socket:
        socket, endpoint = open_socket(kind, self._context), self._endpoint(name)
        socket.hwm = queued
        if self._secret:
            socket.curve_secretkey, socket.curve_server = self._secret, True
        try:
            if endpoint.startswith("ipc://"):  # A second bind would quietly take the socket over.
                lock = self.enter_context(Path(f"{endpoint[6:]}.lock").open("w"))  # noqa: SIM115
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            socket.bind(endpoint)
        except (OSError, zmq.ZMQError) as error:
            raise InputError(
                f"Cannot listen on {endpoint}: {error}. Is another {name} running? Stop it, or "
                f"change network.{name}."
            ) from None
        return socket

    def _connected(self, socket: Socket, name: str, owner: str) -> Socket:
        # A link that has gone dead says nothing by itself.
        socket.heartbeat_ivl, socket.heartbeat_timeout, socket.connect_timeout = 1000, 3000, 1000
        if self._keys:
            socket.curve_serverkey = read_key(self._keys / "allowed" / f"{owner}.key")
            socket.curve_secretkey, socket.curve_publickey = (
                self._secret,
                zmq.curve_public(self._secret),
            )
        try:
            socket.connect(self._endpoint(name))
        except zmq.ZMQError as error:
            raise InputError(f"Cannot connect to network.{name}: {error}. Correct it.") from None
        return socket
