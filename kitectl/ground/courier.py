"""Carries the operator's commands to the winch node. Each is repeated until it is answered."""

import secrets
from math import inf

from kitectl.errors import InputError
from kitectl.runtime import wire
from kitectl.runtime.live.authority import SAFER, Answer, Report, Request

_SILENT_S = 1.0


class Courier:
    def __init__(self) -> None:
        self.report: Report | None = None
        self.overrides: dict[str, object] = {}
        """The adjustments that the winch node holds."""
        self._pending: dict[int, Request] = {}
        self._answers: dict[int, Answer] = {}
        self._heard_at, self._winch, self._seen_at = -inf, 0, 0.0

    @property
    def requests(self) -> list[Request]:
        return list(self._pending.values())

    def fresh_report(self, now: float) -> Report | None:
        return self.report if now - self._heard_at < _SILENT_S else None

    def hear(self, frame: wire.Frame, now: float) -> Report:
        """A frame of the winch node's."""
        sent_at, overrides = frame.get("sent_at"), frame.get("overrides")
        if type(sent_at) is not float:
            raise wire.ProtocolError("sent_at must be a finite number.")
        report: Report = wire.read_rows(Report, (frame.get("report"),))[0]
        self.report = report
        self._heard_at, self._winch, self._seen_at = now, frame["session"], sent_at
        self.overrides = overrides if isinstance(overrides, dict) else {}
        for answer in wire.read_rows(Answer, self.report.answers):
            if self._pending.pop(answer.number, None):
                self._answers[answer.number] = answer
        return self.report

    def send(self, name: str, argument: str, now: float) -> int:
        """Returns the request's number. A stop withdraws all before it, and is never refused."""
        if name == "stop":
            self._pending = {n: each for n, each in self._pending.items() if each.name == "stop"}
        elif any(request.name == "stop" for request in self.requests):
            raise InputError("The kite is being stopped. Wait for that, and then reset it.")
        elif name not in SAFER and not self.fresh_report(now):
            raise InputError("The winch node is not heard, and it takes the orders. Start it.")
        number, stops = secrets.randbits(62), self.report.stops if self.report else 0
        self._pending[number] = Request(number, name, argument, self._winch, stops, self._seen_at)
        return number

    def answer(self, number: int) -> Answer | None:
        """None while it is unanswered."""
        return self._answers.get(number)

    def forget(self, number: int) -> None:
        """An order that makes things safer goes on being repeated."""
        self._answers.pop(number, None)
        if number in self._pending and self._pending[number].name not in SAFER:
            del self._pending[number]
