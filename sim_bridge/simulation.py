"""Flies a scenario on the bundled simulator."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kitectl.analysis.runs import log_stem, resolve, run_logged
from kitectl.control.assembly import Groups
from kitectl.control.module import Module
from kitectl.errors import InputError
from kitectl.ground.session import run_realtime
from kitectl.progress import Progress, silent
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.runtime.lockstep.loop import Lockstep, LogOpener
from kitectl.runtime.lockstep.placement import Placement
from kitectl.runtime.plant import Plant
from kitectl.scenario.loader import Scenario
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings

if TYPE_CHECKING:
    from sim_bridge.plant.on_machine import MachinePlant


def simulate(
    scenario: Scenario = "reference",
    overrides: Mapping[str, Any] | None = None,
    *,
    placement: Placement = "process",
    realtime: bool = False,
    out: str | Path | None = "runs",
    progress: Progress = silent,
) -> Summary:
    """`kitectl sim`. The log and the report go in the folder `out`; None writes neither."""
    settings = resolve(scenario, overrides)
    if realtime:
        if placement == "split":
            raise InputError(
                "In real time the modules run as the deployed nodes. Leave out --split."
            )
        make_plant(settings, progress)  # It checks the input and compiles. The node makes its own.
        return run_realtime(settings, out, log_stem(scenario), progress)
    prepare = partial(flight, settings, progress=progress)
    return run_logged(settings, prepare, placement, out, log_stem(scenario), progress)


def flight(
    settings: Settings,
    groups: Groups | None = None,
    open_log: LogOpener | None = None,
    progress: Progress = silent,
    observers: Sequence[Module] = (),
) -> Lockstep:
    """A run that is ready to fly, with these modules or else the scenario's own."""
    from sim_bridge.loop.flight import CompiledLockstep

    plant, groups = _plant(settings, progress), groups or mortal_groups(settings)
    return CompiledLockstep(settings, plant, groups, open_log, progress, observers)


def make_plant(settings: Settings, progress: Progress = silent) -> Plant:
    """The simulator by itself, to be stepped a tick at a time."""
    plant = _plant(settings, progress)
    plant.prepare()
    return plant


def _plant(settings: Settings, progress: Progress) -> "MachinePlant":
    # Commands that do not simulate should not wait for LLVM to load.
    from sim_bridge.ocean.field import make_ocean
    from sim_bridge.plant.point_mass import PointMassPlant
    from sim_bridge.plant.simulator import Simulator

    if settings.point_mass.enabled:
        return PointMassPlant(settings, progress)
    return Simulator(settings, make_ocean(settings), progress)


def search_rate_hz(settings: Settings) -> float:
    """A control rate for many quick runs: one tick to the lag of the surfaces, or faster."""
    return min(settings.rate_hz, max(20.0, 1.0 / settings.vehicle.actuators.lag_s))


def compile_for(cases: Iterable[Settings], progress: Progress = silent) -> None:
    """Once and with progress, before many processes would each wait for it."""
    for settings in cases:
        with suppress(InputError):  # That is for the case itself to report.
            flight(settings, progress=progress)
