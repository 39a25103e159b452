"""How slow work tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[str, float | None, str], None]
"""Takes the task's name, the share done (None while unknown) and a line of detail."""


def silent(task: str, share: float | None, detail: str) -> None:
    """The `Progress` of a caller who is not watching."""
