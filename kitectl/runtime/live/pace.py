"""A node's own count of ticks. Times are those of its computer's monotonic clock."""

from math import inf

_GRACE_TICKS = 1.5


class Pace:
    """It goes by the clock. Where the instruments tick too, it keeps in step with them.

    That gives each reading a prompt answer, however the two clocks drift.
    """

    def __init__(self, step_s: float, slack_ticks: int) -> None:
        self.tick = -1
        self.due_at = inf
        """When the next tick is taken, unless the instruments bring it sooner."""
        self.shift = 0
        """Our count less the instruments'."""
        self._step_s, self._slack_ticks = step_s, slack_ticks
        self._ticked_at, self._is_led = 0.0, False

    @property
    def expected_at(self) -> float:
        """When the next tick should come."""
        return self.due_at - (_GRACE_TICKS - 1.0) * self._step_s if self._is_led else self.due_at

    def time_s(self, now: float) -> float:
        """The node's time, between its ticks too."""
        return self.tick * self._step_s + min(now - self._ticked_at, self._step_s)

    def start(self, tick: int, now: float) -> None:
        self.tick, self._ticked_at, self.due_at = tick, now, now + self._step_s

    def follow(self, their_tick: int, now: float) -> None:
        """A count that jumps further than our own clock can explain is not followed."""
        if self.tick >= 0:
            by_clock = self.tick + round((now - self._ticked_at) / self._step_s)
            is_plausible = (
                self.tick - self._slack_ticks
                <= their_tick + self.shift
                <= by_clock + self._slack_ticks
            )
            if not is_plausible:
                self.shift = max(by_clock, self.tick + 1) - their_tick
        wanted, self._is_led = their_tick + self.shift, True
        if wanted > self.tick:
            self.tick, self._ticked_at = wanted, now
        self.due_at = now + (self.tick - wanted + _GRACE_TICKS) * self._step_s

    def hold(self) -> None:
        """The instruments' time has yet to start."""
        self.due_at = inf

    def keep_time(self, now: float) -> None:
        if now < self.due_at:
            return
        missed = int((now - self.due_at) / self._step_s)
        self.due_at += (missed + 1) * self._step_s
        # After a stall, instruments that tick will say how much has happened meanwhile.
        self.tick += 1 if self._is_led else missed + 1
        self._ticked_at = now
