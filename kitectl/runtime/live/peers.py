"""What a node sends and hears."""

import os
import secrets
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import inf
from typing import Any

import zmq

from kitectl.runtime import wire
from kitectl.runtime.live.agreement import settings_digest, vet
from kitectl.runtime.live.datagrams import Datagrams
from kitectl.runtime.live.network import Sockets
from kitectl.runtime.sockets import Socket
from kitectl.settings.schema import Settings

OTHER = {"flight": "winch", "winch": "flight"}

_RECONNECT_AFTER_S = 3.0
_DATAGRAM_WITHIN_S = 5.0
_NO_DATAGRAMS = (
    "it hears the {} node by TCP alone, so a link that loses packets will count as cut. Let UDP "
    "through on the ports of network.flight and network.winch."
)


def notice(name: str, text: str) -> None:
    with suppress(OSError):  # Nothing that happens to standard error may stop a node.
        print(f"{name}: {text}", file=sys.stderr, flush=True)


class Peers:
    def __init__(
        self, sockets: Sockets, settings: Settings, name: str, sources: Sequence[str]
    ) -> None:
        self.name, self.session = name, secrets.randbits(62)
        self.refused: dict[str, str] = {}
        """Why each source's last frame was refused."""
        self.newest: dict[str, bytes] = {}
        self.sent_at = self.received_at = 0.0
        self._sockets, self._digest = sockets, settings_digest(settings)
        self._envelope = {"node": name, "session": self.session, "settings": self._digest}
        self._publisher, self._tracer = sockets.publisher(name), sockets.tracer()
        self._poller = zmq.Poller()
        self._sources: dict[Socket, str] = {}
        self._heard: dict[str, float] = {}
        self._last_notice = 0.0
        self._noticed: dict[str, str] = {}
        for source in sources:
            self._subscribe(source)
        on_tcp = all(getattr(settings.network, node).startswith("tcp://") for node in OTHER)
        self._patience = (
            _DATAGRAM_WITHIN_S * settings.rate_hz if on_tcp and settings.network.keys else inf
        )
        self._without_datagram = 0
        """The frames that have come from the other node by TCP since its last datagram."""
        self._datagrams = self._open_datagrams() if name in OTHER else None

    def publish(self, tick: int, **fields: Any) -> None:
        frame = wire.pack("step", tick=tick, **self._envelope, **fields)
        self.sent_at = time.perf_counter()
        self._publisher.send(frame, zmq.NOBLOCK)
        if self._datagrams:
            self._datagrams.send(frame)

    def trace(self, tick: int, **fields: Any) -> bytes:
        """For the recorder. Returns the frame."""
        frame = wire.pack("trace", tick=tick, **self._envelope, **fields)
        self._send_trace(frame)
        return frame

    def report(self, tick: int, **fields: Any) -> None:
        """A sign of life, a few times a second. It also mends links that have gone silent."""
        if self._without_datagram > self._patience:
            fields["link_fault"] = _NO_DATAGRAMS.format(OTHER[self.name])
        if key_fault := self._sockets.key_fault(notice):
            fields["link_fault"] = key_fault
        status = {"pid": os.getpid(), "refused": self.refused, "link_fault": ""}
        self.trace(tick, status=status | fields)
        now = time.monotonic()
        for socket, source in list(self._sources.items()):
            # After an oversized frame, or a long partition, a socket may never hear again.
            if now - self._heard[source] > _RECONNECT_AFTER_S:
                self._poller.unregister(socket)
                del self._sources[socket]
                self._sockets.handshakes.forget(socket)
                socket.close()
                self._subscribe(source)
        if self._datagrams:
            self._datagrams.refresh()

    def receive(self, timeout_ms: int) -> Iterator[tuple[str, wire.Frame]]:
        """The newest frame from each source that has one, and any datagrams."""
        for ready, _ in self._poller.poll(timeout_ms):
            if ready in self._sources:
                source = self._sources[ready]
                self._heard[source] = time.monotonic()
                self._without_datagram += source == OTHER.get(self.name)
                with suppress(zmq.Again):
                    yield from self._vetted(source, ready.recv(zmq.NOBLOCK))
            elif self._datagrams:
                for data in self._datagrams.receive():
                    self._without_datagram = 0
                    yield from self._vetted(OTHER[self.name], data)

    def refuse(self, source: str, error: Exception) -> None:
        if self._noticed.get(source) != str(error) and time.monotonic() - self._last_notice > 1.0:
            self._last_notice, self._noticed[source] = time.monotonic(), str(error)
            notice(self.name, f"refused a frame from {source}. {error}")
        self.refused[source] = str(error)

    def flush(self) -> None:
        self._sockets.handshakes.forget(self._tracer)
        self._tracer.close(linger=500)

    def _send_trace(self, frame: bytes) -> None:
        """It is dropped sooner than waited for."""
        with suppress(zmq.Again):
            self._tracer.send(frame, zmq.NOBLOCK)

    def _vetted(self, source: str, data: bytes) -> Iterator[tuple[str, wire.Frame]]:
        self.received_at = time.perf_counter()
        try:
            frame = vet(data, self._digest)
        except wire.ProtocolError as error:
            self.refuse(source, error)
            return
        self.newest[source] = data
        self.refused.pop(source, None)
        yield source, frame

    def _subscribe(self, source: str) -> None:
        socket = self._sockets.subscriber(source)
        self._sources[socket], self._heard[source] = source, time.monotonic()
        self._poller.register(socket, zmq.POLLIN)

    def _open_datagrams(self) -> Datagrams | None:
        try:
            datagrams = self._sockets.datagrams(self.name, OTHER[self.name])
        except (OSError, OverflowError) as error:
            notice(self.name, f"no datagrams ({error}), so a lossy link will count as cut.")
            return None
        if datagrams:
            self._poller.register(datagrams.fileno(), zmq.POLLIN)
        return datagrams
