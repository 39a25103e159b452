"""The `kitectl` program. Other packages add commands through `kitectl.commands` entry points."""

import gc
import io
import signal
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from kitectl.errors import InputError

if TYPE_CHECKING:
    import typer

_NOT_ONBOARD = (
    "charset_normalizer", "cmaes", "control", "llvmlite", "numba", "pandas", "pint", "plotly",
    "prometheus_client", "python_calamine", "scipy", "threadpoolctl",
)  # fmt: skip


def _import_hashes_without_openssl() -> None:
    """OpenSSL would take 4 MB of a node's memory, for digests that Python can make by itself."""
    if "_hashlib" not in sys.modules and (find_spec("_sha2") or find_spec("_sha256")):
        sys.modules["_hashlib"] = None  # type: ignore[assignment]
        try:
            import_module("hmac")
        finally:
            del sys.modules["_hashlib"]


def build_app(command: str = "") -> "typer.Typer":
    """All is imported here, so that an early Ctrl-C is caught and a stop waits for nothing.

    A node and an order have to start quickly, and load no other command.
    """
    from importlib.metadata import entry_points

    import typer

    from kitectl.cli.options import program_options

    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(program_options)
    if command not in ("node", "order"):
        from kitectl.cli import design_commands, ground_commands, log_commands, scenario_commands

        for entry in entry_points(group="kitectl.commands"):
            entry.load()(app)
        for commands in (scenario_commands, log_commands, design_commands, ground_commands):
            commands.register(app)
    if command != "node":
        from kitectl.cli import order_command

        order_command.register(app)
    if command == "node":
        _import_hashes_without_openssl()
    if command != "order":
        from kitectl.cli import node_commands

        node_commands.register(app)
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Importing makes many objects and no garbage. Sweeping them is a fifth of the start-up time.
    gc.set_threshold(100_000)
    try:
        if sys.argv[1:2] == ["order"]:
            from kitectl.cli.quick_stop import stop_early

            stop_early(sys.argv[2:])
        build_app("".join(sys.argv[1:2]))(prog_name="kitectl")
    except InputError as error:
        print(f"kitectl: {error}", file=sys.stderr)
        sys.exit(2)
    except ModuleNotFoundError as error:
        if (package := (error.name or "").partition(".")[0]) not in _NOT_ONBOARD:
            raise
        print(
            f"kitectl: this needs {package}, which the onboard install leaves out. Run it on the "
            "ground computer, or install the whole of kitectl with pip. For a scenario that names "
            "data files, give the kite what `kitectl check --onboard` prints on the ground.",
            file=sys.stderr,
        )
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    finally:
        gc.freeze()
