"""The serial port or UDP socket that carries a board's frames."""

import select
import socket
from typing import Protocol

import serial

from hil.drivers.mavlink.options import MavlinkOptions
from hil.serial_write import write_all

_MOST_BYTES = 2048
_WRITE_TIMEOUT_S = 0.1


class Line(Protocol):
    def receive(self, timeout_s: float) -> bytes: ...

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


def open_line(options: MavlinkOptions) -> Line:
    if options.udp:
        kind, address = options.udp
        return _Datagrams(address, kind == "udpin", options.peer)
    return _Serial(options.device, options.baud)


class _Serial:
    def __init__(self, port: str, baud: int) -> None:
        self._port = serial.Serial(port, baud, timeout=0, exclusive=True)

    def receive(self, timeout_s: float) -> bytes:
        is_ready = select.select([self._port], [], [], timeout_s)[0]
        return bytes(self._port.read(_MOST_BYTES)) if is_ready else b""

    def write(self, data: bytes) -> None:
        write_all(self._port, data, _WRITE_TIMEOUT_S)

    def close(self) -> None:
        self._port.close()


class _Datagrams:
    """One that listens answers the first sender at the address `peer`, and then hears no other."""

    def __init__(self, address: tuple[str, int], listens: bool, peer: str | None) -> None:
        self._peer = peer and socket.gethostbyname(peer)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._has_peer = not listens
        try:
            (self._socket.bind if listens else self._socket.connect)(address)
        except OSError:
            self._socket.close()
            raise

    def receive(self, timeout_s: float) -> bytes:
        if not select.select([self._socket], [], [], timeout_s)[0]:
            return b""
        data, sender = self._socket.recvfrom(_MOST_BYTES)
        if not self._has_peer:
            if self._peer and sender[0] != self._peer:
                return b""
            self._socket.connect(sender)
            self._has_peer = True
        return data

    def write(self, data: bytes) -> None:
        if self._has_peer:
            self._socket.send(data, socket.MSG_DONTWAIT)

    def close(self) -> None:
        self._socket.close()
