"""The frames between flight and winch, as sealed UDP datagrams.

TCP resends what is lost and holds back all behind it, so on a poor link it falls silent for
seconds. A node wants only the newest frame.
"""

import socket
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from zmq.utils import z85

from kitectl.errors import InputError
from kitectl.runtime.live.keys import read_key

_LARGEST_BYTES = 65_535
_MOST_AT_ONCE = 32
_IP_FREEBIND = 15  # Linux's ip(7).


class Datagrams:
    """It uses the addresses and port numbers of the two nodes' TCP endpoints, and their keys."""

    def __init__(self, own: str, other: str, seal: "Seal") -> None:
        self._other, self._seal = _address(other), seal
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.setblocking(False)
            bind_freely(self._socket, own)
        except OSError:
            self._socket.close()
            raise

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, frame: bytes) -> None:
        if sealed := self._seal.closed(frame):
            with suppress(OSError):  # The link may be down.
                self._socket.sendto(sealed, self._other)

    def receive(self) -> Iterator[bytes]:
        for _ in range(_MOST_AT_ONCE):
            try:
                data = self._socket.recv(_LARGEST_BYTES)
            except OSError:
                return
            if frame := self._seal.opened(data):
                yield frame

    def refresh(self) -> None:
        self._seal.refresh()

    def close(self) -> None:
        self._socket.close()


class Seal:
    """libsodium's `crypto_box`, between our secret and the other node's listed key."""

    def __init__(self, folder: Path, own: str, other: str) -> None:
        # Only a node with keys pays for loading it.
        from nacl import exceptions, public

        self._nacl, self._failure = public, exceptions.CryptoError
        self._secret = public.PrivateKey(_raw(read_key(folder / f"{own}.secret")))
        self._path = folder / "allowed" / f"{other}.key"
        self._box: public.Box | None = None
        self.refresh()

    def refresh(self) -> None:
        """So that deleting the other's key revokes it."""
        try:
            self._box = self._nacl.Box(
                self._secret, self._nacl.PublicKey(_raw(read_key(self._path)))
            )
        except InputError:
            self._box = None

    def closed(self, frame: bytes) -> bytes:
        return bytes(self._box.encrypt(frame)) if self._box else b""

    def opened(self, data: bytes) -> bytes:
        try:
            return self._box.decrypt(data) if self._box else b""
        except self._failure:
            return b""


def bind_freely(unbound: socket.socket, endpoint: str) -> None:
    """Binds even to an address that the computer lacks for now, as when a cable has no carrier."""
    unbound.setsockopt(socket.IPPROTO_IP, _IP_FREEBIND, 1)
    unbound.bind(_address(endpoint))


def _raw(key: bytes) -> bytes:
    return bytes(z85.decode(key))


def _address(endpoint: str) -> tuple[str, int]:
    host, _, port = endpoint.removeprefix("tcp://").rpartition(":")
    if not port.isdecimal():
        raise OSError(f"{endpoint} has no port number")
    return socket.gethostbyname("0.0.0.0" if host == "*" else host), int(port)
