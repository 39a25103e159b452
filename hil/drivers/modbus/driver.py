"""The driver `modbus`: it polls the PLC, and writes the winch's speed with a heartbeat."""

import logging
import time
from contextlib import closing
from math import inf, isfinite, radians
from typing import Any

from hil.drivers.modbus.registers import SENSOR_REGISTERS, ModbusOptions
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
            poll_at = time.monotonic()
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
                register, unit = self._registers[name], self.options.unit
                words = register.words_for(value)
                answer = self._client.write_registers(register.address, words, device_id=unit)
                if answer.isError():
                    raise DeviceError(f"The PLC refuses a write to {name}. Check its address.")

    def _poll(self) -> dict[str, float]:
        client, words = self._client, dict[tuple[str, int], int]()
        for table, span in self._blocks:
            ask = client.read_input_registers if table == "input" else client.read_holding_registers
            answer = ask(span.start, count=len(span), device_id=self.options.unit)
            if answer.isError() or len(answer.registers) != len(span):
                raise DeviceError(
                    f"The PLC refuses {table} registers {span.start} to {span[-1]}. Check the map: "
                    "addresses count from 0, so that 40001 is holding register 0."
                )
            words |= {(table, at): word for at, word in zip(span, answer.registers, strict=True)}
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
