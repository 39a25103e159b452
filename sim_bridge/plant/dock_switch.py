"""The switch that tells the winch node whether the dock has hold of the kite."""

from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.messages import Clock, DockState, TrueDockState
from kitectl.settings.schema import Settings
from sim_bridge.plant import faults
from sim_bridge.plant.faults import FaultTable
from sim_bridge.plant.layout import IS_DOCKED, Array


class Params(NamedTuple):
    state: Array
    faults: Array


def step(params: Params, _: None, clock: Clock) -> tuple[None, DockState, DockState]:
    is_closed = is_held = params.state[IS_DOCKED] != 0.0
    for number in range(len(params.faults)):
        fault = params.faults[number]
        if faults.is_active(fault, clock.time_s):
            is_closed = fault[faults.TARGET] != 0.0
            if is_closed != is_held:
                fault[faults.IS_FELT] = 1.0
    return None, DockState(is_closed), DockState(is_held)


def switch_faults(settings: Settings) -> FaultTable:
    stuck = [each for each in settings.faults if each.kind == "switch_stuck"]
    return FaultTable(stuck, lambda fault: (int(fault.target == "closed"), 0, 0.0))


def module(state: Array, table: FaultTable) -> Module:
    outputs = DockState, TrueDockState
    return Module("dock_switch", step, Params(state, table.rows), None, (Clock,), outputs)
