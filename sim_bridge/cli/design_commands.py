"""The commands that design by flying the simulator."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from kitectl.cli import common
from kitectl.quantities import quantity
from kitectl.scenario.loader import parse_assignments
from sim_bridge.cli.options import Jobs
from sim_bridge.design import margins as loop_margins
from sim_bridge.design import tension_map as map_survey
from sim_bridge.design import tuner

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
    """Search path, trims and spooling for the most electricity. Run it again to resume."""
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
            breach = each["breach"] or ""
            print(f"{each['flow_mps']:g} m/s: from {before} to {after} electrical. {breach}")
        print(found["scenario"] or "")
    if not found["scenario"]:
        print(
            "Nothing met the margins. See `kitectl check`, raise --trials, or ease them.",
            file=sys.stderr,
        )
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(tune)
    for command in (tension_map, margins):
        common.design_group(app).command()(command)
