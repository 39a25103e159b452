"""Flies a scenario on the bundled simulator."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from kitectl.analysis.runs import log_stem, resolve, run_logged
from kitectl.control.laws import deployed_groups
from kitectl.control.module import Compiler
from kitectl.errors import InputError
from kitectl.ground.session import run_realtime
from kitectl.progress import Progress, silent
from kitectl.runtime.lockstep.placement import Placement
from kitectl.runtime.plant import Plant
from kitectl.scoring.summary import Summary
from kitectl.settings.loader import Scenario
from kitectl.settings.ocean import Flow
from kitectl.settings.schema import Settings
from sim_bridge.plant.point_mass import PointMassPlant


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
    plant = make_plant(settings, progress)
    if realtime:  # That plant has served to check the input and compile. The node makes its own.
        if placement == "split":
            raise InputError(
                "In real time the modules run as the deployed nodes. Leave out --split."
            )
        return run_realtime(settings, out, log_stem(scenario), progress)
    compiler = law_compiler(progress)
    return run_logged(settings, plant, placement, out, log_stem(scenario), progress, compiler)


def law_compiler(progress: Progress = silent) -> Compiler:
    from sim_bridge.jit.laws import compiled

    return partial(compiled, progress=progress)


def make_plant(settings: Settings, progress: Progress = silent) -> Plant:
    if settings.point_mass.enabled:
        return PointMassPlant(settings)
    # Numba is slow to import, and commands that do not simulate should not wait for it.
    from sim_bridge.ocean.field import make_ocean
    from sim_bridge.plant.faults import ImperfectPlant
    from sim_bridge.plant.simulator import Simulator
    from sim_bridge.plant.three_lines import ThreeLinePlant

    simulator = Simulator(settings, make_ocean(settings), progress)
    if settings.tether.count > 1:
        return ThreeLinePlant(settings, simulator)
    is_perfect = settings.sensors.model == "ideal" and not settings.faults
    return simulator if is_perfect else ImperfectPlant(settings, simulator)


def search_rate_hz(settings: Settings) -> float:
    """A control rate for many quick runs: one tick to the lag of the surfaces, or faster."""
    return min(settings.rate_hz, max(20.0, 1.0 / settings.vehicle.actuators.lag_s))


def compile_plant(progress: Progress = silent) -> None:
    """Once, before many processes would each do it."""
    settings = Settings(flow=Flow(shear_exponent=0.1))
    make_plant(settings, progress)
    deployed_groups(settings, law_compiler(progress))
