"""The driver `modbus`: it polls the PLC, and writes the winch's speed with a heartbeat."""

import logging
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from math import inf, isfinite, radians
from typing import Any

from hil.drivers.modbus.registers import BIT_TABLES, SENSOR_REGISTERS, ModbusOptions
from hil.drivers.options import read_options
from hil.drivers.threaded import DeviceError, ThreadedDriver, new_origin
from kitectl.errors import InputError, require_extra
from kitectl.geometry.scalars import wrap
from kitectl.messages import WinchCommand
from kitectl.runtime.live.drivers import Duties
from kitectl.settings.schema import Settings
from kitectl.settings.sensors import SENSORS

HEARTBEATS = 30_000
"""The heartbeat counts up from 1, and begins again after this."""

_POLL_HZ = 50.0
_STOPPED_AFTER_S = 1.0
_JUMP_M = 0.5
_NOISY_STEPS = 3.0
_ASK_AGAIN_S = 0.01

_ILLEGAL_FUNCTION, _BUSY = 1, 6
_EXCEPTIONS = {
    _ILLEGAL_FUNCTION: "illegal function. Check the table",
    2: "illegal address. Check the map: addresses count from 0, so 40001 is holding register 0",
    3: "illegal value. Check the type and the scale",
    4: "device failure. Look at the device's own diagnostics",
    5: "still at work. Look at what else asks of it",
    _BUSY: "busy. Look at what else asks of it, or raise timeout_s",
    10: "the gateway has no path. Check the gateway's set-up, and the unit",
    11: "the gateway's target is silent. Check that device's cable and power, and the unit",
}
"""From the Modbus Application Protocol Specification V1.1b3, section 7."""


class ModbusDriver(ThreadedDriver):
    def __init__(self, settings: Settings, **given: Any) -> None:
        require_extra("modbus", "The driver modbus", "pymodbus")
        import pymodbus.client  # `check` needs no extra.

        logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # Each retry would be printed.
        self.options = options = read_options(ModbusOptions, "modbus", given)
        super().__init__(settings, self.check(settings, **given), f"{options.host}:{options.port}")
        self.encoder_origin = 0 if options.length_is_absolute else new_origin()
        self._client = pymodbus.client.ModbusTcpClient(
            options.host, port=options.port, timeout=options.timeout_s, retries=0
        )
        self._failure = pymodbus.ModbusException
        self._registers, self._blocks = options.registers, options.blocks()
        self._poll_s = 1.0 / min(_POLL_HZ, settings.rate_hz)
        self._fastest_mps = 2.0 * settings.winch.max_speed_mps
        self._periods_s = {name: _period_s(settings, name) for name in self.sensors}
        self._due_at = dict.fromkeys(self.sensors, 0.0)
        self._length = self._counted = (-inf, 0.0)
        """Each is a time and a value."""
        self._origin, self._heartbeat = self.encoder_origin, 0

    @staticmethod
    def check(settings: Settings, **given: Any) -> Duties:
        options = read_options(ModbusOptions, "modbus", given)
        _require_stated_steps(settings, options)
        fastest, working_n = settings.winch.max_speed_mps, settings.tether.working_load_n
        extremes = {"speed_mps": (-fastest, fastest), "tension_n": (1.2 * working_n,)}
        extremes |= {"length_m": (settings.longest_m,), "heartbeat": (HEARTBEATS,)}
        for name, register in options.registers.items():
            for value in extremes.get(name, ()):
                try:
                    register.words_for(value)
                except OverflowError as error:
                    raise InputError(
                        f"In the driver modbus, a {name} of {error}. Check its type and scale."
                    ) from None
        speed = options.speed_mps
        if speed and (
            speed.step > 0.05 * fastest or abs(speed.value_of(speed.words_for(0.0))) > 1e-6
        ):
            raise InputError(
                "In the driver modbus, speed_mps is too coarse, or cannot hold a speed of 0. "
                "Check its scale and offset."
            )
        return Duties(options.sensors, WinchCommand if speed else None)

    def read(self) -> dict[str, Any]:
        """A length comes with its origin, so that the node never has the one without the other."""
        readings = dict(super().read())
        if "encoder" in readings:
            length_m, origin = readings["encoder"]
            readings["encoder"], self.encoder_origin = (length_m,), int(origin)
        return readings

    def _serve(self) -> None:
        with closing(self._client):
            if not self._client.connect():
                raise DeviceError(f"Nothing answers at {self._address}. Check its cable and power.")
            poll_at, self._has_function_16 = time.monotonic(), True
            while self._goes_on():
                try:
                    self._command_winch()
                    self._take(self._poll(), time.monotonic())
                except self._failure:
                    raise DeviceError(
                        f"The PLC at {self._address} is silent, late or garbled. Check its "
                        "network, the unit and timeout_s."
                    ) from None
                poll_at = max(poll_at + self._poll_s, time.monotonic())
                self._closed.wait(poll_at - time.monotonic())

    def _command_winch(self) -> None:
        """The heartbeat follows the speed, and moves only with a new one."""
        if command := self._take_command():
            self._heartbeat = self._heartbeat % HEARTBEATS + 1
            for name, value in (("speed_mps", command.speed_mps), ("heartbeat", self._heartbeat)):
                self._write(name, value)

    def _write(self, name: str, value: float) -> None:
        """Uses function 16, or function 6 once the device has said that it lacks that."""
        client, register = self._client, self._registers[name]
        words = register.words_for(value)
        if self._has_function_16:
            answer = self._ask(partial(client.write_registers, register.address, words))
            self._has_function_16 = _exception(answer) != _ILLEGAL_FUNCTION
        if not self._has_function_16:
            if len(words) > 1:  # Between two writes it would hold a speed that nobody asked for.
                raise DeviceError(f"The PLC writes one register at a time. Give {name} 16 bits.")
            answer = self._ask(partial(client.write_register, register.address, words[0]))
        _require_taken(answer, f"a write to {name}")

    def _ask(self, request: Callable[..., Any]) -> Any:
        """A device that is busy is asked again, for up to `timeout_s`."""
        until = time.monotonic() + self.options.timeout_s
        while True:
            answer = request(device_id=self.options.unit)
            if _exception(answer) != _BUSY or time.monotonic() > until:
                return answer
            time.sleep(_ASK_AGAIN_S)

    def _poll(self) -> dict[str, float]:
        client, words = self._client, dict[tuple[str, int], int]()
        readers = {
            "coil": client.read_coils,
            "discrete": client.read_discrete_inputs,
            "holding": client.read_holding_registers,
            "input": client.read_input_registers,
        }
        for table, span in self._blocks:
            answer = self._ask(partial(readers[table], span.start, count=len(span)))
            _require_taken(answer, f"{table} registers {span.start} to {span[-1]}")
            read = answer.bits[: len(span)] if table in BIT_TABLES else answer.registers
            if len(read) != len(span):
                raise self._failure("The answer is of the wrong length.")
            words |= {(table, at): word for at, word in zip(span, read, strict=True)}
        return {
            name: register.value_of([words[register.table, at] for at in register.span])
            for name, register in self._registers.items()
            if (register.table, register.address) in words
        }

    def _take(self, values: dict[str, float], now: float) -> None:
        if values.get("alive", now) != self._counted[1] or self._counted[0] == -inf:
            self._counted = now, values.get("alive", now)
        if now - self._counted[0] > _STOPPED_AFTER_S:
            self.fault = "The PLC answers, but its program has stopped. Set it running."
            return
        code = values.get("fault")
        self.fault = f"The PLC reports fault {code:g}. Clear it there." if code else ""
        for sensor, period_s in self._periods_s.items():
            if now >= self._due_at[sensor]:
                self._due_at[sensor] = max(self._due_at[sensor] + period_s, now - self._poll_s)
                read = [values[name] for name in SENSOR_REGISTERS[sensor]]
                if sensor == "line_angles" and isfinite(sum(read)):
                    read = [wrap(radians(angle)) for angle in read]
                elif sensor == "encoder":
                    read.append(self._origin_of(read[0], now))
                self._give(sensor, read)

    def _origin_of(self, length_m: float, now: float) -> int:
        """A count that jumps further than the drum can turn has begun again."""
        then, before_m = self._length
        reach_m = _JUMP_M + self._fastest_mps * min(now - then, _STOPPED_AFTER_S)
        if self._origin and abs(length_m - before_m) > reach_m:
            self._origin = new_origin()
        if isfinite(length_m):
            self._length = now, length_m
        return self._origin


def _exception(answer: Any) -> int | None:
    return int(answer.exception_code) if answer.isError() else None


def _require_taken(answer: Any, request: str) -> None:
    if (code := _exception(answer)) is not None:
        meaning = _EXCEPTIONS.get(code, "not a usual one. See the device's manual")
        raise DeviceError(f"The PLC refuses {request}, with exception {code}: {meaning}.")


def _period_s(settings: Settings, sensor: str) -> float:
    """Passing a reading on faster than the device makes it would give old ones as new."""
    return float(1.0 / getattr(settings.sensors, sensor).rate_hz) if sensor in SENSORS else 0.0


def _require_stated_steps(settings: Settings, options: ModbusOptions) -> None:
    for name in set(options.sensors) & set(SENSORS):
        sensor = getattr(settings.sensors, name)
        step = max(options.registers[each].step for each in SENSOR_REGISTERS[name])
        step = radians(step) if name == "line_angles" else step
        if step > 1.01 * max(sensor.resolution, _NOISY_STEPS * sensor.noise):
            raise InputError(
                f"In the driver modbus, {SENSOR_REGISTERS[name][0]} comes in coarse steps. Check "
                f"its scale, or set sensors.{name}.resolution to {step:.3g}."
            )
