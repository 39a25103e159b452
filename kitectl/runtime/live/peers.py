"""What a node sends and hears. Every frame says who sent it and under which settings."""

import hashlib
import json
import os
import secrets
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import zmq

from kitectl.runtime import wire
from kitectl.runtime.live.network import Sockets
from kitectl.runtime.sockets import Socket
from kitectl.settings.schema import FILE_KEYS, Settings, flatten

SHARED = (
    "rate_hz",
    "path",
    "flight",
    "spooling",
    "schedule",
    "learning",
    "margins",
    "tether",
    "winch",
    "platform",
    "vehicle",
    "sensors",
    "supervisor",
    "attached",
)
"""The settings on which nodes have to agree."""

_DIGEST_BYTES = 4
_RECONNECT_AFTER_S = 3.0
_LAST_TICK = 2**53


def settings_digest(settings: Settings) -> bytes:
    """A few bytes for each shared section, so that a mismatch can be named. Paths may differ."""
    values = {key: value for key, value in flatten(settings).items() if key not in FILE_KEYS}
    values["attached"] = settings.attached.model_dump_json()
    sections = ({k: v for k, v in values.items() if k.partition(".")[0] == name} for name in SHARED)
    texts = (json.dumps(section, default=repr).encode() for section in sections)
    return b"".join(hashlib.sha256(text).digest()[:_DIGEST_BYTES] for text in texts)


def vet(data: bytes, digest: bytes) -> wire.Frame:
    """The frame, if its envelope is sound and its sender's settings are ours."""
    frame = wire.unpack(data)
    tick, theirs = frame.get("tick"), frame.get("settings")
    if (
        type(tick) is not int
        or not 0 <= tick < _LAST_TICK
        or type(frame.get("session")) is not int
        or type(theirs) is not bytes
    ):
        raise wire.ProtocolError(
            "A frame must have a tick, a session and a digest of its settings."
        )
    if theirs != digest:
        spans = (slice(i * _DIGEST_BYTES, (i + 1) * _DIGEST_BYTES) for i in range(len(SHARED)))
        differing = [
            name for name, span in zip(SHARED, spans, strict=True) if theirs[span] != digest[span]
        ]
        raise wire.ProtocolError(
            f"Its settings differ in {', '.join(differing)}. Give every node the same scenario."
        )
    return frame


def notice(name: str, text: str) -> None:
    with suppress(OSError):  # Nothing that happens to standard error may stop a node.
        print(f"{name}: {text}", file=sys.stderr, flush=True)


class Peers:
    def __init__(
        self, sockets: Sockets, settings: Settings, name: str, sources: Sequence[str]
    ) -> None:
        self.refused: dict[str, str] = {}
        """Why each source's last frame was refused."""
        self.newest: dict[str, bytes] = {}
        self.sent_at = self.received_at = 0.0
        self._sockets, self._name = sockets, name
        self._digest = settings_digest(settings)
        self.session = secrets.randbits(62)
        self._envelope = {"node": name, "session": self.session, "settings": self._digest}
        self._publisher, self._tracer = sockets.publisher(name), sockets.tracer()
        self._poller = zmq.Poller()
        self._sources: dict[Socket, str] = {}
        self._heard: dict[str, float] = {}
        self._last_notice = 0.0
        self._noticed: dict[str, str] = {}
        for source in sources:
            self._subscribe(source)

    def publish(self, tick: int, **fields: Any) -> None:
        frame = wire.pack("step", tick=tick, **self._envelope, **fields)
        self.sent_at = time.perf_counter()
        self._publisher.send(frame, zmq.NOBLOCK)

    def trace(self, tick: int, **fields: Any) -> None:
        """For the recorder. It is dropped sooner than waited for."""
        with suppress(zmq.Again):
            self._tracer.send(
                wire.pack("trace", tick=tick, **self._envelope, **fields), zmq.NOBLOCK
            )

    def report(self, tick: int, **fields: Any) -> None:
        """A sign of life, a few times a second. It also mends links that have gone silent."""
        self.trace(tick, status={"pid": os.getpid(), "refused": self.refused, **fields})
        now = time.monotonic()
        for socket, source in list(self._sources.items()):
            # After an oversized frame, or a long partition, a socket may never hear again.
            if now - self._heard[source] > _RECONNECT_AFTER_S:
                self._poller.unregister(socket)
                del self._sources[socket]
                socket.close()
                self._subscribe(source)

    def receive(self, timeout_ms: int) -> Iterator[tuple[str, wire.Frame]]:
        """The newest frame from each source that has one."""
        for socket, _ in self._poller.poll(timeout_ms):
            source = self._sources[socket]
            self._heard[source] = time.monotonic()
            try:
                self.newest[source] = socket.recv(zmq.NOBLOCK)
                self.received_at = time.perf_counter()
                frame = vet(self.newest[source], self._digest)
            except zmq.Again:
                continue
            except wire.ProtocolError as error:
                self.refuse(source, error)
                continue
            self.refused.pop(source, None)
            yield source, frame

    def refuse(self, source: str, error: Exception) -> None:
        if self._noticed.get(source) != str(error) and time.monotonic() - self._last_notice > 1.0:
            self._last_notice, self._noticed[source] = time.monotonic(), str(error)
            notice(self._name, f"refused a frame from {source}. {error}")
        self.refused[source] = str(error)

    def flush(self) -> None:
        self._tracer.close(linger=500)

    def _subscribe(self, source: str) -> None:
        socket = self._sockets.subscriber(source)
        self._sources[socket], self._heard[source] = source, time.monotonic()
        self._poller.register(socket, zmq.POLLIN)
