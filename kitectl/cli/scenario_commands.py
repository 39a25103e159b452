"""Commands on scenarios."""

import sys
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from kitectl import api
from kitectl.cli import common
from kitectl.cli.init_command import init
from kitectl.cli.review_text import review_lines
from kitectl.scenario.loader import parse_assignments, without_data_files
from kitectl.settings.schema import Settings
from kitectl.settings.writer import to_toml
from kitectl.tables.account import UNUSED


def check(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    as_json: common.AsJson = False,
    brief: Annotated[bool, typer.Option("--brief", help="Leave out the settings.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="PAGE.html", help="Plot what was read from data files.")
    ] = None,
    onboard: Annotated[
        bool, typer.Option("--onboard", help="Print settings that need no data file, for the kite.")
    ] = False,
) -> None:
    """Review a design, and print every setting. Exits 1 on a finding that predicts a loss."""
    settings = api.check(scenario, parse_assignments(assignments))
    inputs, reviewed = api.input_facts(settings), api.review(settings)
    if plot:
        print(f"Wrote {api.plot_inputs(settings, plot)}", file=sys.stderr)
    settings = without_data_files(settings) if onboard else settings
    if as_json:
        common.print_json(settings.model_dump(exclude={"attached"}) | {"inputs": inputs} | reviewed)
    else:
        _print_review(settings, inputs, reviewed, brief)
    if reviewed["failures"]:
        raise typer.Exit(1)


def _print_review(
    settings: Settings, inputs: dict[str, Any], reviewed: dict[str, Any], brief: bool
) -> None:
    if not brief:
        print(to_toml(settings, tagged=True), end="")
    for key, facts in inputs.items():
        print(f"\n# Read from {key}")
        for name, value in facts.items():
            for line in _lines(name, value):
                print(f"#   {line}")
    print("\n".join(review_lines(settings, reviewed)))


def _lines(name: str, value: Any) -> list[str]:
    if name == "columns":
        unused = [column for column, role in value.items() if role == UNUSED]
        used = [f"column {c!r}: {role}" for c, role in value.items() if role != UNUSED]
        rest = textwrap.wrap(
            f"{UNUSED}: {', '.join(map(repr, unused))}", 96, subsequent_indent="  "
        )
        return used + (rest if unused else [])
    if name == "dropped":
        return [f"left out: {count} {what}" for what, count in value.items()]
    if name == "notes":
        return [line for note in value for line in textwrap.wrap(note, 96, subsequent_indent="  ")]
    if name == "warnings":
        return []  # They stand with the review's.
    return [f"{name}: {_fact(each)}" for each in (value if isinstance(value, list) else [value])]


def _fact(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_fact(each)}" for name, each in value.items())
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


def scenarios(as_json: common.AsJson = False) -> None:
    """List the bundled scenarios."""
    if as_json:
        common.print_json(api.scenarios())
    else:
        common.print_columns(api.scenarios().items())


def serve(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    bind: Annotated[str, typer.Option(help="A loopback or ipc endpoint.")] = "tcp://127.0.0.1:*",
    timeout: Annotated[float, typer.Option(help="Seconds to wait for each step.")] = 60.0,
    nodes: common.Nodes = False,
    split: common.Split = False,
    out: common.OutFolder = Path("runs"),
    as_json: common.AsJson = False,
) -> None:
    """Control your own plant, in another process, over ZeroMQ."""
    common.conclude(
        lambda progress: api.serve(
            scenario,
            parse_assignments(assignments),
            endpoint=bind,
            listening=lambda where: print(f"Listening on {where}", file=sys.stderr, flush=True),
            timeout_s=timeout,
            placement=common.placement_of(nodes, split),
            out=out,
            progress=progress,
        ),
        as_json,
    )


def register(app: typer.Typer) -> None:
    for command in (check, scenarios, init, serve):
        app.command()(command)
