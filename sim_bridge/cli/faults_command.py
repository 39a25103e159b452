"""`kitectl faults`."""

from pathlib import Path
from typing import Annotated

import typer

from kitectl.cli import common
from kitectl.scenario.loader import parse_assignments
from sim_bridge.campaign import outputs, runner
from sim_bridge.cli.options import Dask, Jobs, Junit


def faults(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    runs: Annotated[int, typer.Option(help="How many runs have one fault.")] = 150,
    pairs: Annotated[int, typer.Option(help="How many more have two.")] = 30,
    flows: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="The range of flows, in m/s. Without it, 0.6 to 2."),
    ] = None,
    mismatch: Annotated[
        float,
        typer.Option(help="How far out the kite's lift, drag and inertia may be, as a share."),
    ] = runner.USUAL_MISMATCH,
    kind: Annotated[
        list[str] | None, typer.Option(help="Only this kind of fault. May be repeated.")
    ] = None,
    random_kites: Annotated[
        bool, typer.Option("--random-kites", help="Fly each run on another kite, drawn at random.")
    ] = False,
    out: common.OutFolder = Path("faults"),
    junit: Junit = None,
    jobs: Jobs = None,
    dask: Dask = None,
    as_json: common.AsJson = False,
) -> None:
    """Find out which faults a kite survives. Run it again to resume."""
    with common.progress_bar() as progress:
        result = runner.faults(
            scenario,
            parse_assignments(assignments),
            runs=runs,
            pairs=pairs,
            flows=flows,
            mismatch=mismatch,
            kinds=kind or (),
            random_kites=random_kites,
            out=out,
            junit=junit,
            jobs=jobs,
            dask=dask,
            progress=progress,
        )
    if as_json:
        common.print_json(result)
    else:
        common.print_columns([outputs.HEADER, *outputs.lines(result["faults"] + result["groups"])])
        print("", *result["warnings"], sep="\n")
        if result["failed"]:
            print("The report has a command that flies each failure again.")
        names = "runs", "lost", "failed", "table", "report"
        common.print_columns((name.title(), str(result[name])) for name in names)
    if result["failed"]:
        raise typer.Exit(1)
