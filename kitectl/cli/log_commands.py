"""Commands on logs."""

from pathlib import Path
from typing import Annotated

import typer

from kitectl import api
from kitectl.analysis import comparison
from kitectl.cli import common
from kitectl.scenario.loader import parse_assignments


def report(log: common.LogPath, out: common.OutFile = None, as_json: common.AsJson = False) -> None:
    """Make a log's report: one HTML file that works offline."""
    with common.progress_bar() as progress:
        path = api.report(log, out, progress=progress)
    _announce("report", path, as_json)


def compare(
    logs: Annotated[list[Path], typer.Argument(help="Two to eight MCAP logs.")],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The page to write.")] = Path(
        "comparison.html"
    ),
    as_json: common.AsJson = False,
) -> None:
    """Put runs side by side, with the settings in which they differ."""
    with common.progress_bar() as progress:
        result = api.compare(logs, out, progress=progress)
    if as_json:
        common.print_json(result)
        return
    header, *figures = comparison.figure_table(result)
    gap = [""] * len(header)
    common.print_columns([header, *comparison.settings_table(result["settings"]), gap, *figures])
    if count := len(result["worked_out"]):
        print(f"\nThe report has {count} more settings, which auto worked out differently.")
    print(f"\nReport  {result['report']}")


def export(
    log: common.LogPath,
    out: common.OutFile = None,
    every_tick: Annotated[
        bool, typer.Option("--every-tick", help="A row for every tick, not ten a second.")
    ] = False,
    foxglove: Annotated[
        bool, typer.Option("--foxglove", help="Write MCAP with JSON instead.")
    ] = False,
    as_json: common.AsJson = False,
) -> None:
    """Write a log as CSV, or for Foxglove."""
    with common.progress_bar() as progress:
        path = api.export(log, out, every_tick=every_tick, foxglove=foxglove, progress=progress)
    _announce("export", path, as_json)


def replay(
    log: common.LogPath, assignments: common.Assignments = None, as_json: common.AsJson = False
) -> None:
    """Run the controller again on a log's inputs, and compare its commands exactly."""
    with common.progress_bar() as progress:
        result = api.replay(log, parse_assignments(assignments), progress=progress)
    if result.logged_version != result.replayed_version and not as_json:
        print(
            f"This log was made by kitectl {result.logged_version}. The laws of this release, "
            f"{result.replayed_version}, may command differently."
        )
    if as_json:
        common.print_json(result.as_dict())
    elif first := result.first_difference:
        print(f"{result.ticks_different} of {result.ticks_compared} ticks differ.")
        print(
            "The first is tick {tick}, at {time_s:g} s: {field} "
            "was {logged!r}, and is {replayed!r}.".format_map(first)
        )
        common.print_columns(
            (name, f"by up to {size:.4g}") for name, size in result.largest_differences.items()
        )
    else:
        print(
            f"All {result.ticks_compared} ticks are identical."
            if result.identical
            else "The log has no tick to compare. A thinned record has none: replay a full segment."
        )
    if result.ticks_skipped and not as_json:
        print(f"{result.ticks_skipped} more follow a gap in the log, and could not be compared.")
    if not result.identical:
        raise typer.Exit(1)


def _announce(kind: str, path: Path, as_json: bool) -> None:
    if as_json:
        common.print_json({kind: str(path)})
    else:
        print(path)


def register(app: typer.Typer) -> None:
    for command in (report, compare, export, replay):
        app.command()(command)
