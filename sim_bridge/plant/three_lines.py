"""The simulator with three lines, watched by cameras if the scenario has them."""

from collections.abc import Sequence
from importlib.metadata import entry_points
from typing import Any

from kitectl.control import assembly
from kitectl.messages import LinesState, Message, TrueKiteState, TrueWinchState, WinchState
from kitectl.settings.schema import Settings
from sim_bridge.plant.cameras import Renderer
from sim_bridge.plant.simulator import Simulator


def summed(lines: LinesState) -> WinchState:
    """The mean length, the whole tension, and the speed that gives the whole power."""
    lengths, speeds, tensions = lines.length_m, lines.speed_mps, lines.tension_n
    tension = sum(tensions)
    power = sum(speed * each for speed, each in zip(speeds, tensions, strict=True))
    return WinchState(sum(lengths) / 3.0, power / tension if tension else 0.0, tension)


class ThreeLinePlant:
    def __init__(self, settings: Settings, simulator: Simulator) -> None:
        self.measurements, self.commands = assembly.measurements(settings), simulator.commands
        self._simulator, self._renderer = simulator, None
        if settings.sensors.model == "cameras":
            self._renderer = Renderer(settings.cameras, settings.seed)
            self._capture = entry_points(group="kitectl.sensors")["cameras"].load()(settings)
            self.measurements += (TrueKiteState, TrueWinchState)

    def start(self) -> Sequence[Message]:
        return self._sensed(self._simulator.start())

    def step(self, commands: Sequence[Message]) -> Sequence[Message]:
        return self._sensed(self._simulator.step(commands))

    def figures(self) -> dict[str, Any]:
        return self._simulator.figures()

    def _sensed(self, truth: Sequence[Message]) -> Sequence[Message]:
        kite, _, *others = truth
        lines = LinesState._make(zip(*self._simulator.winches(), strict=True))
        winch = summed(lines)
        if not self._renderer:
            return kite, winch, *others, lines
        pose = self._capture(self._renderer.frames(kite.position_m, kite.attitude))
        return pose, winch, *others, lines, TrueKiteState._make(kite), TrueWinchState._make(winch)
