"""Drives the rig by itself at a fixed rate, logs it, and keeps the totals."""

from collections.abc import Callable, Iterator
from math import sqrt
from typing import NamedTuple

from hil.rig.pto import Pto
from kitectl.logs.recorder import Recorder
from kitectl.messages import RigCommand, RigState
from kitectl.progress import Progress
from kitectl.runtime.signals import stop_if_asked

Figures = dict[str, float | None]

_FLUSH_EVERY_S = 0.25
_SETTLED_SHARE = 0.05


class Means:
    """Of readings, and of their squared errors from the commands."""

    def __init__(self) -> None:
        self._count, self._sums = 0, [0.0] * (len(RigState._fields) + 3)

    def add(self, command: RigCommand, state: RigState) -> None:
        errors = state.speed_mps - command.speed_mps, state.tension_n - command.tension_n
        values = *state, state.tension_n * state.speed_mps, errors[0] ** 2, errors[1] ** 2
        self._count += 1
        self._sums = [total + value for total, value in zip(self._sums, values, strict=True)]

    @property
    def state(self) -> RigState:
        return RigState._make(total / self._count for total in self._sums[:-3])

    @property
    def mechanical_power_w(self) -> float:
        return self._sums[-3] / self._count

    @property
    def rms_errors(self) -> tuple[float, float]:
        """In speed and in tension."""
        return sqrt(self._sums[-2] / self._count), sqrt(self._sums[-1] / self._count)


class Held(NamedTuple):
    steady: RigState
    """The mean of the second half."""
    settling_s: float
    counted_mps: float
    """The speed in the second half, from the encoder's count."""


class Bench:
    def __init__(
        self, pto: Pto, step_s: float, recorder: Recorder | None, progress: Progress
    ) -> None:
        self.pto, self.rig, self.means, self.tick = pto, pto.rig, Means(), 0
        self._step_s, self._recorder, self._progress = step_s, recorder, progress
        self._due = self._flushed_at = pto.link.now()

    def play(
        self, command_at: Callable[[float], RigCommand] | None, duration_s: float
    ) -> Iterator[tuple[float, RigCommand, RigState]]:
        """With no `command_at` it only listens."""
        link, started = self.pto.link, self.pto.link.now()
        for _ in range(max(round(duration_s / self._step_s), 2)):
            self._due = max(self._due + self._step_s, link.now())
            link.sleep(self._due - link.now())
            elapsed = link.now() - started
            state = self.pto.drive(command_at(elapsed)) if command_at else self.pto.read()
            self._record(state, elapsed / duration_s)
            yield elapsed, self.pto.command, state
            stop_if_asked()

    def hold(self, command: RigCommand, duration_s: float) -> Held:
        """It has settled once speed and tension stay within 5 % of what the rig can do."""
        steady, settling_s, halfway = Means(), 0.0, None
        bands = _SETTLED_SHARE * self.rig.usable_speed_mps, _SETTLED_SHARE * self.rig.max_tension_n
        for elapsed, _, state in self.play(lambda _: command, duration_s):
            errors = state.speed_mps - command.speed_mps, state.tension_n - command.tension_n
            if any(abs(error) > band for error, band in zip(errors, bands, strict=True)):
                settling_s = elapsed
            if elapsed >= 0.5 * duration_s:
                halfway = halfway or state
                steady.add(command, state)
        assert halfway
        span_s = max(state.time_s - halfway.time_s, 1e-9)
        return Held(steady.state, settling_s, (state.travel_m - halfway.travel_m) / span_s)

    def _record(self, state: RigState, share: float) -> None:
        self.means.add(self.pto.command, state)
        if self._recorder:
            self._recorder.write(self.tick, (state, self.pto.command))
        self.tick += 1
        if self._due - self._flushed_at > _FLUSH_EVERY_S:
            self._flushed_at = self._due
            self._progress("On the rig", min(share, 1.0), f"{state.electrical_power_w:.0f} W")
            if self._recorder:
                self._recorder.flush()
