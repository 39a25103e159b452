"""The winch node's say on orders: what it takes from the operator, keeps, and tells of it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from kitectl.control.safety.orders import obey
from kitectl.errors import InputError
from kitectl.messages import Order, StandingOrder
from kitectl.runtime import wire
from kitectl.runtime.live.controller import adjusted
from kitectl.runtime.live.instruments import Instruments
from kitectl.runtime.live.kept import Store
from kitectl.runtime.live.receipts import Receipts, Ticket
from kitectl.runtime.live.stop_file import StopFile
from kitectl.runtime.live.tether_length import TetherLength
from kitectl.scenario.loader import parse_assignments
from kitectl.settings.schema import Settings

SAFER = ("stop", "park", "retrieve")
"""These are never too old. Any other is taken within `REQUEST_LIFE_S`, or not at all."""

REQUEST_LIFE_S = 1.5

_NEED_A_DISK = ("launch", "reset", "arm", "length")
"""These wait for a trial write, and are refused if it fails."""

_OF_THE_KITE = ("arm", "disarm")
_KEPT_WITHIN_S = 1.6
"""From a request's coming to its answer, so that the station has that before it gives up."""

_MOST_REMEMBERED = 256


class Request(NamedTuple):
    """A command, which the station repeats until it is answered."""

    number: int
    name: str
    argument: str
    winch: int
    stops: int
    seen_at: float
    """These three are from the last report that the station had when the command was given."""


class Answer(NamedTuple):
    number: int
    refusal: str
    """Empty if the request was taken."""
    remark: str = ""


class Report(NamedTuple):
    """What the winch node tells the station in every frame."""

    intent: str
    stops: int
    """How many it has taken, so that a reset cannot undo one that its giver had not seen."""
    answers: tuple[Answer, ...]
    hears_kite: bool
    kite_time_s: float
    kite_is_adjusted: bool
    length_offset_m: float
    faults: tuple[str, ...]
    is_armed: bool


class Authority:
    def __init__(
        self,
        settings: Settings,
        session: int,
        store: Store,
        stop_file: StopFile,
        instruments: Instruments,
        supervised: bool,
        note: Callable[[str, str, str], None],
    ) -> None:
        self.order = Order(1, store.kept.intent) if store.kept.intent else Order(0, "")
        """For the modules. Its name is the standing order, whatever last changed that."""
        self.overrides: dict[str, Any] | None = None
        """None until it has heard which adjustments the kite is flying."""
        self.stops = 0
        self.has_reason = False
        """Whether the operator gave one for the last arming, despite objections."""
        self.length = TetherLength(store, settings)
        self.receipts = Receipts(store, session)
        self._settings, self._session, self._supervised = settings, session, supervised
        self._store, self._stop_file, self._instruments = store, stop_file, instruments
        self._note = note
        self._answers: dict[int, Answer] = {}
        self._trials: dict[int, Ticket] = {}
        self._writes: dict[int, Ticket] = {}
        """By request: the write that comes before it is carried out, and the one after."""
        self._asked: list[int] = []
        self._has_stop_file = False

    @property
    def is_stopped(self) -> bool:
        return self.order.name == "stop"

    @property
    def faults(self) -> tuple[str, ...]:
        return self._store.fault, self.length.fault

    def look_for_stop(self) -> None:
        is_given = self._stop_file.is_given()
        if is_given and not self._has_stop_file:
            self._give("stop")
            self._note("stop", "", "acknowledged. It came by the stop file.")
        self._has_stop_file = is_given
        if is_given and self._store.is_saved:
            self._remove_stop_file()

    def take(self, rows: object, kite: wire.Frame | None, now: float) -> None:
        """Carries out each request once, in order, however often it comes. `kite` is the flight
        node's last frame, while it is heard.
        """
        requests = wire.read_rows(Request, rows)
        self._asked = [request.number for request in requests]
        self._trials = {n: each for n, each in self._trials.items() if n in self._asked}
        self._writes = {n: each for n, each in self._writes.items() if n in self._answers}
        is_held_up = False
        for request in requests:
            number, name = request.number, request.name
            if number in self._answers or (is_held_up and name != "stop"):
                continue
            of_kite = name in _OF_THE_KITE and bool(kite and kite.get("flushed"))
            try:
                if is_held_up := not self._may_go_ahead(request, of_kite, kite, now):
                    continue
                self._answers[number] = Answer(number, "", self._carry_out(request, kite))
            except InputError as refusal:
                self._answers[number] = Answer(number, str(refusal))
                continue
            if name != "set":
                since = request.seen_at if name in _NEED_A_DISK else now
                self._writes[number] = self.receipts.ask(of_kite, since + _KEPT_WITHIN_S)
        while len(self._answers) > max(_MOST_REMEMBERED, len(requests)):
            del self._answers[next(iter(self._answers))]

    def answers(self, kite: wire.Frame | None, now: float) -> tuple[Answer, ...]:
        """None is given until its order is on disk, or else it says that the order is not."""
        for number in self._asked:
            if number in self._writes and number in self._answers:
                cause = self.receipts.shortfall(self._writes[number], kite, now)
                if cause is not None:
                    del self._writes[number]
                if cause:
                    answer = self._answers[number]
                    remark = f"It is not kept on disk, so a power cut may undo it. {cause}"
                    self._answers[number] = answer._replace(
                        remark=f"{remark} {answer.remark}".strip()
                    )
        ready = (n for n in self._asked if n in self._answers and n not in self._writes)
        return tuple(self._answers[n] for n in ready)

    def take_length(self, reading_m: float) -> None:
        """A length that is unknown stops the winch, and one that may be wrong ends the flight."""
        self.length.read(reading_m, self._instruments.encoder)
        if self.length.is_lost and not self.is_stopped:
            self._give("stop")
        elif self.length.fault and self.order.name == "launch":
            self._give("retrieve" if self._settings.dock.enabled else "park", is_operators=False)

    def follow(self, standing: StandingOrder) -> None:
        """Takes up what the script or an alarm has made of the order."""
        if standing.number == self.order.number and standing.intent != self.order.name:
            self._set(self.order._replace(name=standing.intent))

    def restate(self) -> None:
        """Gives the standing order to modules that start afresh, which count from 0."""
        if self.order.name and not self.order.number:
            self.order = self.order._replace(number=1)

    def _remove_stop_file(self) -> None:
        self._stop_file.remove()
        self._has_stop_file = False

    def _may_go_ahead(
        self, request: Request, of_kite: bool, kite: wire.Frame | None, now: float
    ) -> bool:
        """False while it waits for its trial write. Raises `InputError` if it never may."""
        if request.name in SAFER:
            return True
        due_at = request.seen_at + REQUEST_LIFE_S
        if trial := self._trials.get(request.number):
            if cause := self.receipts.shortfall(trial, kite, now):
                raise InputError(f"It could not be kept. {cause}")
            if cause is None:
                return False
        if request.winch != self._session or now > due_at:
            raise InputError("It reached the winch node too late. Send it again.")
        if request.stops != self.stops:
            raise InputError("A stop was given meanwhile. Look again before you send it.")
        if request.name in _NEED_A_DISK and not trial:
            self._trials[request.number] = self.receipts.ask(of_kite, due_at)
            return False
        return True

    def _carry_out(self, request: Request, kite: wire.Frame | None) -> str:
        """Returns a remark for the operator, if there is one."""
        name = request.name
        if name in ("launch", "set") and not kite and not self._refuses(name):
            raise InputError(f"The kite is not heard. Send {name} again when the link is back.")
        if name == "set":
            overrides = (self.overrides or {}) | parse_assignments([request.argument])
            adjusted(self._settings, overrides)
            self.overrides = overrides
        elif name == "length":
            self._set_length(request.argument)
        elif name == "arm":
            return self._arm(request, kite)
        elif name == "disarm":
            self._disarm(request.number)
        elif reason := self._refuses(name):
            raise InputError(reason)
        else:
            self._give(name)
        return ""

    def _refuses(self, name: str) -> str:
        if (name == "reset" and self.length.is_lost) or (name == "launch" and self.length.fault):
            return self.length.fault
        if name in ("stop", "reset", "set"):
            return ""
        if not self._supervised:
            return "This scenario has no supervisor to take orders. Enable it."
        if name == "launch" and not self._instruments.is_armed:
            return "Nothing is armed. When all are clear, give the order arm."
        return "The kite is stopped. Reset it first." if self.is_stopped else ""

    def _arm(self, request: Request, kite: wire.Frame | None) -> str:
        """Each node knows its own computer's check, and the kite tells of its own."""
        of_kite = str(kite.get("objections") or "") if kite else ""
        objections = " ".join([of_kite, *self._instruments.objections]).strip()
        if objections and not request.argument.strip():
            raise InputError(
                f"{objections} To arm all the same, give a reason for the log, on the dashboard or "
                'as `kitectl order arm "REASON"`.'
            )
        # A kite that is switched off must not be armed by the power coming on.
        self._instruments.set_arming(request.number if kite else 0, True)
        self.has_reason = bool(objections)
        remark = objections and f"Armed for the reason given, despite this: {objections}"
        self._note("arm", request.argument, f"acknowledged. {remark}".removesuffix(". "))
        return remark

    def _disarm(self, number: int) -> None:
        if self._settings.drivers.present and not self.is_stopped:
            raise InputError("A disarmed kite is not flown at all. Give a stop first.")
        self._instruments.set_arming(number, False)

    def _set_length(self, argument: str) -> None:
        longest_m = self._settings.longest_m
        try:
            length_m = float(argument)
        except ValueError:
            length_m = 0.0
        if not 0.0 < length_m <= longest_m:
            raise InputError(f"Give the length in metres, above 0 and up to {longest_m:g}.")
        if not self.is_stopped:
            raise InputError("A new length would set the winch moving. Give a stop first.")
        self.length.correct_to(length_m)

    def _give(self, name: str, is_operators: bool = True) -> None:
        if name == "reset" and self._has_stop_file:
            self._remove_stop_file()
        intent = obey(self.order.name, name)
        if name in ("stop", "retrieve") or intent != self.order.name:
            retrievals = self.order.retrievals + (is_operators and name == "retrieve")
            self._set(Order(self.order.number + 1, intent, retrievals))

    def _set(self, order: Order) -> None:
        self.order, intent = order, order.name
        if intent == "stop":
            self.stops += 1
        self._store.keep(self._store.kept._replace(intent=intent if intent in SAFER else ""))
