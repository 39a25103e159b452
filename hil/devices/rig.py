"""The rig's emulator as a kite's winch: the simulated tension pulls, and its spool pays out."""

from typing import Any

from hil.devices.device import Device, Readings
from hil.devices.ports import FAULTS, Terminal
from hil.emulator import device as roboteq
from hil.rig import arming
from kitectl.messages import WinchCommand
from kitectl.settings.schema import Settings


class RigWinch(Device):
    faults = (*FAULTS, "restart")
    port: Terminal

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.port, self.rig = Terminal(), roboteq.Device(settings.rig, settings.seed)
        self._steps = max(1, round(settings.step_s / roboteq.STEP_S))
        # It is made from these very settings, so a preflight could find nothing wrong with it.
        self._settings = settings.rig.model_copy(update={"port": self.port.path})
        arming.record_preflight(self._settings, passed=True)

    @property
    def address(self) -> dict[str, Any]:
        """It is found by `rig.port` instead."""
        return {}

    def restart(self) -> None:
        self.rig.firmware.restart()

    def hear(self, data: bytes, now: float) -> None:
        self.rig.write(data)

    def step(self, readings: Readings, now: float) -> None:
        machine = self.rig.controller.machine
        is_braked = self.rig.controller.config["MMOD"][0] == 0  # Until a host has set it up.
        machine.pull_n = 0.0 if is_braked else readings["load_cell"].values[0]
        if sent := b"".join(self.rig.step() for _ in range(self._steps)):
            self.port.write(sent, now)
        if self.command or self.rig.controller.channels[0].command:
            self.command = WinchCommand(machine.shafts[0].speed_mps)

    def close(self) -> None:
        arming.record_preflight(self._settings, passed=False)
        super().close()
