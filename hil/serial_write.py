"""Writing to a serial port without waiting for ever."""

import os
import select

import serial


def write_all(port: serial.Serial, data: bytes, timeout_s: float) -> None:
    """Raises `OSError` if the port takes nothing for `timeout_s`.

    pyserial's own timeout also runs while this process is kept waiting for the processor, so on a
    busy computer it fails a write that has gone out whole.
    """
    while data:
        _, has_room, _ = select.select([], [port], [], timeout_s)
        if not has_room:
            raise serial.SerialTimeoutException("Write timeout")
        data = data[os.write(port.fileno(), data) :]
