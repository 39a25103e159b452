"""The commands that run onboard. They import little, so that a node is quick and small."""

from pathlib import Path
from typing import Annotated

import typer

from kitectl.cli.options import Assignments, ScenarioName
from kitectl.runtime.live.keys import make_keys
from kitectl.runtime.live.main import run_node
from kitectl.scenario.loader import load, parse_assignments


def node(
    name: Annotated[str, typer.Argument(help="flight, winch or plant.")],
    scenario: ScenarioName = "reference",
    assignments: Assignments = None,
    out: Annotated[
        Path | None, typer.Option(help="For its own log; by default, under the state folder.")
    ] = None,
    parent: Annotated[int | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run one node in real time."""
    run_node(name, load(scenario, parse_assignments(assignments)), parent, out)


def keys(folder: Annotated[Path, typer.Argument(help="For network.keys.")] = Path("keys")) -> None:
    """Make the CURVE keys that nodes need to meet across a network."""
    made = make_keys(folder)
    print("\n".join(map(str, made)) or f"{folder} already has every key.")


def register(app: typer.Typer) -> None:
    app.command()(node)
    app.command()(keys)
