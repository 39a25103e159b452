"""The options that even the lightest commands have."""

from typing import Annotated

import typer

ScenarioName = Annotated[str, typer.Argument(help="A bundled scenario's name, or a TOML file.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. May be repeated."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
