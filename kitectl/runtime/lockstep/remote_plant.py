"""A plant in another process or language, over ZeroMQ. docs/protocol.md is the specification."""

import time
from collections.abc import Sequence
from typing import Any

import zmq

from kitectl.control import assembly
from kitectl.errors import InputError, RunEndedError
from kitectl.messages import TOPICS, Message
from kitectl.runtime import wire
from kitectl.runtime.signals import stop_if_asked
from kitectl.runtime.sockets import is_local, open_socket
from kitectl.runtime.stamps import Stamper
from kitectl.settings.schema import Settings

_FAREWELL_MS = 500


class RemotePlant:
    def __init__(self, settings: Settings, endpoint: str, timeout_s: float) -> None:
        self.measurements, self.commands = (
            assembly.measurements(settings),
            assembly.commands(settings),
        )
        self._settings, self.timeout_s = settings, timeout_s
        self._tick, self._stamper = 0, Stamper()
        self._asker: list[bytes] = []
        _require_local(endpoint)
        self._socket = open_socket(zmq.ROUTER)
        try:
            self._socket.bind(endpoint)
        except zmq.ZMQError as error:
            self._socket.close()
            raise InputError(f"Cannot listen on {endpoint}: {error}. Give another.") from None
        self.endpoint = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def start(self) -> Sequence[Message]:
        return self._next_measurements()

    def step(self, commands: Sequence[Message]) -> Sequence[Message]:
        time_s = self._tick * self._settings.step_s
        self._reply("step", tick=self._tick, time_s=time_s, topics=wire.by_name(commands))
        self._tick += 1
        return self._next_measurements()

    def figures(self) -> dict[str, Any]:
        return {}

    def close(self, summary: dict[str, Any] | None) -> None:
        """Answers the plant's last frame with the summary."""
        if summary is not None and self._asker:
            self._reply("end", summary=summary)
        self._socket.close(linger=_FAREWELL_MS)

    def _next_measurements(self) -> Sequence[Message]:
        deadline = time.monotonic() + self.timeout_s
        while time.monotonic() < deadline:
            stop_if_asked()
            try:
                *self._asker, data = self._socket.recv_multipart()
                if measurements := self._take(wire.unpack(data)):
                    return measurements
            except zmq.Again:
                continue
            except wire.ProtocolError as error:
                self._reply("error", reason=str(error))
        raise RunEndedError("plant_silent", f"The plant sent no step for {self.timeout_s:g} s.")

    def _take(self, frame: wire.Frame) -> Sequence[Message]:
        match frame["type"]:
            case "hello":
                self._reply(
                    "welcome",
                    rate_hz=self._settings.rate_hz,
                    measurements=[TOPICS[topic].name for topic in self.measurements],
                    commands=[TOPICS[topic].name for topic in self.commands],
                    settings=self._settings.model_dump(),
                )
                return ()
            case "step":
                tick = frame.get("tick")
                if type(tick) is not int or tick != self._tick:
                    raise wire.ProtocolError(f"tick must be {self._tick}, not {tick!r:.40}.")
                now_s, sensors = tick * self._settings.step_s, self._settings.sensors
                return [
                    self._stamper.received(message, sensors, now_s, now_s)
                    for message in wire.read_topics(self.measurements, frame.get("topics"))
                ]
            case "end":
                outcome = frame.get("outcome", "completed")
                if type(outcome) is not str or not outcome.isidentifier():
                    raise wire.ProtocolError("outcome must be one word, such as tether_break.")
                raise RunEndedError(outcome, "The plant ended the run.")
        raise wire.ProtocolError(f"type must be hello, step or end, not {frame['type']!r:.40}.")

    def _reply(self, kind: str, **fields: Any) -> None:
        self._socket.send_multipart([*self._asker, wire.pack(kind, **fields)])
        self._asker = []


def _require_local(endpoint: str) -> None:
    if is_local(endpoint):
        return
    raise InputError(
        f"{endpoint} is not on this machine, and the lockstep link has no authentication. "
        "Use tcp://127.0.0.1:PORT or ipc://PATH."
    )
