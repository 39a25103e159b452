"""The controller's side of the protocol: requests in, echoes and replies out."""

import re
from collections import deque

from hil.emulator.controller import ITEMS, Controller
from hil.roboteq import protocol
from hil.roboteq.protocol import FULL_SCALE
from kitectl.geometry.scalars import clip

_TEXTS = {"FID": "kitectl emulator", "TRN": "EMULATED:HBL2360A"}
_PING, _PONG = 0x05, b"\x06"
_HISTORY = 16
_LONGEST_REQUEST = 128
_REQUEST = re.compile(r"([!?^~%])([A-Z]+)((?:\s*-?[0-9]{1,10})*)\s*")
# PyRoboteq ends its requests with + and puts brackets round an index.
_TOLERATED = str.maketrans("+[]", "   ")


class Firmware:
    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self._frozen: dict[str, str] = {}
        self.restart()

    def restart(self) -> None:
        self.controller.restart()
        self._request = bytearray()
        self._history: deque[str] = deque(maxlen=_HISTORY)
        self._interval_s = self._waited_s = 0.0

    def receive(self, byte: int) -> bytes:
        """An echo waits for its line's end, so that it goes out in one piece with the reply."""
        if byte == _PING:
            return _PONG
        if byte not in b"\r_":
            if byte >= ord(" ") and len(self._request) < _LONGEST_REQUEST:
                self._request.append(byte)
            return b""
        request, self._request = bytes(self._request), bytearray()
        echo = b"" if self.controller.config["ECHOF"][0] else request + b"\r"
        reply = self._obey(request.decode("ascii", "replace").upper().translate(_TOLERATED).strip())
        return echo + (f"{reply}\r".encode() if reply else b"")

    def stream(self, step_s: float) -> bytes:
        """One stored query to an interval."""
        self._waited_s += step_s
        if not self._interval_s or self._waited_s < self._interval_s - 1e-9:
            return b""
        self._waited_s = 0.0
        reply = self._next_stored()
        is_lost = not reply or "silent_telemetry" in self.controller.faults
        return b"" if is_lost else f"{reply}\r".encode()

    def _next_stored(self) -> str:
        self._history.rotate(-1)
        return self._query(self._history[-1]) if self._history else ""

    def _obey(self, request: str) -> str:
        if not request:
            return ""
        if request[0] == "#":
            return self._recall(request[1:].strip())
        if not (match := _REQUEST.fullmatch(request)):
            return "-"
        prefix, name, numbers = match[1], match[2], _numbers(match[3])
        if prefix == "?":
            if (reply := self._query(request)) != "-":
                self._history.append(request)
            return reply
        if prefix == "~":
            return _data(name, self.controller.config.get(name), numbers)
        if prefix == "%":
            return "+" if name == "EESAV" else "-"
        obey = self._command if prefix == "!" else self._configure
        return "+" if obey(name, numbers) else "-"

    def _recall(self, argument: str) -> str:
        if argument.isdecimal() and 1 <= int(argument) <= 32_000:
            self._interval_s = 1e-3 * int(argument)
            return ""
        if argument not in ("", "C"):
            return "-"
        self._interval_s = 0.0
        if argument:
            self._history.clear()
        return self._next_stored()

    def _query(self, request: str) -> str:
        if "frozen_telemetry" not in self.controller.faults or request not in self._frozen:
            match = _REQUEST.fullmatch(request)
            assert match
            name = match[2]
            if name in _TEXTS:
                return f"{name}={_TEXTS[name]}"
            if (reply := _data(name, self.controller.query(name), _numbers(match[3]))) == "-":
                return reply
            self._frozen[request] = reply
        return self._frozen[request]

    def _configure(self, name: str, numbers: list[int]) -> bool:
        if name not in ITEMS or len(numbers) != ITEMS[name].channels:
            return False
        item = ITEMS[name]
        index, value = numbers[0] - 1 if item.channels > 1 else 0, numbers[-1]
        if is_valid := 0 <= index < item.channels and item.least <= value <= item.most:
            self.controller.config[name][index] = value
        return is_valid

    def _command(self, name: str, numbers: list[int]) -> bool:
        controller = self.controller
        channels, config = controller.channels, controller.config
        match name, numbers:
            case "EX" | "MG", []:
                controller.is_stopped = name == "EX"
            case "M", [first, second]:
                self._set(0, first / FULL_SCALE)
                self._set(1, second / FULL_SCALE)
            case "MS", [1 | 2 as channel]:
                self._set(channel - 1, 0.0)
            case "G", [1 | 2 as channel, value]:
                self._set(channel - 1, value / FULL_SCALE)
            case "S", [1 | 2 as channel, value]:
                if config["MMOD"][channel - 1] == protocol.SPEED_MODE:
                    self._set(channel - 1, value / config["MXRPM"][channel - 1])
            case "GIQ", [1 | 2 as channel, value]:
                if config["MMOD"][channel - 1] == protocol.TORQUE_MODE:
                    self._set(channel - 1, value / config["ALIM"][channel - 1])
            case "AC" | "DC", [1 | 2, _]:
                if not self._configure("MAC" if name == "AC" else "MDEC", numbers):
                    return False
            case "C" | "CB", [1 | 2 as channel, value]:
                channels[channel - 1].count_offset = value - controller.count(channel - 1)
            case _:
                return False
        controller.unfed_s = 0.0
        return True

    def _set(self, index: int, share: float) -> None:
        self.controller.channels[index].command = clip(share, -1.0, 1.0)


def _numbers(text: str) -> list[int]:
    return [int(each) for each in re.findall(r"-?[0-9]+", text)]


def _data(name: str, values: list[int] | None, indices: list[int]) -> str:
    if values is None or len(indices) > 1 or not all(1 <= i <= len(values) for i in indices):
        return "-"
    return f"{name}={':'.join(map(str, [values[indices[0] - 1]] if indices else values))}"
