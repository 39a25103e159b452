"""The emulated devices of one site, and the site file that reaches them."""

import select
import time
from collections.abc import Sequence
from contextlib import ExitStack
from math import inf
from typing import Any, NamedTuple

from hil.devices.device import Device, Readings
from hil.devices.doppler_log import DopplerLog
from hil.devices.plc import Plc
from hil.devices.rig import RigWinch
from hil.drivers.mavlink.options import MavlinkOptions
from hil.drivers.modbus.registers import ModbusOptions
from hil.drivers.waterlinked import WaterLinkedOptions
from kitectl.errors import InputError, require_extra, suggest
from kitectl.runtime.live.drivers import check_drivers
from kitectl.settings.operation import DriverChoice
from kitectl.settings.schema import Settings

_NODES = "flight", "winch"


class DeviceFault(NamedTuple):
    driver: str
    kind: str
    start_s: float
    duration_s: float = inf


def parse_fault(text: str) -> DeviceFault:
    try:
        driver, kind, *times = text.split(":")
        fault = DeviceFault(driver, kind, *map(float, times))
        if fault.start_s >= 0.0 and fault.duration_s > 0.0:
            return fault
    except (ValueError, TypeError):
        pass
    raise InputError(
        f"--fault {text}: write DRIVER:KIND:START_S[:DURATION_S], as in mavlink:leak:60."
    )


def _device(settings: Settings, choice: DriverChoice) -> Device:
    if choice.name == "mavlink":
        require_extra("mavlink", "The emulated board", "pymavlink")
        from hil.devices.ardusub import ArduSub

        return ArduSub(settings, MavlinkOptions(**choice.options))
    if choice.name == "waterlinked":
        return DopplerLog(settings, WaterLinkedOptions(**choice.options))
    if choice.name == "modbus":
        return Plc(ModbusOptions(**choice.options))
    if choice.name == "roboteq":
        return RigWinch(settings)
    raise InputError(
        f"The driver {choice.name} has no emulator. Use only the bundled drivers here."
    )


class Bench(ExitStack):
    """No address of the site's own is ever opened."""

    def __init__(self, settings: Settings, faults: Sequence[DeviceFault] = ()) -> None:
        super().__init__()
        self.devices: list[tuple[str, Device]] = []
        """Each after its driver's name."""
        self.overrides: dict[str, Any] = {}
        """What turns the site's settings to these devices."""
        self._faults = faults
        if not settings.drivers.present:
            raise InputError("The scenario names no drivers. Start from deploy/site.toml.")
        with ExitStack() as stack:
            for node in _NODES:
                check_drivers(settings, node)
                choices = getattr(settings.drivers, node)
                self.overrides[f"drivers.{node}"] = [
                    self._add(settings, each, stack) for each in choices
                ]
            self._require_known(faults)
            self.push(stack.pop_all())

    def step(self, readings: Readings, flown_s: float | None) -> None:
        """Faults go by the time flown, which is None until the flight begins."""
        now = time.monotonic()
        for name, device in self.devices:
            if own := [fault for fault in self._faults if fault.driver == name]:
                active = (
                    fault.kind
                    for fault in own
                    if flown_s is not None and 0.0 <= flown_s - fault.start_s < fault.duration_s
                )
                device.inject(next(active, ""))
            device.step(readings, now)
            device.port.flush(now)

    def listen(self, until: float) -> None:
        """Requests are answered as they come, and not only once a tick."""
        while True:
            waiting = {fd: device for _, device in self.devices for fd in device.port.descriptors()}
            ready = select.select(waiting, [], [], max(until - time.monotonic(), 0.0))[0]
            for device in {waiting[fd] for fd in ready}:
                if data := device.port.receive():
                    device.hear(data, time.monotonic())
            if time.monotonic() >= until:
                return

    def _add(self, settings: Settings, choice: DriverChoice, stack: ExitStack) -> dict[str, Any]:
        device = _device(settings, choice)
        stack.callback(device.close)
        self.devices.append((choice.name, device))
        if isinstance(device, RigWinch):
            self.overrides["rig.port"] = device.port.path
        return choice.model_dump() | device.address

    def _require_known(self, faults: Sequence[DeviceFault]) -> None:
        kinds = {name: device.faults for name, device in self.devices}
        for driver, kind, _, _ in faults:
            if driver not in kinds:
                raise InputError(
                    f"--fault: the site has no driver {driver}. {suggest(driver, kinds)}"
                )
            if kind not in kinds[driver]:
                raise InputError(
                    f"--fault: {driver} has no fault {kind}. {suggest(kind, kinds[driver])}"
                )
