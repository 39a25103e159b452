"""The emulated rig behind a line of finite speed. Time is passed in."""

from collections import deque
from random import Random

from hil.emulator.controller import Controller
from hil.emulator.firmware import Firmware
from hil.roboteq.protocol import BITS_PER_BYTE
from kitectl.settings.rig import Rig, RigFault, RigFaultKind

STEP_S = 0.001

_BUFFER_BYTES = 1024
_GARBLED_SHARE = 0.005
_CHATTER = b"Starting ...\r", b"\n", b"T=31:30:30\r", b"\xff\xfe\r", b"S=\r", b"V=1:2:3:4\r"
_CHATTER_SHARE = 0.02


class Device:
    def __init__(self, rig: Rig, seed: int = 0) -> None:
        self.rig, self.controller = rig, Controller(rig, seed)
        self.firmware, self.time_s = Firmware(self.controller), 0.0
        self._faults, self._random = list(rig.emulator.faults), Random(seed + 1)
        self._bytes_per_step = STEP_S * rig.baud / BITS_PER_BYTE
        self._incoming, self._incoming_room = bytearray(), 0.0
        self._outgoing: deque[bytes] = deque()
        self._outgoing_room = 0.0

    def inject(self, kind: RigFaultKind, duration_s: float = 0.0) -> None:
        """From now, for good unless it has a duration."""
        self._faults.append(RigFault(kind=kind, start_s=self.time_s, duration_s=duration_s))

    @property
    def room_bytes(self) -> int:
        """What `write` can take without dropping any."""
        return _BUFFER_BYTES - len(self._incoming)

    def write(self, data: bytes) -> None:
        self._incoming += data[: self.room_bytes]

    def step(self) -> bytes:
        """Advances by `STEP_S`. Returns what has reached the other end of the line in that time."""
        controller = self.controller
        faults = {fault.kind for fault in self._faults if fault.active(self.time_s)}
        if "restart" in faults and "restart" not in controller.faults:
            self.firmware.restart()
        controller.faults = faults
        if faults & {"pulled_cable", "deaf"}:
            self._incoming.clear()

        self._incoming_room = self._incoming_room % 1.0 + self._bytes_per_step
        arrived = self._incoming[: int(self._incoming_room)]
        del self._incoming[: len(arrived)]
        for byte in arrived:
            self._queue(self.firmware.receive(byte))
        controller.step(STEP_S)
        self.time_s += STEP_S
        self._queue(self.firmware.stream(STEP_S))
        if "chatter" in faults and self._random.random() < _CHATTER_SHARE:
            self._queue(self._random.choice(_CHATTER))

        sent = self._transmit()
        if "garbled" in faults:  # Noise breaks a byte's framing, which leaves it above ASCII.
            draw = self._random.random
            sent = bytes(byte | 0x80 if draw() < _GARBLED_SHARE else byte for byte in sent)
        return b"" if "pulled_cable" in faults else sent

    def _queue(self, piece: bytes) -> None:
        if piece and sum(map(len, self._outgoing)) < _BUFFER_BYTES:
            self._outgoing.append(piece)

    def _transmit(self) -> bytes:
        """Each piece is handed over once its last byte has crossed, as a USB adapter would."""
        self._outgoing_room += self._bytes_per_step
        sent = b""
        while self._outgoing and len(self._outgoing[0]) <= self._outgoing_room:
            self._outgoing_room -= len(self._outgoing[0])
            sent += self._outgoing.popleft()
        if not self._outgoing:
            self._outgoing_room = 0.0
        return sent


class DirectLink:
    """A link to a device in this process, on the device's own time: fast, and the same each run."""

    name = "the emulator"

    def __init__(self, device: Device) -> None:
        self.device, self._arrived = device, b""

    def open(self) -> None:
        self._arrived = b""

    def close(self) -> None:
        self._arrived = b""

    def read(self) -> bytes:
        data, self._arrived = self._arrived, b""
        return data

    def write(self, data: bytes) -> None:
        self.device.write(data)

    def now(self) -> float:
        return self.device.time_s

    def sleep(self, seconds: float) -> None:
        self._arrived += b"".join(self.device.step() for _ in range(round(seconds / STEP_S)))
