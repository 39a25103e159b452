"""The tether's length, which outlives both the encoder's count and the winch node."""

from math import isfinite

from kitectl.errors import InputError
from kitectl.messages import BaseSensors, Message, WinchState
from kitectl.runtime.live.instruments import Encoder
from kitectl.runtime.live.kept import Store

_KEPT_TO_M = 0.1


def corrected(message: Message, offset_m: float) -> Message:
    if offset_m and type(message) in (BaseSensors, WinchState):
        return message._replace(length_m=message.length_m + offset_m)
    return message


class TetherLength:
    """The encoder's reading, plus an offset that is kept on disk with the length."""

    def __init__(self, store: Store, longest_m: float) -> None:
        self._longest_m = longest_m
        self._store, self._length_m = store, store.kept.length_m
        self._reading_m: float | None = None

    @property
    def offset_m(self) -> float:
        return self._store.kept.length_offset_m

    @property
    def is_lost(self) -> bool:
        return self._store.kept.length_is_lost

    def read(self, reading_m: float, encoder: Encoder) -> None:
        """A count that has begun again goes on from the last length, if the tether is the same."""
        if not isfinite(reading_m):
            return
        self._reading_m, kept = reading_m, self._store.kept
        if encoder.origin != kept.encoder_origin:
            known = self._length_m if encoder.is_relative else None
            self._keep(reading_m if known is None else known, encoder.origin)
        if abs(reading_m + self.offset_m) > self._longest_m:
            return  # A wild reading must not be what a restart goes on from.
        self._length_m, kept = reading_m + self.offset_m, self._store.kept
        if kept.length_m is None or abs(self._length_m - kept.length_m) >= _KEPT_TO_M:
            self._store.keep(kept._replace(length_m=self._length_m))

    def correct_to(self, length_m: float) -> None:
        if self._reading_m is None:
            raise InputError("The encoder has given no reading yet. Start its driver or plant.")
        self._keep(length_m, self._store.kept.encoder_origin)
        self._store.keep(self._store.kept._replace(length_is_lost=False))

    def _keep(self, length_m: float, origin: int) -> None:
        assert self._reading_m is not None
        self._length_m, offset_m = length_m, length_m - self._reading_m
        self._store.keep(
            self._store.kept._replace(
                length_m=length_m, length_offset_m=offset_m, encoder_origin=origin
            )
        )
