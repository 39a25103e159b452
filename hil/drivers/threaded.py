"""A driver whose device has a thread of its own, so that nothing it does can hold up a tick."""

import secrets
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from kitectl.messages import Message
from kitectl.runtime.live.drivers import Duties
from kitectl.settings.schema import Settings

_RETRY_S = 0.25
_CLOSING_S = 1.0


class DeviceError(Exception):
    """Its text names the cause and the remedy, for the operator."""


def new_origin() -> int:
    """An `encoder_origin` that no earlier count has had."""
    return 1 + secrets.randbits(48)


class ThreadedDriver(ABC):
    """Whatever goes wrong becomes its `fault`, and it then connects afresh."""

    def __init__(self, settings: Settings, duties: Duties, address: str) -> None:
        self.sensors, self.fault, self._address = duties.sensors, "", address
        self._topic, self._command_life_s = duties.command, settings.realtime.command_life_s
        self._readings: dict[str, Sequence[float]] = {}
        self._counts: dict[str, int] = {}
        self._command: tuple[float, Message] | None = None
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def read(self) -> Mapping[str, Sequence[float]]:
        if self._thread.ident is None:  # Not sooner, or it would outrank the node's own thread.
            self._thread.start()
        with self._lock:
            readings, self._readings = self._readings, {}
        return readings

    def write(self, command: Message) -> None:
        if type(command) is self._topic:
            with self._lock:
                self._command = time.monotonic(), command

    def close(self) -> None:
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join(_CLOSING_S)

    @abstractmethod
    def _serve(self) -> None:
        """Connects, and serves the device for as long as `_goes_on`."""

    def _goes_on(self) -> bool:
        """A last command, which is to stop, still goes out after `close`."""
        return not self._closed.is_set() or self._command is not None

    def _give(self, sensor: str, values: Sequence[float]) -> None:
        with self._lock:
            self._readings[sensor] = values

    def _give_mean(self, sensor: str, values: Sequence[float]) -> None:
        """For a reading that is integrated. When several come in one tick, none may be dropped."""
        with self._lock:
            count = self._counts[sensor] = (
                self._counts[sensor] + 1 if sensor in self._readings else 1
            )
            so_far = self._readings.get(sensor, values)
            self._readings[sensor] = [
                a + (b - a) / count for a, b in zip(so_far, values, strict=True)
            ]

    def _take_command(self) -> Message | None:
        """Each is given once, and none that has waited. So a node that hangs commands nothing."""
        with self._lock:
            waiting, self._command = self._command, None
        if waiting and time.monotonic() - waiting[0] <= self._command_life_s:
            return waiting[1]
        return None

    def _run(self) -> None:
        while not self._closed.is_set():
            try:
                self._serve()
            except DeviceError as error:
                self.fault = str(error)
            except OSError as error:
                reason = str(error.strerror or error).rstrip(".")
                self.fault = f"Cannot reach {self._address}: {reason}. Check its cable and power."
            except Exception as error:
                self.fault = f"What {self._address} sent could not be used: {error!r:.100}."
            self._closed.wait(_RETRY_S)
