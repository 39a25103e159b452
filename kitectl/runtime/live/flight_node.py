"""The `flight` node. It needs the link for its orders, and for nothing that keeps the kite safe."""

from typing import Any

from kitectl.runtime import wire
from kitectl.runtime.live.control_node import ControlNode


class FlightNode(ControlNode):
    def _hear(self, frame: wire.Frame) -> None:
        if isinstance(overrides := frame.get("overrides"), dict):
            self._adjust(overrides)

    def _say(self, now: float) -> dict[str, Any]:
        return {"overrides": self.controller.overrides, "fault": self.instruments.fault}
