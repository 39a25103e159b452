"""The simulator as a real plant would be met: through sensors, and with actuators that fail."""

from collections.abc import Sequence
from math import radians
from typing import Any

from kitectl.control import assembly
from kitectl.geometry.scalars import clip
from kitectl.messages import Message, SurfaceCommand, TrueKiteState, TrueWinchState, WinchCommand
from kitectl.settings.faults import Fault
from kitectl.settings.safety import SURFACES
from kitectl.settings.schema import Settings
from sim_bridge.plant.sensors import Instruments
from sim_bridge.plant.simulator import Simulator

_NOTICEABLE = 1e-3


class ImperfectPlant:
    def __init__(self, settings: Settings, simulator: Simulator) -> None:
        self.measurements, self.commands = assembly.measurements(settings), simulator.commands
        self._simulator, self._step_s, self._tick = simulator, settings.step_s, 0
        self._faults = [f for f in settings.faults if f.kind.startswith(("surface", "winch"))]
        self._felt: set[Fault] = set()
        self._applied = [0.0, 0.0, 0.0, 0.0]
        self._instruments = None
        if settings.sensors.model == "noisy":
            self._instruments = Instruments(settings, self._felt)
            self.measurements += (TrueKiteState, TrueWinchState)

    def start(self) -> Sequence[Message]:
        return self._sensed(self._simulator.start())

    def step(self, commands: Sequence[Message]) -> Sequence[Message]:
        if self._faults:
            commands = self._hindered(commands)
        self._tick += 1
        return self._sensed(self._simulator.step(commands))

    def figures(self) -> dict[str, Any]:
        return self._simulator.figures() | {"felt": self._felt}

    def _hindered(self, commands: Sequence[Message]) -> tuple[SurfaceCommand, WinchCommand]:
        values = [*commands[0], *commands[1]]
        for fault in self._faults:
            if fault.active(self._tick * self._step_s):
                index = SURFACES.index(fault.target) if fault.target else 3
                last, wanted = self._applied[index], values[index]
                most = radians(fault.size) * self._step_s if fault.kind == "surface_slow" else 0.0
                values[index] = clip(wanted, last - most, last + most) if fault.target else 0.0
                if abs(values[index] - wanted) > _NOTICEABLE:
                    self._felt.add(fault)
        self._applied = values
        return SurfaceCommand(*values[:3]), WinchCommand(values[3])

    def _sensed(self, truth: Sequence[Message]) -> Sequence[Message]:
        if not self._instruments:
            return truth
        kite, winch, *others = truth
        sensed = self._instruments.read(self._tick, kite, winch, self._simulator.probe())
        return *sensed, *others, TrueKiteState._make(kite), TrueWinchState._make(winch)
