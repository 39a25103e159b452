"""The ground station's commands."""

from pathlib import Path
from typing import Annotated

import typer

from kitectl import api
from kitectl.cli import common
from kitectl.errors import InputError
from kitectl.ground.daemon import DEFAULT_PORT
from kitectl.settings.loader import parse_assignments


def ground(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    sim: Annotated[
        bool, typer.Option("--sim", help="Start the simulator as the plant too.")
    ] = False,
    start: Annotated[
        str, typer.Option(help="The nodes to start and watch here, or none.")
    ] = "flight,winch",
    port: Annotated[
        int, typer.Option(help="The dashboard's, on loopback; 0 is any.")
    ] = DEFAULT_PORT,
    out: common.OutFolder = Path("runs"),
) -> None:
    """Run the ground station and its dashboard."""
    names = [name.strip() for name in start.split(",") if name.strip() not in ("", "none")]
    api.ground(
        scenario,
        parse_assignments(assignments),
        start=[*names, "plant"] if sim else names,
        out=out,
        port=port,
        listening=lambda url: print(f"Dashboard: {url}", flush=True),
    )


def order(
    command: Annotated[str, typer.Argument(help="launch, park, retrieve, stop, reset or set.")],
    argument: Annotated[str, typer.Argument(help="KEY=VALUE, for set.")] = "",
    scenario: Annotated[
        str, typer.Option(help="The station's, for its network.folder.")
    ] = "reference",
    assignments: common.Assignments = None,
    as_json: common.AsJson = False,
) -> None:
    """Give the running ground station a command, and wait for the nodes to acknowledge it."""
    answer = api.order(command, argument, scenario, parse_assignments(assignments))
    if answer["result"] == "refused":
        raise InputError(answer["reason"])
    if as_json:
        common.print_json(answer)
    else:
        print(f"{answer['result']}. {answer['reason']}".strip())
    if answer["result"] != "acknowledged":
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(ground)
    app.command()(order)
