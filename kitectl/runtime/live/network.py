"""One node's sockets: private by default, and encrypted on TCP."""

import errno
import fcntl
import os
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from math import inf
from pathlib import Path
from socket import SO_REUSEADDR, SOL_SOCKET
from socket import socket as tcp_socket

import zmq

from kitectl.errors import InputError
from kitectl.runtime.live.datagrams import Datagrams, Seal, bind_freely
from kitectl.runtime.live.keys import Handshakes, answer_handshakes, read_key
from kitectl.runtime.live.stop_file import usual_folder
from kitectl.runtime.sockets import Socket, is_local, open_socket
from kitectl.settings.operation import Network

ENDPOINTS = ("flight", "winch", "plant", "ground", "recorder", "servos")

TRACES_QUEUED = 3000
TRACES_QUEUED_ONBOARD = 500
"""Fewer, since memory is short there, and the node has its own log."""
TRACES_QUEUED_AT_STATION = 18_000
"""A minute of three nodes at 100 Hz, and more than any one of them can have held back."""

_FRAMES_QUEUED = 4
_KEY_FAULT_S = 10.0
"""Longer than a node that is shut out waits before it tries again."""


def socket_folder(network: Network) -> Path:
    folder = Path(network.folder) if network.folder else usual_folder()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError as error:
        raise InputError(f"Cannot use {folder}: {error.strerror}. Set network.folder.") from None
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise InputError(f"Others can write in {folder}. Set network.folder to one of your own.")
    return folder


def unwritable(folder: Path, error: OSError | zmq.ZMQError) -> InputError:
    return InputError(
        f"Cannot write in {folder}: {error.strerror}. Mend that disk, or set network.folder to a "
        "folder in memory, such as /run/kitectl."
    )


def require_safe(network: Network, has_drivers: bool = False) -> None:
    """Refuses open addresses. Where hardware would obey, loopback counts as one."""
    for name in ENDPOINTS:
        endpoint = getattr(network, name)
        if endpoint and not endpoint.startswith(("tcp://", "ipc://")):
            raise InputError(f"network.{name} is {endpoint!r}. Write tcp://ADDRESS:PORT.")
        is_open = endpoint.startswith("tcp://") and (has_drivers or not is_local(endpoint))
        if is_open and not network.keys:
            raise InputError(
                f"network.{name} is {endpoint}, which others can reach, so it must be encrypted. "
                "Run `kitectl keys FOLDER` and set network.keys."
            )
    link = {_host(network.flight), _host(network.winch)}
    bench = {_host(network.plant), _host(network.servos or network.flight)}
    if len(link) > 1 and _host(network.plant) and (link & bench) - {""}:
        raise InputError(
            "The plant is on the tether's link, where a cut would take the kite's instruments and "
            "servos too. Put network.plant and network.servos on a second network, or use drivers."
        )


def _host(endpoint: str) -> str:
    """Empty for one on this computer alone."""
    return "" if is_local(endpoint) else endpoint.rpartition(":")[0]


def _has_servo_socket(network: Network) -> bool:
    """Whether the plant hears the flight node somewhere other than at `network.flight`."""
    return bool(network.servos or (network.flight and not network.plant))


class Sockets(ExitStack):
    """Closes all that it opened."""

    def __init__(self, network: Network, name: str) -> None:
        super().__init__()
        require_safe(network)
        self._name, self._network, self._context = name, network, zmq.Context()
        self._keys = Path(network.keys) if network.keys else None
        self._secret = read_key(self._keys / f"{name}.secret") if self._keys else b""
        self._opened: list[Socket] = []
        self.handshakes = Handshakes(name, self._keys)
        self._notices: list[str] = []
        self._failed_at: dict[str, float] = {}
        self.callback(self._close_sockets)
        if self._keys:
            requests = self._context.socket(zmq.REP)
            requests.linger = 0
            requests.bind("inproc://zeromq.zap.01")
            arguments = requests, self._keys
            threading.Thread(target=answer_handshakes, args=arguments, daemon=True).start()

    def publisher(self, name: str) -> Socket:
        socket = self._bound(name, zmq.PUB, _FRAMES_QUEUED)
        if name == "flight" and _has_servo_socket(self._network):
            self._bind(socket, "servos")
        return socket

    def datagrams(self, name: str, other: str) -> Datagrams | None:
        """There are none unless both nodes are on a network."""
        ends = self._endpoint(name), self._endpoint(other)
        if not (self._keys and all(end.startswith("tcp://") for end in ends)):
            return None
        datagrams = Datagrams(*ends, Seal(self._keys, name, other))
        self.callback(datagrams.close)
        return datagrams

    def recorder(self) -> Socket:
        return self._bound("recorder", zmq.PULL, TRACES_QUEUED_AT_STATION)

    def subscriber(self, name: str) -> Socket:
        """It holds only the newest frame."""
        socket = self._open(zmq.SUB)
        socket.conflate = 1
        socket.subscribe(b"")
        is_servos = (self._name, name) == ("plant", "flight") and _has_servo_socket(self._network)
        return self._connected(socket, "servos" if is_servos else name, name)

    def tracer(self) -> Socket:
        """It queues while the recorder is away, up to a limit."""
        socket = self._open(zmq.PUSH)
        socket.sndhwm = TRACES_QUEUED_ONBOARD if self._name == "flight" else TRACES_QUEUED
        return self._connected(socket, "recorder", "ground")

    def key_fault(self, notice: Callable[[str, str], None]) -> str:
        """Why connections have lately failed over a key. It also gives the notices that are due."""
        now = time.monotonic()
        for cause in self.handshakes.failures():
            if now - self._failed_at.get(cause, -inf) > _KEY_FAULT_S:
                self._notices.append(cause)
            self._failed_at[cause] = now
        while self._notices:
            notice(self._name, self._notices.pop(0))
        return " ".join(cause for cause, at in self._failed_at.items() if now - at <= _KEY_FAULT_S)

    def _open(self, kind: int) -> Socket:
        self._opened = [each for each in self._opened if not each.closed]
        self._opened.append(open_socket(kind, self._context))
        return self._opened[-1]

    def _close_sockets(self) -> None:
        """The thread that answers handshakes closes its own."""
        self.handshakes.close()
        for socket in self._opened:
            socket.close()
        self._context.term()

    def _endpoint(self, name: str) -> str:
        return getattr(self._network, name) or self._local_endpoint(name)

    def _local_endpoint(self, name: str) -> str:
        return f"ipc://{socket_folder(self._network) / name}"

    def _bound(self, name: str, kind: int, queued: int) -> Socket:
        socket = self._open(kind)
        socket.hwm = queued
        if self._secret:
            socket.curve_secretkey, socket.curve_server = self._secret, True
            self.handshakes.watch(socket)
        self._bind(socket, name)
        return socket

    def _bind(self, socket: Socket, name: str) -> None:
        """Those on this computer meet locally, since its address goes with its cable's carrier."""
        self._listen(socket, name, self._endpoint(name))
        if _host(self._endpoint(name)):
            self._listen(socket, name, self._local_endpoint(name))

    def _listen(self, socket: Socket, name: str, endpoint: str) -> None:
        try:
            if endpoint.startswith("ipc://"):  # A second bind would quietly take the socket over.
                lock = self.enter_context(Path(f"{endpoint[6:]}.lock").open("w"))  # noqa: SIM115
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            try:
                socket.bind(endpoint)
            except zmq.ZMQError as error:
                if error.errno != errno.EADDRNOTAVAIL:
                    raise
                self._await_address(socket, name)
        except (OSError, zmq.ZMQError) as error:
            if error.errno in (errno.EROFS, errno.ENOSPC):
                raise unwritable(Path(endpoint[6:]).parent, error) from None
            raise InputError(
                f"Cannot listen on {endpoint}: {error}. Is another {name} running? Stop it, or "
                f"change network.{name}."
            ) from None

    def _await_address(self, socket: Socket, name: str) -> None:
        """Listens at an address that the computer lacks, so that it is heard once that comes."""
        endpoint = self._endpoint(name)
        with tcp_socket() as listener:
            listener.setsockopt(SOL_SOCKET, SO_REUSEADDR, 1)
            bind_freely(listener, endpoint)
            listener.listen()
            listener.setblocking(False)
            socket.use_fd = listener.detach()
        socket.bind(endpoint)
        socket.use_fd = -1
        self._notices.append(
            f"this computer lacks the address of {endpoint}, and waits for it while it runs. "
            f"Check the cable, and network.{name}."
        )

    def _connected(self, socket: Socket, name: str, owner: str) -> Socket:
        # A link that has gone dead says nothing by itself.
        socket.heartbeat_ivl, socket.heartbeat_timeout, socket.connect_timeout = 1000, 3000, 1000
        if self._keys:
            socket.curve_serverkey = read_key(self._keys / "allowed" / f"{owner}.key")
            socket.curve_secretkey, socket.curve_publickey = (
                self._secret,
                zmq.curve_public(self._secret),
            )
            self.handshakes.watch(socket, owner)
        host = _host(self._endpoint(name))
        is_here = host and host == _host(getattr(self._network, self._name))
        try:
            socket.connect(self._local_endpoint(name) if is_here else self._endpoint(name))
        except zmq.ZMQError as error:
            raise InputError(f"Cannot connect to network.{name}: {error}. Correct it.") from None
        return socket
