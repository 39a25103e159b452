"""A PLC on Modbus TCP, with the driver's register map. It stops its winch with the heartbeat."""

import struct
from contextlib import suppress
from math import degrees, inf
from typing import Any

from hil.devices.device import Device, Readings
from hil.devices.ports import FAULTS, LOOPBACK, TcpServer
from hil.drivers.modbus.registers import BIT_TABLES, SENSOR_REGISTERS, ModbusOptions
from kitectl.messages import WinchCommand

WATCHDOG_S = 0.5

_HEADER = struct.Struct(">HHHB")
_READS = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
_WRITE_ONE, _WRITE_SEVERAL = 6, 16
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS = 1, 2


class Plc(Device):
    faults = (*FAULTS, "restart", "stopped", "tripped")
    port: TcpServer

    def __init__(self, options: ModbusOptions) -> None:
        super().__init__()
        self.port, self._options, self._registers = TcpServer(), options, options.registers
        self.words: dict[tuple[str, int], int] = {
            (each.table, at): 0 for each in self._registers.values() for at in each.span
        }
        self._heartbeat, self._beat_at, self._scans = 0.0, -inf, 0
        self._length_m = self._counted_from_m = 0.0
        self._partial, self._connection = b"", 0
        self.functions = {*_READS, _WRITE_ONE, _WRITE_SEVERAL}
        self.exceptions: list[int] = []
        """Codes with which it answers its next requests, one each."""

    @property
    def address(self) -> dict[str, Any]:
        return {"host": LOOPBACK, "port": self.port.number}

    def restart(self) -> None:
        self.words = dict.fromkeys(self.words, 0)
        self._heartbeat, self._beat_at = 0.0, -inf
        if not self._options.length_is_absolute:
            self._counted_from_m = self._length_m
        self.port.hang_up()

    def hear(self, data: bytes, now: float) -> None:
        if self._connection != self.port.connections:
            self._partial, self._connection = b"", self.port.connections
        self._partial += data
        while len(self._partial) > _HEADER.size:
            transaction, _, length, unit = _HEADER.unpack_from(self._partial)
            end = _HEADER.size - 1 + max(length, 2)
            if len(self._partial) < end:
                return
            request, self._partial = self._partial[_HEADER.size : end], self._partial[end:]
            if unit == self._options.unit:
                answer = self._answer(request)
                self.port.write(_HEADER.pack(transaction, 0, len(answer) + 1, unit) + answer, now)

    def step(self, readings: Readings, now: float) -> None:
        if self.fault != "stopped":
            self._scan(readings)
        if "heartbeat" not in self._registers:
            return
        if (heartbeat := self._value("heartbeat")) != self._heartbeat:
            self._heartbeat, self._beat_at = heartbeat, now
        may_move = now - self._beat_at < WATCHDOG_S and self.fault not in ("stopped", "tripped")
        if may_move or self.command:
            self.command = WinchCommand(self._value("speed_mps") if may_move else 0.0)

    def _scan(self, readings: Readings) -> None:
        self._scans += 1
        values = {"fault": float(self.fault == "tripped"), "alive": self._scans % 1000}
        for sensor in self._options.sensors:
            read = readings[sensor].values
            read = tuple(map(degrees, read)) if sensor == "line_angles" else read
            values |= zip(SENSOR_REGISTERS[sensor], read, strict=True)
        if "length_m" in values:
            self._length_m = values["length_m"]
            values["length_m"] -= self._counted_from_m
        for name in values.keys() & self._registers.keys():
            register = self._registers[name]
            with suppress(OverflowError):  # Beyond its range it stands still.
                words = register.words_for(values[name])
                if register.bit is not None:
                    others = self.words[register.table, register.address] & ~(1 << register.bit)
                    words = [others | words[0]]
                self.words |= {
                    (register.table, at): w for at, w in zip(register.span, words, strict=True)
                }

    def _value(self, name: str) -> float:
        register = self._registers[name]
        return register.value_of([self.words["holding", at] for at in register.span])

    def _answer(self, request: bytes) -> bytes:
        function = request[0]
        if function not in self.functions:
            return bytes((function | 0x80, _ILLEGAL_FUNCTION))
        if self.exceptions:
            return bytes((function | 0x80, self.exceptions.pop(0)))
        table = _READS.get(function, "holding")
        try:
            start, count = struct.unpack_from(">HH", request, 1)
            count, data_at = (1, 3) if function == _WRITE_ONE else (count, 6)
            places = [(table, start + n) for n in range(count)]
            held = [self.words[place] for place in places]
            if function not in _READS:
                words = struct.unpack_from(f">{count}H", request, data_at)
                self.words |= zip(places, words, strict=True)
                return request[:5]
        except (KeyError, struct.error):
            return bytes((function | 0x80, _ILLEGAL_ADDRESS))
        if table in BIT_TABLES:
            data = sum(bit << n for n, bit in enumerate(held)).to_bytes((count + 7) // 8, "little")
        else:
            data = struct.pack(f">{count}H", *held)
        return bytes((function, len(data))) + data
