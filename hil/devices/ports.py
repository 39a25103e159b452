"""Where an emulated device is reached: on loopback or a pseudo-terminal, and never elsewhere."""

import os
import socket
import tty
from abc import ABC, abstractmethod
from collections import deque
from contextlib import suppress
from random import Random

LOOPBACK = "127.0.0.1"
FAULTS = "silent", "garbled", "late"

_MOST_BYTES = 4096
_LATE_S = 1.0
_GARBLED_SHARE = 0.05


class Port(ABC):
    """Its `fault` is one of `FAULTS`, or empty."""

    def __init__(self) -> None:
        self.fault = ""
        self._waiting: deque[tuple[float, bytes]] = deque()
        self._random = Random(0)

    def receive(self) -> bytes:
        try:
            data = self._read()
        except OSError:
            return b""
        return b"" if self.fault == "silent" else data

    def write(self, data: bytes, now: float) -> None:
        if self.fault == "garbled":
            draw = self._random.random
            data = bytes(byte ^ 0xA5 if draw() < _GARBLED_SHARE else byte for byte in data)
        if self.fault != "silent":
            self._waiting.append((now + _LATE_S if self.fault == "late" else now, data))
        self.flush(now)

    def flush(self, now: float) -> None:
        while self._waiting and self._waiting[0][0] <= now:
            with suppress(OSError):  # With nobody reading, bytes are lost.
                self._write(self._waiting.popleft()[1])

    @abstractmethod
    def descriptors(self) -> list[int]:
        """To wait on."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _read(self) -> bytes: ...

    @abstractmethod
    def _write(self, data: bytes) -> None: ...


class Terminal(Port):
    def __init__(self) -> None:
        super().__init__()
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.path = os.ttyname(self._theirs)

    def descriptors(self) -> list[int]:
        return [self._ours]

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)

    def _read(self) -> bytes:
        return os.read(self._ours, _MOST_BYTES)

    def _write(self, data: bytes) -> None:
        os.write(self._ours, data)


class UdpServer(Port):
    """It sends to whoever it last heard."""

    def __init__(self) -> None:
        super().__init__()
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, 0))
        self._socket.setblocking(False)
        self.number: int = self._socket.getsockname()[1]
        self._peer: tuple[str, int] | None = None

    def descriptors(self) -> list[int]:
        return [self._socket.fileno()]

    def close(self) -> None:
        self._socket.close()

    def _read(self) -> bytes:
        data, self._peer = self._socket.recvfrom(_MOST_BYTES)
        return data

    def _write(self, data: bytes) -> None:
        if self._peer:
            self._socket.sendto(data, self._peer)


class TcpServer(Port):
    """A new client takes the place of the last."""

    def __init__(self) -> None:
        super().__init__()
        self._listener = socket.create_server((LOOPBACK, 0))
        self._listener.setblocking(False)
        self.number: int = self._listener.getsockname()[1]
        self.connections = 0
        self._client: socket.socket | None = None

    def descriptors(self) -> list[int]:
        return [each.fileno() for each in (self._listener, self._client) if each]

    def close(self) -> None:
        self.hang_up()
        self._listener.close()

    def hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None
        self._waiting.clear()

    def _read(self) -> bytes:
        with suppress(BlockingIOError):
            client = self._listener.accept()[0]
            self.hang_up()
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client, self.connections = client, self.connections + 1
        data = self._client.recv(_MOST_BYTES) if self._client else b""
        if not data:
            self.hang_up()
        return data

    def _write(self, data: bytes) -> None:
        if self._client:
            self._client.send(data)
