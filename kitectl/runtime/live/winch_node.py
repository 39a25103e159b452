"""The `winch` node. It has the last word on orders and on the tether's length."""

from collections.abc import Sequence
from typing import Any

from kitectl.control import assembly
from kitectl.messages import STOPPED, Message, StandingOrder
from kitectl.runtime import wire
from kitectl.runtime.graph import Board
from kitectl.runtime.live.authority import Authority, Report
from kitectl.runtime.live.control_node import ControlNode
from kitectl.runtime.live.controller import Assembler
from kitectl.runtime.live.instruments import LONGEST_FAULT, Instruments
from kitectl.runtime.live.kept import Store
from kitectl.runtime.live.peers import Peers
from kitectl.runtime.live.stop_file import StopFile
from kitectl.runtime.live.tether_length import corrected
from kitectl.runtime.live.tracing import Tracer
from kitectl.settings.schema import Settings

_NOT_ARMED = "The {} is not armed. When all are clear of it, give the order arm."


class WinchNode(ControlNode):
    def __init__(
        self,
        settings: Settings,
        peers: Peers,
        instruments: Instruments,
        tracer: Tracer,
        assemble: Assembler,
        store: Store,
        stop_file: StopFile,
    ) -> None:
        super().__init__(settings, peers, instruments, tracer, assemble)
        self._supervised = self.controller.graph.has(StandingOrder)
        self.authority = Authority(
            settings, peers.session, store, stop_file, instruments, self._supervised, tracer.note
        )
        self._store, self._stopped = store, STOPPED[assembly.commands(settings)[1]]
        self._kite: wire.Frame = {}
        self._scored: dict[str, Any] = {}

    def take(self, source: str, frame: wire.Frame, now: float) -> None:
        if source != "ground":
            super().take(source, frame, now)
            return
        self.authority.look_for_stop()  # Before any reset.
        kite = self._kite if self.link.is_up(now) else None
        self.authority.take(frame.get("requests", ()), kite, now)
        self._adjust(self.authority.overrides or {})

    def work(self, now: float) -> None:
        self._store.watch(now)
        self.authority.look_for_stop()
        super().work(now)

    def _hear(self, frame: wire.Frame) -> None:
        """After a restart it takes up the adjustments that the kite is flying."""
        self._kite, flown = frame, frame.get("overrides")
        if isinstance(scored := frame.get("scored"), dict) and scored:
            self._scored = scored
        if self.authority.overrides is None and isinstance(flown, dict):
            self._adjust(flown)
            self.authority.overrides = flown

    def _say(self, now: float) -> dict[str, Any]:
        authority, hears_kite, kite = self.authority, self.link.is_up(now), self._kite
        kite_fault = str(kite.get("fault") or "")[:LONGEST_FAULT] if hears_kite else ""
        faults = [self.instruments.fault, kite_fault, *authority.faults]
        if not self.instruments.is_armed:
            faults.append(_NOT_ARMED.format("winch"))
        if hears_kite and kite.get("armed") is False:
            faults.append(_NOT_ARMED.format("kite"))
        kite_s = kite.get("time_s")
        report = Report(
            intent=authority.order.name,
            stops=authority.stops,
            answers=authority.answers(kite if hears_kite else None, now),
            hears_kite=hears_kite,
            kite_time_s=kite_s if type(kite_s) is float else 0.0,
            kite_is_adjusted=kite.get("overrides") == authority.overrides,
            length_offset_m=authority.length.offset_m,
            is_armed=self.instruments.is_armed,
            faults=tuple(filter(None, faults)),
        )
        # An arming that a reboot has ended is not repeated to a kite that may have missed it.
        number, is_armed = self.instruments.arming_order
        number = number if is_armed == self.instruments.is_armed else 0
        return {
            "overrides": authority.overrides,
            "report": report,
            "arming": (number, is_armed, authority.has_reason),
            "flush": authority.receipts.kite_flush,
        }

    def _remarks(self, now: float) -> dict[str, Any]:
        """The station takes the kite's state from here. Its own trace can be minutes behind."""
        relayed = (
            self._scored | wire.by_name(self._heard.values()) if self.link.is_up(now) else None
        )
        return {"obeyed": self.authority.order.number, "relayed": relayed}

    def _own_messages(self) -> Sequence[Message]:
        length, readings = self.authority.length, self.instruments.readings
        if not self.controller.steps:
            self.authority.restate()
        if readings:
            self.authority.take_length(readings[0].length_m)
        own = (corrected(each, length.offset_m) for each in super()._own_messages())
        return *own, self.authority.order

    def _stepped(self, board: Board) -> None:
        if self._supervised:
            self.authority.follow(self.controller.graph.message(board, StandingOrder))

    def _commands(self) -> Sequence[Message]:
        """A stop does not wait for the modules, nor depend on them."""
        commands = super()._commands()
        if self.authority.is_stopped or self._has_failed(commands):
            return (self._stopped,)
        return commands

    def _has_failed(self, commands: Sequence[Message]) -> bool:
        return not commands and self._stepped_tick >= 0
