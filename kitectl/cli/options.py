"""The options that even the lightest commands have."""

from typing import Annotated

import typer

from kitectl import __version__

ScenarioName = Annotated[str, typer.Argument(help="A bundled scenario's name, or a TOML file.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. May be repeated."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"kitectl {__version__}")
        raise typer.Exit


def program_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """A controller for tethered energy kites, with a simulator."""
