"""The commands that fly or measure the simulator."""

from pathlib import Path
from typing import Annotated

import typer

from kitectl.cli import common
from kitectl.quantities import quantity
from kitectl.scenario.loader import parse_assignments
from sim_bridge import bench as benchmarks
from sim_bridge import studies
from sim_bridge.cli import design_commands
from sim_bridge.cli.faults_command import faults
from sim_bridge.cli.sweep_command import sweep
from sim_bridge.simulation import simulate


def sim(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    nodes: common.Nodes = False,
    split: common.Split = False,
    realtime: Annotated[
        bool, typer.Option("--realtime", help="Run the nodes against the clock.")
    ] = False,
    out: common.OutFolder = Path("runs"),
    no_log: Annotated[bool, typer.Option("--no-log", help="Write no log and no report.")] = False,
    as_json: common.AsJson = False,
) -> None:
    """Fly a scenario on the simulator."""
    common.conclude(
        lambda progress: simulate(
            scenario,
            parse_assignments(assignments),
            placement=common.placement_of(nodes, split),
            realtime=realtime,
            out=None if no_log else out,
            progress=progress,
        ),
        as_json,
    )


def bench(
    realtime_s: Annotated[
        float, typer.Option(help="How long to run the real-time nodes, and the bare loop.")
    ] = 30.0,
    as_json: common.AsJson = False,
) -> None:
    """Measure speed, start-up time and memory on this machine."""
    with common.progress_bar() as progress:
        measurements = benchmarks.bench(realtime_s, progress)
    if as_json:
        common.print_json([measurement._asdict() for measurement in measurements])
        return
    verdicts = {True: "met", False: "MISSED", None: ""}
    common.print_columns(
        (each.name, f"{quantity(each.value, '')} {each.unit}", each.target, verdicts[each.met])
        for each in measurements
    )


def reproduce(
    study: Annotated[str | None, typer.Argument(help="One study; all by default.")] = None,
    as_json: common.AsJson = False,
    file: Annotated[
        Path | None, typer.Option(help="The AP2's measured cycle, for the study outside.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A folder that gets each study's rows, as STUDY.json.")
    ] = None,
) -> None:
    """Print the papers' results beside ours."""
    with common.progress_bar() as progress:
        rows = studies.reproduce(study, progress=progress, file=file, out=out)
    if as_json:
        common.print_json([row._asdict() for row in rows])
        return
    lines = [("Case", "Quantity", "Published", "Ours", "Note")]
    for row in rows:
        name = f"{row.quantity} ({row.unit})" if row.unit else row.quantity
        lines.append(
            (row.case, name, quantity(row.published, ""), quantity(row.ours, ""), row.note)
        )
    common.print_columns(lines)


def register(app: typer.Typer) -> None:
    for command in (sim, faults, bench, sweep):
        app.command()(command)
    design_commands.register(app)
    app.command()(reproduce)
