"""The station's record of a whole deployment: a sample every ten seconds, and all that is rare."""

from collections.abc import Sequence
from math import inf
from pathlib import Path

from kitectl.logs.archive import Archive
from kitectl.logs.recorder import sampling_ticks
from kitectl.messages import Message, ModeCommand, OperatorCommand
from kitectl.scoring.laps import Lap
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings

FOLDER = "thinned"

_SHARE = 0.25
"""Of the budget."""
_SAMPLE_EVERY_S = 10.0
_FLUSH_EVERY_S = 60.0
"""Samples compress better together, and the full log has the last minute."""


class _Unmarked(Archive):
    def _mark(self, kind: str) -> None:
        """The oldest goes first, so that what is left has no holes."""


class ThinningArchive(Archive):
    """An archive that also writes a thinned copy, in a folder of its own."""

    def __init__(
        self, folder: Path, stem: str, settings: Settings, budget_mb: float, segment_mb: float
    ) -> None:
        super().__init__(folder, stem, settings, (1.0 - _SHARE) * budget_mb, segment_mb)
        self.thinned = _Unmarked(folder / FOLDER, stem, settings, _SHARE * budget_mb, segment_mb)
        self._sampled_tick = self._flushed_tick = -inf
        self._mode: tuple[str, ...] = ()

    @property
    def fault(self) -> str:
        return super().fault or self.thinned.fault

    def write(self, tick: int, messages: Sequence[Message], unix_time_s: float) -> None:
        super().write(tick, messages, unix_time_s)
        rate_hz = self._settings.rate_hz
        kept = [each for each in messages if type(each) in (Lap, OperatorCommand)]
        if len(kept) < len(messages) and not tick % sampling_ticks(self._settings):
            modes = ((m.mode, m.alarms, m.intent) for m in messages if type(m) is ModeCommand)
            mode = next(modes, self._mode)
            if mode != self._mode or abs(tick - self._sampled_tick) >= _SAMPLE_EVERY_S * rate_hz:
                kept, self._mode, self._sampled_tick = list(messages), mode, tick
        if kept:
            self.thinned.write(tick, kept, unix_time_s)
            is_order = any(type(each) is OperatorCommand for each in kept)
            if is_order or abs(tick - self._flushed_tick) >= _FLUSH_EVERY_S * rate_hz:
                self._flushed_tick = tick
                self.thinned.flush()

    def finish(self, summary: Summary | None) -> None:
        super().finish(summary)
        self.thinned.finish(summary)

    def close(self) -> None:
        super().close()
        self.thinned.close()
