"""The plant's faults as a table that compiled code can read, and what they do to the actuators."""

from collections.abc import Callable, Sequence
from math import radians
from typing import NamedTuple

import numpy as np

from kitectl.control.module import Module
from kitectl.geometry.scalars import clip
from kitectl.messages import Clock, SurfaceCommand, WinchCommand
from kitectl.settings.faults import Fault
from kitectl.settings.schema import Settings
from kitectl.settings.vehicle import SURFACES
from sim_bridge.plant.layout import Array, put_vector, vector_at

START_S, DURATION_S, TARGET, KIND, SIZE, IS_FELT = range(6)
"""The columns of the table."""

_WINCH = len(SURFACES)
_NOTICEABLE = 1e-3


class FaultTable:
    def __init__(
        self, faults: Sequence[Fault], described: Callable[[Fault], tuple[int, int, float]]
    ) -> None:
        """`described` gives a fault's target, kind and size, as numbers."""
        self._faults = faults
        rows = [(each.start_s, each.duration_s, *described(each), 0.0) for each in faults]
        self.rows: Array = np.array(rows, np.float64).reshape(-1, IS_FELT + 1)

    def felt(self) -> set[Fault]:
        return {each for each, row in zip(self._faults, self.rows, strict=True) if row[IS_FELT]}


def is_active(fault: Array, time_s: float) -> bool:
    return bool(fault[START_S] <= time_s < fault[START_S] + fault[DURATION_S])


class AppliedSurfaces(SurfaceCommand):
    """What is left of the command after the actuators' faults."""


class AppliedWinch(WinchCommand):
    """Likewise."""


class Params(NamedTuple):
    faults: Array
    values: Array
    """Room for the three deflections and the speed."""


def hinder(
    params: Params,
    last: tuple[float, float, float],
    clock: Clock,
    surfaces: SurfaceCommand,
    winch: WinchCommand,
) -> tuple[tuple[float, float, float], SurfaceCommand, WinchCommand]:
    """A faulty surface moves by at most its fault's size in a tick. A stalled winch stands."""
    values = params.values
    put_vector(values, 0, (surfaces.aileron_rad, surfaces.elevator_rad, surfaces.rudder_rad))
    values[_WINCH] = winch.speed_mps
    for number in range(len(params.faults)):
        fault = params.faults[number]
        if is_active(fault, clock.time_s):
            target = int(fault[TARGET])
            wanted, values[target] = values[target], 0.0
            if target != _WINCH:
                values[target] = clip(
                    wanted, last[target] - fault[SIZE], last[target] + fault[SIZE]
                )
            if abs(values[target] - wanted) > _NOTICEABLE:
                fault[IS_FELT] = 1.0
    applied = vector_at(values, 0)
    return applied, SurfaceCommand(*applied), WinchCommand(values[_WINCH])


def actuator_faults(settings: Settings) -> FaultTable:
    def described(fault: Fault) -> tuple[int, int, float]:
        most = radians(fault.size) * settings.step_s if fault.kind == "surface_slow" else 0.0
        return SURFACES.index(fault.target) if fault.target else _WINCH, 0, most

    faults = [each for each in settings.faults if each.kind.startswith(("surface", "winch"))]
    return FaultTable(faults, described)


def module(faults: FaultTable) -> Module:
    params = Params(faults.rows, np.zeros(_WINCH + 1))
    inputs, outputs = (Clock, SurfaceCommand, WinchCommand), (AppliedSurfaces, AppliedWinch)
    return Module("actuator_faults", hinder, params, (0.0, 0.0, 0.0), inputs, outputs)
