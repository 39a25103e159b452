"""`kitectl order`. It imports little, so that a stop is quick."""

import json
from typing import Annotated

import typer

from kitectl.cli.options import AsJson, Assignments
from kitectl.errors import InputError
from kitectl.ground.client import send_order
from kitectl.scenario.loader import load, parse_assignments


def order(
    command: Annotated[
        str, typer.Argument(help="launch, park, retrieve, stop, reset, arm, disarm, set or length.")
    ],
    argument: Annotated[
        str, typer.Argument(help="KEY=VALUE for set; metres for length; a reason for arm.")
    ] = "",
    scenario: Annotated[
        str, typer.Option(help="The station's, for its network.folder.")
    ] = "reference",
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Give an order, and wait for the winch node to acknowledge it. A stop needs no station."""
    try:
        settings = load(scenario, parse_assignments(assignments))
    except InputError as error:
        advice = " The winch may NOT have stopped: make a file called stop in its network.folder."
        raise InputError(f"{error}{advice if command == 'stop' else ''}") from None
    answer = send_order(settings, command, argument)
    if answer["result"] == "refused":
        raise InputError(answer["reason"])
    if as_json:
        print(json.dumps(answer, indent=2))
    else:
        print(f"{answer['result']}. {answer['reason']}".strip())
    if answer["result"] != "acknowledged":
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(order)
