"""Injects the fault `link_cut` into a real-time node, by the plant's clock."""

from collections import deque
from collections.abc import Iterator, Sequence

from kitectl.runtime import wire
from kitectl.runtime.live.network import TRACES_QUEUED_ONBOARD, Sockets
from kitectl.runtime.live.peers import OTHER, Peers
from kitectl.settings.schema import Settings

_SENT_WITH_EACH = 10


class CutPeers(Peers):
    """During a cut it does not hear the other node. Onboard, traces wait as they do in a socket."""

    def __init__(
        self, sockets: Sockets, settings: Settings, name: str, sources: Sequence[str]
    ) -> None:
        super().__init__(sockets, settings, name, sources)
        self._cuts = [fault for fault in settings.faults if fault.kind == "link_cut"]
        self._step_s, self._is_cut = settings.step_s, False
        self._waiting: deque[bytes] = deque()

    def receive(self, timeout_ms: int) -> Iterator[tuple[str, wire.Frame]]:
        for source, frame in super().receive(timeout_ms):
            if source == "plant":
                self._is_cut = any(cut.active(frame["tick"] * self._step_s) for cut in self._cuts)
            if not (self._is_cut and source == OTHER[self.name]):
                yield source, frame

    def _send_trace(self, frame: bytes) -> None:
        if len(self._waiting) < TRACES_QUEUED_ONBOARD:
            self._waiting.append(frame)
        if not (self._is_cut and self.name == "flight"):
            for _ in range(min(len(self._waiting), _SENT_WITH_EACH)):
                super()._send_trace(self._waiting.popleft())
