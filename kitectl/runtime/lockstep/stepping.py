"""A lockstep run that its caller flies a few ticks at a time."""

from kitectl.errors import RunEndedError
from kitectl.runtime.lockstep.loop import Lockstep
from kitectl.runtime.signals import deferred_signals, was_asked_to_stop
from kitectl.scoring.summary import Summary


class Stepper:
    """`summary` is None until the run has ended. Its log is closed by then."""

    def __init__(self, run: Lockstep) -> None:
        self.run = run
        self.summary: Summary | None = None
        run.open()
        self.advance(1)

    def advance(self, ticks: int) -> None:
        """Fly that many ticks. Ctrl-C stops it between two, and it can go on from there."""
        if self.summary:
            return
        run = self.run
        end_tick = min(run.ticks_flown + ticks, run.settings.ticks)
        try:
            with deferred_signals():
                while run.ticks_flown < end_tick and not was_asked_to_stop():
                    run.advance(end_tick)
                is_paused = was_asked_to_stop()
        except RunEndedError as ending:
            self.summary = run.close(ending.outcome, str(ending))
            return
        except BaseException as error:  # A tick that a law has cut short cannot be taken up again.
            self.summary = run.close("controller_fault", f"A control law failed: {error!r}")
            raise
        if is_paused:
            raise KeyboardInterrupt
        if run.ticks_flown == run.settings.ticks:
            self.finish()

    def finish(self) -> Summary:
        self.summary = self.summary or self.run.close("completed", None)
        return self.summary
