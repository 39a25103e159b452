"""Design commands that need no simulator."""

from pathlib import Path
from typing import Annotated

import typer

from kitectl import api
from kitectl.cli import common
from kitectl.quantities import quantity
from kitectl.scenario.loader import parse_assignments
from kitectl.settings.writer import toml_value


def limits(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    as_json: common.AsJson = False,
) -> None:
    """Print Loyd's power limit, and Li's three-dimensional one."""
    found = api.limits(scenario, parse_assignments(assignments))
    if as_json:
        common.print_json(found)
        return
    common.print_columns(
        [
            ("Flow at the kite", quantity(found["flow_mps"], "m/s")),
            ("Loyd's limit", quantity(found["loyd_limit_w"], "W")),
            ("Li's limit", quantity(found["li_limit_w"], "W")),
        ]
    )


def trajectory(
    scenario: common.ScenarioName = "orbit",
    assignments: common.Assignments = None,
    out: Annotated[Path, typer.Option(help="The trajectory to write.")] = Path("trajectory.json"),
    as_json: common.AsJson = False,
) -> None:
    """Design the periodic flight about an orbit that makes most power, for trajectory.file."""
    from kitectl.design.orbit.results import headline

    with common.progress_bar() as progress:
        made = api.design_trajectory(
            scenario, parse_assignments(assignments), out=out, progress=progress
        )
    if as_json:
        common.print_json(made)
        return
    files = ("Trajectory", made["trajectory"]), ("Plot", made["plot"])
    common.print_columns([*headline(made), *(("Note", note) for note in made["notes"]), *files])


def added_mass(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    as_json: common.AsJson = False,
) -> None:
    """Estimate added mass from the foils' geometry, as a line for a scenario file."""
    matrix = api.added_mass(scenario, parse_assignments(assignments))
    if as_json:
        common.print_json({"added_mass": matrix})
    else:
        print(f"[vehicle]\nadded_mass = {toml_value(tuple(map(tuple, matrix)))}")


def scale(
    scenario: common.ScenarioName,
    factor: Annotated[float, typer.Argument(help="The new size over the old.")],
    assignments: common.Assignments = None,
    out: Annotated[Path, typer.Option(help="The scenario to write.")] = Path("scaled.toml"),
    as_json: common.AsJson = False,
) -> None:
    """Scale a whole scenario, gains included."""
    made = api.scale(scenario, factor, parse_assignments(assignments), out=out)
    if as_json:
        common.print_json(made)
    else:
        common.print_columns(
            [*(("Warning", w) for w in made["warnings"]), ("Scenario", made["scenario"])]
        )


def register(app: typer.Typer) -> None:
    for command in (limits, trajectory, added_mass, scale):
        common.design_group(app).command()(command)
