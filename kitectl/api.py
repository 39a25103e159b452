"""The commands as Python functions. What `__all__` names is stable from release to release."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kitectl.analysis.comparison import compare
from kitectl.analysis.export import export
from kitectl.analysis.frames import read_laps, read_log
from kitectl.analysis.inputs import plot_inputs
from kitectl.analysis.report import report
from kitectl.analysis.runs import log_stem, resolve, run_logged
from kitectl.auto.controller import flight_time_s
from kitectl.design import new_kite, scaling
from kitectl.design.new_kite import Drawing
from kitectl.errors import InputError
from kitectl.ground.client import send_order
from kitectl.ground.daemon import DEFAULT_PORT, run_ground
from kitectl.models.added_mass import estimate
from kitectl.models.power_limits import power_limits
from kitectl.progress import Progress, silent
from kitectl.readers.currents import flow_at_kite
from kitectl.review import whole
from kitectl.review.inputs import input_facts, input_warnings
from kitectl.runtime.live.drivers import check_drivers
from kitectl.runtime.live.keys import make_keys
from kitectl.runtime.live.main import run_node
from kitectl.runtime.lockstep.loop import Lockstep
from kitectl.runtime.lockstep.placement import Placement
from kitectl.runtime.lockstep.remote_plant import RemotePlant
from kitectl.runtime.replay import replay
from kitectl.scenario.files import bundled
from kitectl.scenario.loader import Scenario, load
from kitectl.scoring.summary import Interrupted, Summary
from kitectl.settings.known import LONGEST_RUN_S
from kitectl.settings.schema import Settings, flatten
from kitectl.settings.writer import starter, write_scenario

if TYPE_CHECKING:
    from kitectl.design.orbit.model import Orbit

__all__ = [
    "Drawing",
    "InputError",
    "Interrupted",
    "Settings",
    "Summary",
    "added_mass",
    "check",
    "compare",
    "design_trajectory",
    "export",
    "ground",
    "init",
    "input_facts",
    "limits",
    "make_keys",
    "node",
    "orbit",
    "order",
    "plot_inputs",
    "read_laps",
    "read_log",
    "replay",
    "report",
    "review",
    "scale",
    "scenarios",
    "serve",
]

_FIRST_LAPS = 16


def check(scenario: Scenario = "reference", overrides: Mapping[str, Any] | None = None) -> Settings:
    """The resolved settings. Raises `InputError` if they, or their files, are unusable."""
    settings = resolve(scenario, overrides)
    input_facts(settings)
    for name in ("flight", "winch"):
        check_drivers(settings, name)
    return settings


def review(
    scenario: Scenario = "reference", overrides: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The design review: its figures under `review`, its `warnings`, and each key's origin.

    `failures` repeats those warnings that predict a loss.
    """
    settings = resolve(scenario, overrides)
    reviewed = whole.review_at_site(settings)
    return {
        "review": reviewed.figures._asdict() if reviewed.figures else None,
        "warnings": [*input_warnings(input_facts(settings)), *reviewed.warnings],
        "failures": reviewed.failures,
        "origins": {key: settings.origins.of(key) for key in flatten(settings)},
    }


def limits(
    scenario: Scenario = "reference", overrides: Mapping[str, Any] | None = None
) -> dict[str, float]:
    """Loyd's and Li's power limits, in the flow at the height of the path's centre."""
    settings = check(scenario, overrides)
    flow = flow_at_kite(settings)
    return {"flow_mps": flow, **power_limits(settings, flow)}


def added_mass(
    scenario: Scenario = "reference", overrides: Mapping[str, Any] | None = None
) -> list[list[float]]:
    """An estimate of `vehicle.added_mass`, from the area, shape and place of each foil."""
    return [[float(f"{value:.5g}") for value in row] for row in estimate(load(scenario, overrides))]


def scale(
    scenario: Scenario,
    factor: float,
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | Path = "scaled.toml",
) -> dict[str, Any]:
    """Writes the scenario at `factor` times the size, gains included."""
    settings = load(scenario, overrides)
    result, warnings = scaling.scaled(settings, factor)
    if os.path.lexists(out):
        raise InputError(f"{out} exists. Remove it, or give another name with --out.")
    write_scenario(result, Path(out))
    return {
        "scenario": str(out),
        "reynolds_before": scaling.reynolds(settings),
        "reynolds_after": scaling.reynolds(result),
        "warnings": warnings,
    }


def orbit(scenario: Scenario = "orbit", overrides: Mapping[str, Any] | None = None) -> "Orbit":
    """The point mass on its circular orbit: `state`, and `nonlinear` and `linear` as python-control
    systems.
    """
    from kitectl.design.orbit.model import orbit_of  # python-control is slow to import.

    return orbit_of(_undesigned(scenario, overrides))


def design_trajectory(
    scenario: Scenario = "orbit",
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | Path = "trajectory.json",
    progress: Progress = silent,
) -> dict[str, Any]:
    """Writes a trajectory for `trajectory.file`, and its plots beside it."""
    from kitectl.design.orbit.results import write_design

    return write_design(_undesigned(scenario, overrides), Path(out), progress)


def _undesigned(scenario: Scenario, overrides: Mapping[str, Any] | None) -> Settings:
    """The scenario may name the very file that is to be made."""
    return load(scenario, {**(overrides or {}), "trajectory.file": ""})


def scenarios() -> dict[str, str]:
    """The description of each bundled scenario, by name."""
    return {name: load(name).description for name in bundled()}


def init(
    path: str | Path = "scenario.toml", extends: str | None = None, *, kite: Drawing | None = None
) -> Path:
    """Writes a scenario file to start from. It never replaces a file.

    With `kite` the file describes that kite, and by default extends `open-water`, or `auto` if it
    flies in air. Otherwise the default is `reference`.
    """
    target = Path(path)
    if extends is None:
        extends = "reference" if not kite else "auto" if kite.kind == "airborne" else "open-water"
    parent = extends if extends in bundled() else str(Path(extends).resolve())
    text = _kite_file(kite, parent) if kite else starter(load(extends), parent)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give another name.") from None
    return target


def _kite_file(kite: Drawing, parent: str) -> str:
    new_kite.require_sensible(kite)
    try:
        settings = resolve(parent, new_kite.values_of(kite))
    except InputError as error:
        cause = _roomier_site(kite, parent) or str(error).removeprefix("--set: ")
        raise InputError(f"This kite cannot fly. {cause}") from None
    return new_kite.scenario_text(kite, parent, flight_time_s(settings, _FIRST_LAPS))


def _roomier_site(kite: Drawing, parent: str) -> str:
    """`init` has no flags for the path, so its advice is in those that it has."""
    for advice, changed in new_kite.roomier(kite):
        with suppress(InputError):
            resolve(parent, new_kite.values_of(changed))
            return f"There is no room for its path. {advice}"
    return ""


def serve(
    scenario: Scenario = "reference",
    overrides: Mapping[str, Any] | None = None,
    *,
    endpoint: str = "tcp://127.0.0.1:*",
    listening: Callable[[str], None] = print,
    timeout_s: float = 60.0,
    placement: Placement = "process",
    out: str | Path | None = "runs",
    progress: Progress = silent,
) -> Summary:
    """Controls a plant in another process. `listening` is told where it is to connect."""
    settings = check(scenario, overrides)
    if not timeout_s > 0.0:
        raise InputError(f"The timeout is {timeout_s}, but it must be above 0 seconds.")
    plant, summary = RemotePlant(settings, endpoint, timeout_s), None
    try:
        listening(plant.endpoint)
        prepare = partial(Lockstep, settings, plant)
        summary = run_logged(settings, prepare, placement, out, log_stem(scenario), progress)
    finally:
        plant.close(summary.as_dict() if summary else None)
    return summary


def node(
    name: str,
    scenario: Scenario = "reference",
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | Path | None = None,
) -> None:
    """Runs `flight`, `winch` or `plant` in real time. It takes over the process's scheduling."""
    run_node(name, load(scenario, overrides), out=Path(out) if out else None)


def ground(
    scenario: Scenario = "reference",
    overrides: Mapping[str, Any] | None = None,
    *,
    start: Sequence[str] = ("flight", "winch"),
    out: str | Path = "runs",
    port: int = DEFAULT_PORT,
    listening: Callable[[str], None] = print,
) -> None:
    """Runs the ground station until Ctrl-C. `listening` is told the dashboard's address."""
    settings = check(scenario, overrides)
    is_steady = not (settings.flow.file or settings.waves.file)
    if is_steady and "duration_s" not in (overrides or {}):
        settings = load(settings, {"duration_s": LONGEST_RUN_S})
    run_ground(settings, list(dict.fromkeys(start)), Path(out), port, listening)


def order(
    command: str,
    argument: str = "",
    scenario: Scenario = "reference",
    overrides: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Gives an order. Returns its `result` and the `reason`. A stop needs no station."""
    return send_order(load(scenario, overrides), command, argument)
