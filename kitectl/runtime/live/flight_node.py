"""The `flight` node. It needs the link for its orders, and for nothing that keeps the kite safe."""

from collections.abc import Sequence
from typing import Any

from kitectl.logs.recorder import sampling_ticks
from kitectl.messages import ApparentCommand, AttackCommand, FlightCondition, Message, Swing
from kitectl.runtime import wire
from kitectl.runtime.graph import Board
from kitectl.runtime.live.control_node import ControlNode

_SCORED = FlightCondition, AttackCommand, ApparentCommand, Swing
"""The station needs these for its score, and on a poor link it does not get the kite's trace."""


class FlightNode(ControlNode):
    _scored: Sequence[Message] = ()
    _flush = 0, 0
    """The winch node's number for the last write that it asked for, and the store's."""

    def _hear(self, frame: wire.Frame) -> None:
        if isinstance(overrides := frame.get("overrides"), dict):
            self._adjust(overrides)
        obeyed, _ = self.instruments.arming_order
        match frame.get("arming"):
            case (int(number), bool(is_armed), bool(has_reason)) if number not in (0, obeyed):
                # The order may have been given while this node had other settings.
                may_arm = has_reason or not self._objections()
                self.instruments.set_arming(number, is_armed and may_arm)
        store, flush = self.instruments.store, frame.get("flush")
        if store and type(flush) is int and flush != self._flush[0]:
            self._flush = flush, store.flush()

    def _objections(self) -> str:
        """Why the kite should not be armed. A device's fault may be a missing watchdog."""
        return " ".join([*self.instruments.objections, self.instruments.fault]).strip()

    def _stepped(self, board: Board) -> None:
        graph = self.controller.graph
        if not self._stepped_tick % sampling_ticks(self._settings):
            self._scored = [graph.message(board, each) for each in _SCORED if graph.has(each)]

    def _say(self, now: float) -> dict[str, Any]:
        scored, self._scored = wire.by_name(self._scored), ()
        store, (flush, serial) = self.instruments.store, self._flush
        if store:
            store.watch(now)
        return {
            "overrides": self.controller.overrides,
            "fault": f"{self.instruments.fault} {store.fault if store else ''}".strip(),
            "flushed": store and (flush, store.shortfall(serial)),
            "armed": self.instruments.is_armed,
            "objections": self._objections(),
            "scored": scored,
        }
