"""Talks to a Roboteq controller: identifies and configures it, commands it, reads its stream."""

import re
from collections.abc import Iterator, Mapping
from math import ceil, inf
from typing import NamedTuple

from hil.roboteq.link import Link
from hil.roboteq.protocol import BITS_PER_BYTE


class Query(NamedTuple):
    request: str
    values: int
    largest: int


STREAM = {
    "S": Query("?S 1", 1, 65_535),
    "C": Query("?C 1", 1, 2**31),
    "AI": Query("?AI 1", 1, 5300),
    "A": Query("?A", 2, 32_768),
    "P": Query("?P 1", 1, 1000),
    "BA": Query("?BA", 2, 32_768),
    "V": Query("?V 2", 1, 32_768),
    "FM": Query("?FM", 2, 65_535),
    "FF": Query("?FF", 1, 65_535),
}

ZERO = ("!G 1 0", "!G 2 0")

_SHARE_OF_LINE = 0.6  # The rest is for acknowledgements and echoes.
_ANSWER_S = 0.3
_TRIES = 3
_POLL_S = 0.001
_QUIET_S = 0.03
_LONGEST_LINE = 200
_MOST_READS = 16
_DATA = re.compile(r"([A-Z]+)=(-?[0-9]{1,10}(?::-?[0-9]{1,10})*)")
_IGNORED = bytes(byte for byte in range(32) if byte != ord("\r"))


class ControllerError(Exception):
    """The controller does not answer as a Roboteq set up by us would."""


def stream_interval_ms(baud: int) -> int:
    """Between two queries, such that the longest replies stay within a share of the line."""
    longest = sum(
        len(name) + 1 + query.values * (len(str(query.largest)) + 2)
        for name, query in STREAM.items()
    )
    return ceil(1e3 * longest / len(STREAM) / (_SHARE_OF_LINE * baud / BITS_PER_BYTE))


class Driver:
    """Replies carry no checksum or number, so only a line of exactly the right form is believed."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.values: dict[str, tuple[int, ...]] = {}
        self.heard_at: dict[str, float] = {}
        self.acknowledged_at = -inf
        self.rounds = self.refusals = self.strange_lines = 0
        self._partial = b""

    def connect(self) -> str:
        """Zeroes both channels before all else, and ends any stream. Returns the unit's name."""
        self.link.open()
        self.values, self.heard_at = {}, {}
        self.zero()
        self.send("# C")
        self.link.sleep(_QUIET_S)
        list(self._lines())
        return f"{self.ask('?TRN')}, {self.ask('?FID')}"

    def zero(self) -> None:
        """An empty line goes first, to end a request that a break in the line cut short."""
        self.send("", *ZERO)

    def send(self, *requests: str) -> None:
        self.link.write("".join(f"{request}\r" for request in requests).encode())

    def ask(self, request: str) -> str:
        """The text after the name in the reply, or `+`. For use while no stream runs."""
        prefix = "+" if request[0] in "!^" else f"{request[1:].split()[0]}="
        refused = False
        for _ in range(_TRIES):
            self.send(request)
            deadline, refused = self.link.now() + _ANSWER_S, False
            while not refused and self.link.now() < deadline:
                self.link.sleep(_POLL_S)
                lines = list(self._lines())
                if answers := [line for line in lines if line.startswith(prefix)]:
                    return answers[-1].removeprefix(prefix) or prefix
                refused = "-" in lines
        raise ControllerError(f"{'It refuses' if refused else 'Nothing answers'} {request}.")

    def configure(self, items: Mapping[str, int]) -> None:
        """Sets each, in RAM only, and reads it back."""
        for item, value in items.items():
            for _ in range(_TRIES):
                self.ask(f"^{item} {value}")
                if (held := self.ask(f"~{item}")) == str(value):
                    break
            else:
                raise ControllerError(f"It was told {item} {value}, but holds {held!r:.40}.")

    def holds(self, items: Mapping[str, int]) -> bool:
        return all(self.ask(f"~{item}") == str(value) for item, value in items.items())

    def start_stream(self, baud: int) -> None:
        queries = (query.request for query in STREAM.values())
        self.send("# C", *queries, f"# {stream_interval_ms(baud)}")

    def listen(self) -> None:
        """Takes in all that has arrived. `rounds` counts the times that the stream went round."""
        now = self.link.now()
        for line in self._lines():
            if line == "+":
                self.acknowledged_at = now
            elif line == "-":
                self.refusals += 1
            elif line[0] not in "!?^~#" and not self._take(line, now):  # The others are echoes.
                self.strange_lines += 1

    def _take(self, line: str, now: float) -> bool:
        match = _DATA.fullmatch(line)
        if not match or not (query := STREAM.get(match[1])):
            return False
        values = tuple(map(int, match[2].split(":")))
        if len(values) != query.values or max(map(abs, values)) > query.largest:
            return False
        self.values[match[1]], self.heard_at[match[1]] = values, now
        if match[1] == "V":
            self.rounds += 1
        return True

    def _lines(self) -> Iterator[str]:
        for _ in range(_MOST_READS):
            if not (data := self.link.read()):
                return
            *lines, partial = (self._partial + data.translate(None, _IGNORED)).split(b"\r")
            self._partial = partial[:_LONGEST_LINE]
            yield from (line.decode("ascii", "replace") for line in lines if line)
