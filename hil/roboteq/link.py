"""The serial line, and the clock by which the driver waits on it."""

import time
from typing import Protocol

import serial

from hil.serial_write import write_all

_WRITE_TIMEOUT_S = 0.05


class Link(Protocol):
    """`open`, `read` and `write` raise `OSError` when the line is down."""

    name: str

    def open(self) -> None:
        """Afresh, with nothing left in either direction."""

    def close(self) -> None: ...

    def read(self) -> bytes:
        """What has arrived, without waiting."""

    def write(self, data: bytes) -> None: ...

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class SerialLink:
    def __init__(self, port: str, baud: int) -> None:
        self.name = port
        self._port = serial.Serial(baudrate=baud, timeout=0, exclusive=True)
        self._port.port = port

    def open(self) -> None:
        self._port.close()
        self._port.open()
        self._port.reset_output_buffer()

    def close(self) -> None:
        self._port.close()

    def read(self) -> bytes:
        return bytes(self._port.read(4096))

    def write(self, data: bytes) -> None:
        write_all(self._port, data, _WRITE_TIMEOUT_S)

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0))
