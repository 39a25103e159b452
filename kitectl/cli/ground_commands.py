"""The ground station's command."""

import gc
from pathlib import Path
from typing import Annotated

import typer

from kitectl import api
from kitectl.cli import common
from kitectl.ground.daemon import DEFAULT_PORT
from kitectl.scenario.loader import parse_assignments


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
    gc.set_threshold(700)  # Python's own. At the start-up's, garbage piles up for many minutes.
    names = [name.strip() for name in start.split(",") if name.strip() not in ("", "none")]
    api.ground(
        scenario,
        parse_assignments(assignments),
        start=[*names, "plant"] if sim else names,
        out=out,
        port=port,
        listening=lambda url: print(f"Dashboard: {url}", flush=True),
    )


def register(app: typer.Typer) -> None:
    app.command()(ground)
