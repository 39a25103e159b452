"""The options and the output that commands share."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import progress as bars
from rich.console import Console

from kitectl.analysis.figures import headline
from kitectl.cli.options import AsJson as AsJson
from kitectl.cli.options import Assignments as Assignments
from kitectl.cli.options import ScenarioName as ScenarioName
from kitectl.errors import InputError
from kitectl.progress import Progress
from kitectl.runtime.lockstep.placement import Placement
from kitectl.scoring.summary import Interrupted, Summary

LogPath = Annotated[Path, typer.Argument(help="An MCAP log.")]
Nodes = Annotated[bool, typer.Option("--nodes", help="Run as the deployed ZeroMQ nodes.")]
Split = Annotated[bool, typer.Option("--split", help="Run one module to a ZeroMQ node.")]
OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the results.")]
OutFile = Annotated[Path | None, typer.Option("--out", metavar="FILE", help="The file to write.")]

_MOST_EVENTS_SHOWN = 12
_PLAIN_PROGRESS_EVERY_S = 5.0


def group(app: typer.Typer, name: str, summary: str) -> typer.Typer:
    """The subcommands under `name`, to which any package may add."""
    for known in app.registered_groups:
        if known.name == name and known.typer_instance:
            return known.typer_instance
    commands = typer.Typer(help=summary, no_args_is_help=True)
    app.add_typer(commands, name=name)
    return commands


def design_group(app: typer.Typer) -> typer.Typer:
    return group(app, "design", "Work things out before a flight.")


def placement_of(nodes: bool, split: bool) -> Placement:
    if nodes and split:
        raise InputError("--nodes and --split are two placements. Give one of them.")
    if nodes:
        return "nodes"
    return "split" if split else "process"


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """On Ctrl-C it prints what the work has noted on the interrupt."""
    try:
        with _shown_progress() as progress:
            yield progress
    except KeyboardInterrupt as interrupt:
        for note in getattr(interrupt, "__notes__", ()):
            print(f"kitectl: {note}", file=sys.stderr)
        raise


@contextmanager
def _shown_progress() -> Iterator[Progress]:
    """A bar on a terminal; elsewhere a line every few seconds. Both go to standard error."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _progress_lines()
        return
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[detail]}", markup=False),
    )
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as display:

        def show(task: str, share: float | None, detail: str) -> None:
            if not display.tasks or display.tasks[0].description != task:
                for old in display.task_ids:
                    display.remove_task(old)
                display.add_task(task, total=None if share is None else 1.0, detail=detail)
            display.update(display.task_ids[0], completed=share, detail=detail)

        yield show


def _progress_lines() -> Progress:
    next_line = time.monotonic() + _PLAIN_PROGRESS_EVERY_S

    def show(task: str, share: float | None, detail: str) -> None:
        nonlocal next_line
        if share is None or time.monotonic() > next_line:
            next_line = time.monotonic() + _PLAIN_PROGRESS_EVERY_S
            done = "" if share is None else f" {share:.0%}"
            print(f"{task}{done} {detail}".rstrip(), file=sys.stderr, flush=True)

    return show


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_columns(rows: Iterable[Sequence[str]]) -> None:
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def conclude(run: Callable[[Progress], Summary], as_json: bool) -> None:
    """Prints the summary of `run`, and exits with 1 unless it completed within its limits."""
    try:
        with progress_bar() as progress:
            summary = run(progress)
    except Interrupted as interruption:
        summary = interruption.summary
    if as_json:
        print_json(summary.as_dict())
    else:
        outcome = f"{summary.outcome}. {summary.reason}" if summary.reason else summary.outcome
        files = ("Log", summary.log), ("Report", summary.report)
        written = [(label, path) for label, path in files if path]
        broken = [("Broken limit", text) for text in summary.broken_limits]
        events = summary.events[:_MOST_EVENTS_SHOWN] if len(summary.events) > 1 else ()
        changes = [(f"At {time:.1f} s", f"{mode} {alarms}") for time, mode, alarms in events]
        print_columns(
            [*broken, ("Outcome", outcome), *changes, *headline(summary.as_dict()), *written]
        )
        for warning in summary.warnings:
            print(f"\nWarning: {warning}")
    if summary.outcome != "completed" or summary.broken_limits:
        raise typer.Exit(1)
