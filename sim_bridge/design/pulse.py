"""Pulses a loop of the real controller and plant in mid-flight, in a copy of the process."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from kitectl.arrays import Array
from kitectl.control.laws import all_modules
from kitectl.control.winch import guard
from kitectl.messages import (
    UNATTENDED,
    Clock,
    KiteState,
    MeanFlow,
    PathFix,
    Swing,
    WinchState,
)
from kitectl.progress import Progress
from kitectl.runtime.graph import Graph
from kitectl.settings.schema import Settings
from sim_bridge.simulation import make_plant

LOOPS = {"roll": 0, "winch": 3}
"""Where each is broken, among the four values that the plant is commanded."""

# Too small to reach a rate limit or move a switch, and far above rounding.
_PULSE = 1e-7

_work: list[Callable[[], Array]] = []


class Flight:
    def __init__(self, settings: Settings, progress: Progress) -> None:
        modules, self._plant = all_modules(settings), make_plant(settings, progress)
        self._graph = Graph(modules, (Clock, *UNATTENDED, *self._plant.measurements))
        self._guard = next((each for each in modules if each.name == "winch_guard"), None)
        self._read_commands = self._graph.reader(self._plant.commands)
        self._read_place = self._graph.reader([PathFix if self._graph.has(PathFix) else Swing])
        self._read_line = self._graph.reader([KiteState, WinchState, MeanFlow])
        self._measurements, self._step_s = self._plant.start(), settings.step_s
        self.tick = self.lap = 0
        self._guarded: float | None = None

    def step(self) -> None:
        self._apply(self._decide()[0])

    def pulse_response(self, loop: str, ticks: int, gain: float = 1.0) -> Array:
        """How the command departs from its course after a unit pulse is added to it.

        `gain` multiplies the loop's. This flight itself stays where it is.
        """
        index = LOOPS[loop]

        def fly(course: Array | None) -> Iterator[tuple[float, float]]:
            for tick in range(ticks):
                values, guarded = self._decide()
                answer = values[index] if guarded is None or loop != "winch" else guarded
                yield values[index], answer
                if course is not None:
                    pulse = 0.0 if tick else size
                    values[index] = course[tick, 0] + gain * (answer - course[tick, 1]) + pulse
                self._apply(values)

        course = _in_copy(lambda: np.array(list(fly(None))))
        size = _PULSE * max(1.0, float(np.abs(course[:, 0]).max()))
        pulsed = _in_copy(lambda: np.array(list(fly(course))))
        return np.asarray(gain * (pulsed[:, 1] - course[:, 1]) / size)

    def _decide(self) -> tuple[list[float], float | None]:
        """The commands, and the speed that the winch's guard would give if it were acting."""
        board = self._graph.step(
            (Clock(self.tick * self._step_s), *UNATTENDED.values(), *self._measurements)
        )
        self.lap = self._read_place(board)[0].lap
        if self._guard and not self.tick % self._guard.period_ticks:
            self._guarded = guard.yielding_speed(self._guard.params, *self._read_line(board))
        values = [value for command in self._read_commands(board) for value in command]
        return values, self._guarded

    def _apply(self, values: list[float]) -> None:
        steering, winch = self._plant.commands
        self._measurements = self._plant.step((steering(*values[:3]), winch(values[3])))
        self.tick += 1


def _in_copy(work: Callable[[], Array]) -> Array:
    """A fork copies the compiled plant and every module's state as they stand."""
    _work[:] = [work]
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as copy:
        return copy.submit(_do_work).result()


def _do_work() -> Array:
    return _work[0]()
