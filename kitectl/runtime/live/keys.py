"""CURVE keys: a secret for each node, and the list of public keys that are allowed."""

import os
import secrets
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import zmq
from zmq.utils import z85

from kitectl.errors import InputError
from kitectl.files import read_text
from kitectl.runtime.sockets import Socket

NAMES = ("flight", "winch", "plant", "ground")
_KEY_LENGTH = 40


def make_keys(folder: str | Path) -> list[Path]:
    """`kitectl keys`. It makes those that are missing, and never replaces one."""
    made = []
    try:
        Path(folder, "allowed").mkdir(parents=True, exist_ok=True)
        for name in NAMES:
            public_path, secret_path = (
                Path(folder, "allowed", f"{name}.key"),
                Path(folder, f"{name}.secret"),
            )
            if not (public_path.exists() or secret_path.exists()):
                public, secret = zmq.curve_keypair()
                with os.fdopen(
                    os.open(secret_path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb"
                ) as stream:
                    stream.write(secret + b"\n")
                public_path.write_bytes(public + b"\n")
                made += [secret_path, public_path]
    except OSError as error:
        raise InputError(
            f"Cannot write keys in {folder}: {error.strerror}. Choose another."
        ) from None
    return made


def read_key(path: Path) -> bytes:
    key = read_text(path, 0.001).strip().encode()
    try:
        if len(key) == _KEY_LENGTH and zmq.curve_public(key):
            return key
    except (zmq.ZMQError, ValueError):
        pass
    raise InputError(f"{path} is not a key. Make one with `kitectl keys`.")


def answer_handshakes(requests: Socket, folder: Path) -> None:
    """Tells ZeroMQ whether each peer's key is listed (its RFC 27), until the context ends.

    PyZMQ's own authenticator would bring asyncio and OpenSSL, a tenth of a node's memory.
    """
    with requests, suppress(zmq.ContextTerminated):
        while True:
            version, number, _, _, _, mechanism, *credentials = requests.recv_multipart()
            is_listed = mechanism == b"CURVE" and z85.encode(credentials[0]) in _allowed(folder)
            status = b"200" if is_listed else b"400"
            requests.send_multipart([version, number, status, b"", b"", b""])


class Handshakes:
    """Tells of connections that fail over a key. Each end learns it from its own socket."""

    def __init__(self, name: str, folder: Path | None) -> None:
        self._name, self._folder = name, folder
        self._watched: dict[Socket, tuple[Socket, str]] = {}

    def watch(self, socket: Socket, server: str = "") -> None:
        """`server` names the node to which the socket connects. One that listens has none."""
        address = f"inproc://handshakes-{secrets.token_hex(8)}"
        socket.monitor(
            address, zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
        )
        events = socket.context.socket(zmq.PAIR)
        events.rcvhwm = events.linger = 0  # A full queue would block ZeroMQ's own thread.
        events.connect(address)
        self._watched[socket] = events, server

    def failures(self) -> Iterator[str]:
        """The cause and the remedy of each since the last call."""
        for events, server in self._watched.values():
            while events.poll(0):
                (event,) = struct.unpack_from("=H", events.recv_multipart()[0])
                yield self._cause(server, event == zmq.EVENT_HANDSHAKE_FAILED_AUTH)

    def close(self) -> None:
        for socket in list(self._watched):
            self.forget(socket)

    def forget(self, socket: Socket) -> None:
        """Call it before the socket is closed."""
        if socket in self._watched:
            socket.disable_monitor()
            self._watched.pop(socket)[0].close()

    def _cause(self, server: str, is_unlisted: bool) -> str:
        if not is_unlisted:
            return (
                "A connection failed, since its two ends hold different keys. Make the keys once, "
                f"and give each computer its own secrets and the same {self._folder}/allowed."
            )
        if server:
            return (
                f"It is shut out by {server}, which does not list its key. Copy "
                f"allowed/{self._name}.key to that computer, and restart this node."
            )
        return (
            f"It has shut out a node whose key is not in {self._folder}/allowed. If that node is "
            "yours, copy its key there."
        )


def _allowed(folder: Path) -> list[bytes]:
    """Read at each connection, so that deleting a file revokes its key."""
    keys = []
    with suppress(OSError):
        for path in (folder / "allowed").glob("*.key"):
            with suppress(InputError):
                keys.append(read_key(path))
    return keys
