"""The errors that a user is meant to read."""

import difflib
import importlib.util
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy; commands exit with status 2."""


class RunEndedError(Exception):
    """A run cannot go on. `outcome` is the name that its summary gives."""

    def __init__(self, outcome: str, reason: str) -> None:
        super().__init__(reason)
        self.outcome = outcome


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for a name that is not among `choices`."""
    names = sorted(choices)
    nearest = difflib.get_close_matches(word.lower(), names, n=1)
    if nearest:
        return f"Did you mean {nearest[0]}?"
    return f"Choose from {', '.join(names)}."


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Names the install command for an optional package that is missing."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise InputError(f"{purpose} needs {module}. Run: pip install 'kitectl[{extra}]'")
