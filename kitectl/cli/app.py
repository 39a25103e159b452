"""The `kitectl` program. Other packages add commands through `kitectl.commands` entry points."""

import gc
import io
import signal
import sys
from importlib.metadata import entry_points
from typing import Annotated

import typer

from kitectl import __version__
from kitectl.errors import InputError


def _show_version(asked: bool) -> None:
    if asked:
        print(f"kitectl {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """A controller for tethered energy kites, with a simulator."""


def build_app(only_node: bool = False) -> typer.Typer:
    # Imported here, so that a node loads no other command, and an early Ctrl-C is caught.
    from kitectl.cli import node_commands

    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_options)
    if not only_node:
        from kitectl.cli import design_commands, ground_commands, log_commands, scenario_commands

        for entry in entry_points(group="kitectl.commands"):
            entry.load()(app)
        for commands in (scenario_commands, log_commands, design_commands, ground_commands):
            commands.register(app)
    node_commands.register(app)
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Importing makes many objects and no garbage. Sweeping them is a fifth of the start-up time.
    gc.set_threshold(100_000)
    try:
        build_app(sys.argv[1:2] == ["node"])(prog_name="kitectl")
    except InputError as error:
        print(f"kitectl: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    finally:
        gc.freeze()
