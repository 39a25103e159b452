"""The commands that fly many runs to design or check something."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from kitectl.cli import common
from kitectl.quantities import quantity
from kitectl.settings.loader import parse_assignments
from sim_bridge import studies
from sim_bridge.design import margins as loop_margins
from sim_bridge.design import tension_map as map_survey
from sim_bridge.design import tuner
from sim_bridge.sweeps import annual, annual_text, outputs, runner
from sim_bridge.sweeps.cases import parse_grid
from sim_bridge.sweeps.outputs import Result

_MOST_CASES_PRINTED = 40

Junit = Annotated[Path | None, typer.Option(help="Also write this JUnit XML file.")]
Dask = Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")]
Jobs = Annotated[int | None, typer.Option(help="Processes to use; all cores by default.")]
Flows = Annotated[
    list[float] | None, typer.Option("--flow", help="A flow speed in m/s. May be repeated.")
]


def tension_map(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    flows: Flows = None,
    logs: Annotated[
        list[Path] | None, typer.Option("--log", help="Map this flight instead. May be repeated.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The map to write.")] = Path("tension-map.json"),
    jobs: Jobs = None,
    as_json: common.AsJson = False,
) -> None:
    """Tabulate tension by phase and spool speed, for spooling.pmp.map_file."""
    with common.progress_bar() as progress:
        made = map_survey.tension_map(
            scenario,
            parse_assignments(assignments),
            out=out,
            flows=flows or (),
            logs=logs or (),
            jobs=jobs,
            progress=progress,
        )
    if as_json:
        common.print_json(made)
        return
    measured = [(f"Measured at {flow} m/s", f"{s:.0%}") for flow, s in made["measured"].items()]
    common.print_columns([*measured, ("Map", made["map"]), ("Plot", made["plot"])])


def margins(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    points: Annotated[int, typer.Option(help="How many places along the lap.")] = 6,
    out: Annotated[Path, typer.Option(help="The page of Bode plots.")] = Path("margins.html"),
    as_json: common.AsJson = False,
) -> None:
    """Measure the gain, phase and delay margins of the roll and winch loops."""
    with common.progress_bar() as progress:
        found = loop_margins.margins(
            scenario, parse_assignments(assignments), points=points, out=out, progress=progress
        )
    if as_json:
        common.print_json(found)
    else:
        common.print_columns([loop_margins.HEADER, *map(loop_margins.describe, found["margins"])])
        print(found["plot"])
    if not all(row["stable"] for row in found["margins"]):
        raise typer.Exit(1)


def tune(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    flows: Flows = None,
    trials: Annotated[int, typer.Option(help="Flights to try at each flow speed.")] = 200,
    out: Annotated[Path, typer.Option(help="The scenario to write.")] = Path("tuned.toml"),
    jobs: Jobs = None,
    as_json: common.AsJson = False,
) -> None:
    """Search path, trims and spooling for the most power. Run it again to resume."""
    with common.progress_bar() as progress:
        found = tuner.tune(
            scenario,
            parse_assignments(assignments),
            out=out,
            flows=flows or (),
            trials=trials,
            jobs=jobs,
            progress=progress,
        )
    if as_json:
        common.print_json(found)
    else:
        for each in found["flows"]:
            before, after = (
                "no whole lap" if each[name] is None else quantity(each[name], "W")
                for name in ("start_power_w", "power_w")
            )
            print(f"{each['flow_mps']:g} m/s: from {before} to {after}. {each['breach'] or ''}")
        print(found["scenario"] or "")
    if not found["scenario"]:
        print(
            "Nothing met the margins. See `kitectl check`, raise --trials, or ease them.",
            file=sys.stderr,
        )
        raise typer.Exit(1)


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
            random={
                key.strip(): text for key, _, text in (each.partition("=") for each in random or ())
            },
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
    if warnings := [text for year in years for text in annual_text.warnings(year)]:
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


def reproduce(
    study: Annotated[str | None, typer.Argument(help="One study; all by default.")] = None,
    as_json: common.AsJson = False,
    file: Annotated[
        Path | None, typer.Option(help="The AP2's measured cycle, for the study outside.")
    ] = None,
) -> None:
    """Print the papers' results beside ours."""
    with common.progress_bar() as progress:
        rows = studies.reproduce(study, progress=progress, file=file)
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
    app.command()(sweep)
    app.command()(tune)
    app.command()(reproduce)
    for command in (tension_map, margins):
        common.design_group(app).command()(command)
