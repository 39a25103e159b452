"""What the controller flies."""

from collections.abc import Sequence
from typing import Any, Protocol

from kitectl.messages import Message, Topic


class Plant(Protocol):
    """Sends `measurements` and takes `commands`, in that order of topics. It owns time.

    `start` and `step` raise `RunEndedError` when the run cannot go on.
    """

    measurements: tuple[Topic, ...]
    commands: tuple[Topic, ...]

    def start(self) -> Sequence[Message]: ...

    def step(self, commands: Sequence[Message]) -> Sequence[Message]:
        """Holds `commands` for one tick."""

    def figures(self) -> dict[str, Any]:
        """The figures that only the plant can know, and under `felt` the faults it felt."""
