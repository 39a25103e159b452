"""The operator's commands: each is checked, passed on, acknowledged and logged."""

import time
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, NamedTuple, get_args

from kitectl.errors import InputError, suggest
from kitectl.ground.station import Station
from kitectl.messages import ModeCommand, OperatorCommand
from kitectl.runtime.live.control_node import ORDER_LIFE_S
from kitectl.runtime.live.controller import adjusted
from kitectl.settings.loader import parse_assignments
from kitectl.settings.safety import OrderName

COMMANDS = (*get_args(OrderName), "set")
COMMAND_LIFE_S = 5.0

_LONGEST_TEXT = 200

Answer = dict[str, Any]


class _Waiting(NamedTuple):
    command: OperatorCommand
    number: int
    deadline: float
    answer: Future[Answer]


class Desk:
    """Any thread may `submit`. All else happens in the station's."""

    def __init__(self, station: Station) -> None:
        self.history: list[OperatorCommand] = []
        self._station, self._opened_at = station, time.time()
        self._inbox: SimpleQueue[tuple[object, Future[Answer]]] = SimpleQueue()
        self._waiting: list[_Waiting] = []
        self._seen: dict[str, float] = {}

    def submit(self, request: object) -> Future[Answer]:
        answer: Future[Answer] = Future()
        self._inbox.put((request, answer))
        return answer

    def work(self) -> None:
        while not self._inbox.empty():
            request, answer = self._inbox.get()
            fields = request if isinstance(request, dict) else {}
            name, argument = (_text(fields.get(key, "")) for key in ("command", "argument"))
            command = OperatorCommand(time.time(), name, argument, "")
            try:
                self._require_fresh(fields)
                self._waiting.append(
                    _Waiting(
                        command, self._send(name, argument), time.monotonic() + ORDER_LIFE_S, answer
                    )
                )
            except InputError as error:
                self._close(command, answer, "refused", str(error))
        for waiting in list(self._waiting):
            if self._is_acknowledged(waiting):
                self._close(waiting.command, waiting.answer, "acknowledged")
            elif time.monotonic() > waiting.deadline:
                self._close(
                    waiting.command,
                    waiting.answer,
                    "unacknowledged",
                    "The nodes did not confirm it.",
                )
            else:
                continue
            self._waiting.remove(waiting)

    def _require_fresh(self, fields: dict[str, Any]) -> None:
        """Each command has an id that is used once, and the time at which it was sent."""
        now, identity, sent = time.time(), fields.get("id"), fields.get("sent_at")
        if not isinstance(identity, str) or not identity or not isinstance(sent, int | float):
            raise InputError("A command needs an id and a sent_at, in seconds since 1970.")
        if not max(now - COMMAND_LIFE_S, self._opened_at) <= sent <= now + COMMAND_LIFE_S:
            raise InputError("The command has expired. Send it again.")
        self._seen = {old: at for old, at in self._seen.items() if now - at <= 2.0 * COMMAND_LIFE_S}
        if identity in self._seen:
            raise InputError("That command has been sent before. Give a new one a new id.")
        self._seen[identity] = now

    def _send(self, name: str, argument: str) -> int:
        station = self._station
        if name not in COMMANDS:
            raise InputError(f"There is no command {name!r}. {suggest(name, COMMANDS)}")
        if name == "set":
            overrides = (station.overrides or {}) | parse_assignments([argument])
            adjusted(station.settings, overrides)
            station.overrides = overrides
            return 0
        if not station.telemetry.has(ModeCommand):
            raise InputError("This scenario has no supervisor to take orders. Enable it.")
        mode = station.telemetry.newest.get(ModeCommand)
        stopping = any(each.command.name == "stop" for each in self._waiting)
        if name != "stop" and (stopping or (name != "reset" and mode and mode.intent == "stop")):
            raise InputError("The kite is stopped. Reset it first.")
        return station.give(name)

    def _is_acknowledged(self, waiting: _Waiting) -> bool:
        station = self._station
        if waiting.number:
            return station.obeyed == waiting.number
        flown = (station.statuses.get(name, {}).get("overrides") for name in ("flight", "winch"))
        return all(overrides == station.overrides for overrides in flown)

    def _close(
        self, command: OperatorCommand, answer: Future[Answer], result: str, reason: str = ""
    ) -> None:
        command = command._replace(result=f"{result}. {reason}" if reason else result)
        self.history = [*self.history[-19:], command]
        self._station.note(command)
        answer.set_result({"result": result, "reason": reason})


def _text(value: object) -> str:
    return str(value)[:_LONGEST_TEXT].encode(errors="replace").decode()
