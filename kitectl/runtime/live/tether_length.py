"""The tether's length, which outlives both the encoder's count and the winch node."""

from math import isfinite

from kitectl.control.health.sensors import largest_readings
from kitectl.errors import InputError
from kitectl.messages import BaseSensors, Message, WinchState
from kitectl.runtime.live.instruments import Encoder
from kitectl.runtime.live.kept import LENGTH_EVERY_S, Store
from kitectl.settings.schema import Settings

_KEPT_TO_M = 0.1
_BRAKES_AFTER_S = 0.5
"""How long a PLC waits for its heartbeat."""


def corrected(message: Message, offset_m: float) -> Message:
    if offset_m and type(message) in (BaseSensors, WinchState):
        return message._replace(length_m=message.length_m + offset_m)
    return message


class TetherLength:
    """The encoder's reading, plus an offset that is kept on disk with the length."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self._longest_m, speed = largest_readings(settings)["encoder"], settings.winch.max_speed_mps
        stopping_s = _BRAKES_AFTER_S + 0.5 * speed / settings.winch.max_acceleration_mps2
        self._coasting_m = _KEPT_TO_M + speed * stopping_s
        self._store, self._length_m = store, store.kept.length_m
        self._unwritten_m = speed * LENGTH_EVERY_S
        self._reading_m: float | None = None

    @property
    def offset_m(self) -> float:
        return self._store.kept.length_offset_m

    @property
    def is_lost(self) -> bool:
        return self._store.kept.length_is_lost

    @property
    def fault(self) -> str:
        if self.is_lost:
            return "The tether's length is not known. Give it with `kitectl order length`."
        if self._store.kept.length_is_doubted:
            return (
                "The encoder's count began again, so the tether's length may be wrong. Give a "
                "stop, and then the length with `kitectl order length`."
            )
        return ""

    def read(self, reading_m: float, encoder: Encoder) -> None:
        if not isfinite(reading_m):
            return
        self._reading_m = reading_m
        if encoder.origin != self._store.kept.encoder_origin:
            self._begin_count(reading_m, encoder)
        if self._store.kept.length_may_be_old:
            self._store.keep(self._store.kept._replace(length_may_be_old=False))
        if abs(reading_m + self.offset_m) > self._longest_m:
            return  # A wild reading must not be what a restart goes on from.
        self._length_m, kept = reading_m + self.offset_m, self._store.kept
        if kept.length_m is None or abs(self._length_m - kept.length_m) >= _KEPT_TO_M:
            self._store.keep(kept._replace(length_m=self._length_m), can_wait=True)

    def correct_to(self, length_m: float) -> None:
        if self._reading_m is None:
            raise InputError("The encoder has given no reading yet. Start its driver or plant.")
        self._keep(length_m, self._store.kept.encoder_origin)
        self._store.keep(self._store.kept._replace(length_is_lost=False, length_is_doubted=False))

    def _begin_count(self, reading_m: float, encoder: Encoder) -> None:
        """A count that is within the drum's coasting of the kept length has outlived its node, and
        has missed nothing. Any other goes on from the kept length, which is then doubted.

        After a reboot the disk may be behind the drum, so that neither can be believed.
        """
        length_m, known_m = reading_m + self.offset_m, self._length_m
        may_be_old = self._store.kept.length_may_be_old
        if not encoder.is_relative:
            length_m = reading_m
        elif known_m is None:
            self._store.keep(self._store.kept._replace(intent="stop", length_is_lost=True))
        elif abs(length_m - known_m) > self._coasting_m + may_be_old * self._unwritten_m:
            length_m, kept = known_m, self._store.kept._replace(length_is_doubted=True)
            self._store.keep(kept._replace(length_is_lost=kept.length_is_lost or may_be_old))
        self._keep(length_m, encoder.origin)

    def _keep(self, length_m: float, origin: int) -> None:
        assert self._reading_m is not None
        self._length_m, offset_m = length_m, length_m - self._reading_m
        self._store.keep(
            self._store.kept._replace(
                length_m=length_m, length_offset_m=offset_m, encoder_origin=origin
            )
        )
