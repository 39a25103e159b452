"""The operator's commands: each is checked, passed on, acknowledged and logged."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, NamedTuple, get_args

from kitectl.errors import InputError, suggest
from kitectl.ground.courier import Courier
from kitectl.messages import OperatorCommand
from kitectl.runtime.live.authority import SAFER, Report
from kitectl.runtime.live.controller import adjusted
from kitectl.runtime.live.stop_file import StopFile
from kitectl.scenario.loader import parse_assignments
from kitectl.settings.safety import OrderName
from kitectl.settings.schema import Settings

COMMANDS = (*get_args(OrderName), "set", "length", "arm", "disarm")
COMMAND_LIFE_S = 5.0
ANSWER_WITHIN_S = 2.0

_LONGEST_TEXT = 1000
_MOST_IDS = 10_000

Answer = dict[str, Any]


class _Waiting(NamedTuple):
    command: OperatorCommand
    number: int
    deadline: float
    answer: Future[Answer]


class Desk:
    """Any thread may `submit`. All else happens in the station's."""

    def __init__(
        self,
        settings: Settings,
        courier: Courier,
        stop_file: StopFile,
        note: Callable[[OperatorCommand], None],
        opened_at: float,
    ) -> None:
        self.history: list[OperatorCommand] = []
        self._settings, self._courier, self._stop_file = settings, courier, stop_file
        self._note, self._opened_at = note, opened_at
        self._inbox: SimpleQueue[tuple[object, str, Future[Answer]]] = SimpleQueue()
        self._checking = threading.Lock()
        self._waiting: list[_Waiting] = []
        self._seen: dict[str, None] = {}

    def submit(self, request: object) -> Future[Answer]:
        answer: Future[Answer] = Future()
        self._inbox.put((request, self._objection(request), answer))
        return answer

    def _objection(self, request: object) -> str:
        """A `set` is slow to check, and the station's thread must go on hearing the nodes."""
        if isinstance(request, dict) and request.get("command") == "set":
            with self._checking:
                try:
                    assignment = parse_assignments([_text(request.get("argument", ""))])
                    adjusted(self._settings, self._courier.overrides | assignment)
                except InputError as error:
                    return str(error)
        return ""

    def work(self, now: float, unix_time_s: float) -> None:
        """`now` is monotonic. The time of day, which may step, only dates commands."""
        while not self._inbox.empty():
            request, objection, answer = self._inbox.get()
            fields = request if isinstance(request, dict) else {}
            name, argument = (_text(fields.get(key, "")) for key in ("command", "argument"))
            command = OperatorCommand(unix_time_s, name, argument, "")
            try:
                self._require_fresh(name, fields, unix_time_s, now)
                if objection:
                    raise InputError(objection)
                number = self._send(name, argument, now)
                self._waiting.append(_Waiting(command, number, now + ANSWER_WITHIN_S, answer))
            except InputError as error:
                self._close(command, answer, "refused", str(error))
        for waiting in list(self._waiting):
            if verdict := self._verdict(waiting, now):
                self._waiting.remove(waiting)
                self._courier.forget(waiting.number)
                self._close(waiting.command, waiting.answer, *verdict)

    def _require_fresh(self, name: str, fields: dict[str, Any], unix_s: float, now: float) -> None:
        """Each command has an id that is used once, and the time at which it was sent."""
        if name == "stop":
            return
        identity, sent = fields.get("id"), fields.get("sent_at")
        if not isinstance(identity, str) or not identity or not isinstance(sent, int | float):
            raise InputError("A command needs an id and a sent_at, in seconds since 1970.")
        longest_s = min(COMMAND_LIFE_S, now - self._opened_at)
        if name not in SAFER and not -COMMAND_LIFE_S <= unix_s - sent <= longest_s:
            raise InputError(
                "The command has expired. Send it again, dated by this station's clock."
            )
        if identity in self._seen:
            raise InputError("That command has been sent before. Give a new one a new id.")
        self._seen[identity] = None
        if len(self._seen) > _MOST_IDS:
            del self._seen[next(iter(self._seen))]

    def _send(self, name: str, argument: str, now: float) -> int:
        if name not in COMMANDS:
            raise InputError(f"There is no command {name!r}. {suggest(name, COMMANDS)}")
        if name == "stop":
            self._stop_file.give()  # So it outlives this station, even if the winch node is down.
        return self._courier.send(name, argument, now)

    def _verdict(self, waiting: _Waiting, now: float) -> tuple[str, str] | None:
        answer, report = self._courier.answer(waiting.number), self._courier.report
        name, is_late = waiting.command.name, now > waiting.deadline
        if answer and answer.refusal:
            return "refused", answer.refusal
        if answer is None or report is None:
            is_repeated = any(each.number == waiting.number for each in self._courier.requests)
            fate = (
                "It is repeated until it does."
                if is_repeated and name in SAFER
                else "It will not take it later."
            )
            return (
                ("unacknowledged", f"The winch node did not confirm it. {fate}")
                if is_late
                else None
            )
        if name == "stop" and not self._stop_file.has_winch():
            self._stop_file.remove()  # The winch node is on another computer.
        if remark := f"{_arming_remark(name, report)} {answer.remark}".strip():
            return "acknowledged", remark
        if name == "set" and report.hears_kite and not (report.kite_is_adjusted or is_late):
            return None
        if not report.hears_kite or (name == "set" and not report.kite_is_adjusted):
            return "acknowledged", "The winch has it, and tells the kite when the link is back."
        return "acknowledged", ""

    def _close(
        self, command: OperatorCommand, answer: Future[Answer], result: str, reason: str = ""
    ) -> None:
        command = command._replace(result=f"{result}. {reason}" if reason else result)
        self.history = [*self.history[-19:], command]
        self._note(command)
        answer.set_result({"result": result, "reason": reason})


def _arming_remark(name: str, report: Report) -> str:
    """Arming sets going whatever was ordered before it, so the operator is told."""
    if name == "arm":
        moves = report.intent not in ("", "stop")
        standing = (
            f"The standing order is {report.intent}, and the winch follows it." if moves else ""
        )
        kite = "" if report.hears_kite else "The kite is not heard: arm again once it is."
        return f"{standing} {kite}".strip()
    if name == "disarm":
        if not report.hears_kite:
            return "The kite is not heard, and stays as it is until the link is back."
        return "A kite that is in the water is no longer flown."
    if name in ("park", "retrieve") and not report.is_armed:
        return "Nothing is armed, so this begins with the order arm."
    return ""


def _text(value: object) -> str:
    return str(value)[:_LONGEST_TEXT].encode(errors="replace").decode()
