"""The people at the kite, as the check sees them."""

import os
import select
import sys
from typing import NamedTuple, Protocol

from kitectl.errors import InputError


class Request(NamedTuple):
    name: str
    text: str


class Crew(Protocol):
    def ask(self, request: Request) -> None: ...

    def answer(self, live: str) -> str | None:
        """None until there is one. It does not wait. `live` has the readings, to be shown."""


class TerminalCrew:
    """It talks on standard error, which leaves standard output to the result."""

    def __init__(self) -> None:
        self._typed = b""

    def ask(self, request: Request) -> None:
        print(f"\n{request.text}\n", file=sys.stderr, flush=True)

    def answer(self, live: str) -> str | None:
        if sys.stderr.isatty():  # On the line above the one that is being typed.
            print(
                f"\x1b7\x1b[A\r\x1b[K\x1b[?7l{live}\x1b[?7h\x1b8",
                end="",
                file=sys.stderr,
                flush=True,
            )
        if b"\n" not in self._typed and select.select([sys.stdin], [], [], 0.0)[0]:
            if not (typed := os.read(sys.stdin.fileno(), 1024)):
                raise InputError(
                    "The check needs answers. Run it in a terminal, or add --emulated."
                )
            self._typed += typed
        line, ended, rest = self._typed.partition(b"\n")
        if not ended:
            return None
        self._typed = rest
        if sys.stderr.isatty():
            print(file=sys.stderr)
        return line.decode(errors="replace").strip()
