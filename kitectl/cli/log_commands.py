"""Commands on logs."""

from pathlib import Path
from typing import Annotated

import typer

from kitectl import api
from kitectl.cli import common


def report(log: common.LogPath, out: common.OutFile = None, as_json: common.AsJson = False) -> None:
    """Make a log's report: one HTML file that works offline."""
    with common.progress_bar() as progress:
        path = api.report(log, out, progress=progress)
    _announce("report", path, as_json)


def export(
    log: common.LogPath,
    out: common.OutFile = None,
    every_tick: Annotated[
        bool, typer.Option("--every-tick", help="A row for every tick, not ten a second.")
    ] = False,
    as_json: common.AsJson = False,
) -> None:
    """Write a log as CSV."""
    with common.progress_bar() as progress:
        path = api.export(log, out, every_tick=every_tick, progress=progress)
    _announce("export", path, as_json)


def _announce(kind: str, path: Path, as_json: bool) -> None:
    if as_json:
        common.print_json({kind: str(path)})
    else:
        print(path)


def register(app: typer.Typer) -> None:
    for command in (report, export):
        app.command()(command)
