"""`kitectl sweep`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from kitectl.cli import common
from kitectl.scenario.loader import parse_assignments, parse_pairs
from sim_bridge.cli.options import Dask, Jobs, Junit
from sim_bridge.sweeps import annual, annual_text, outputs, runner
from sim_bridge.sweeps.cases import parse_grid
from sim_bridge.sweeps.outputs import Result

_MOST_CASES_PRINTED = 40


def sweep(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    grid: Annotated[
        list[str] | None, typer.Option(help="KEY=A,B,C or KEY=FIRST:LAST:COUNT. May be repeated.")
    ] = None,
    random: Annotated[
        list[str] | None,
        typer.Option(help="KEY=uniform(LOW,HIGH), normal(MEAN,SD) or integers(LOW,HIGH)."),
    ] = None,
    samples: Annotated[int, typer.Option(help="Seeded samples at each point of the grid.")] = 1,
    annual_energy: Annotated[
        bool, typer.Option("--annual-energy", help="Give energy per year at the site in flow.file.")
    ] = False,
    check_hours: Annotated[
        float, typer.Option(help="With --annual-energy, how much of the record to fly as a check.")
    ] = annual.CHECK_HOURS,
    out: common.OutFolder = Path("sweep"),
    junit: Junit = None,
    jobs: Jobs = None,
    dask: Dask = None,
    as_json: common.AsJson = False,
) -> None:
    """Fly a scenario over a grid and at random. Run it again to resume."""
    with common.progress_bar() as progress:
        result = runner.sweep(
            scenario,
            parse_assignments(assignments),
            grid=parse_grid(grid or ()),
            random=parse_pairs(random, "--random", "KEY=uniform(LOW,HIGH) or the like"),
            samples=samples,
            annual_energy=annual_energy,
            check_hours=check_hours,
            out=out,
            junit=junit,
            jobs=jobs,
            dask=dask,
            progress=progress,
        )
    if as_json:
        common.print_json(result)
    else:
        _print_sweep(result)
    if result["failed"]:
        raise typer.Exit(1)


def _print_sweep(result: Mapping[str, Any]) -> None:
    years = result["annual_energy"] or ()
    rows = [Result({key: row[key] for key in result["varied"]}, row) for row in result["rows"]]
    of_years = [text for year in years for text in annual_text.warnings(year)]
    if warnings := [*of_years, *result["warnings"]]:
        print("\n".join(f"Warning: {text}" for text in warnings), end="\n\n")
    common.print_columns(outputs.case_table(rows[:_MOST_CASES_PRINTED]))
    more = len(rows) - _MOST_CASES_PRINTED
    print(f"The table has {more} more.\n" if more > 0 else "")
    lines = [] if years else [("Best", outputs.best_text(outputs.best_of(rows)))]
    for year in years:
        lines += [("Case", year["case"])] if year["case"] else []
        lines += annual_text.figures(year)
    lines += [(name.title(), str(result[name])) for name in ("cases", "failed", "table", "report")]
    common.print_columns(lines)
