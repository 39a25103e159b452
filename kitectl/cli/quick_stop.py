"""Gives `kitectl order stop` its effect at once. Loading a scenario in full takes half a second.

It acts only where the socket folder is plain to see. The command proper follows in any case.
"""

import argparse
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from kitectl.runtime.live.stop_file import StopFile, usual_folder

_KEY = "network.folder"


def stop_early(arguments: Sequence[str]) -> None:
    """`arguments` are those after `order`."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("--scenario")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--json", action="store_true")
    with suppress(argparse.ArgumentError, OSError, ValueError, KeyError, TypeError):
        given, words = parser.parse_known_args(arguments)
        if words == ["stop"] and (folder := _folder(given.scenario, given.set)):
            stop_file = StopFile(folder)
            if stop_file.has_winch():
                stop_file.give()


def _folder(scenario: str | None, assignments: Sequence[str]) -> Path | None:
    pairs = (each.partition("=") for each in assignments)
    values = {key.strip(): value.strip().strip("'\"") for key, _, value in pairs}
    if _KEY in values:
        return Path(values[_KEY]) if values[_KEY] else usual_folder()
    if "network" in values:
        return None
    if scenario is None:
        return usual_folder()
    path = Path(scenario)
    stated = tomllib.loads(path.read_text(encoding="utf-8-sig"))["network"]["folder"]
    return path.parent / stated if stated else usual_folder()
