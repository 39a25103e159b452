"""A simulation to step through, as in a notebook."""

from collections.abc import Mapping
from functools import partial
from math import isfinite
from pathlib import Path
from typing import Any

from kitectl.analysis.runs import log_stem, resolve, with_report
from kitectl.errors import InputError, suggest
from kitectl.logs.recorder import FUNCTIONS_KEY, Recorder
from kitectl.messages import TOPICS, Message
from kitectl.progress import Progress, silent
from kitectl.runtime.function_laws import Functions, groups_with
from kitectl.runtime.lockstep.stepping import Stepper
from kitectl.scenario.loader import Scenario
from kitectl.scoring.summary import Summary
from sim_bridge.simulation import flight


class Simulation:
    """The run that `simulate` would fly, paused at its first tick.

    `laws` has a function for each topic that you would give yourself, such as `spool_request`. Its
    arguments are named for the topics that it reads.
    """

    def __init__(
        self,
        scenario: Scenario = "reference",
        overrides: Mapping[str, Any] | None = None,
        *,
        laws: Functions | None = None,
        out: str | Path | None = "runs",
        progress: Progress = silent,
    ) -> None:
        self.settings = settings = resolve(scenario, overrides)
        groups, named = groups_with(settings, laws or {}), {FUNCTIONS_KEY: " ".join(laws or ())}
        stem = log_stem(scenario)
        open_log = None if out is None else partial(Recorder, Path(out), stem, settings, named)
        self._run = flight(settings, groups, open_log, progress)
        self._by_name = {TOPICS[topic].name: topic for topic in self._run.topics}
        self._progress = progress
        self._finished: Summary | None = None
        self._stepper = Stepper(self._run)

    @property
    def time_s(self) -> float:
        """Of the last tick that was flown."""
        return round((self._run.ticks_flown - 1) * self.settings.step_s, 9)

    @property
    def topics(self) -> dict[str, Message]:
        """The newest message of every topic, by name."""
        return {name: self[name] for name in self._by_name}

    def __getitem__(self, name: str) -> Message:
        topics = self._by_name
        if name not in topics:
            raise InputError(f"This run has no topic {name!r}. {suggest(str(name), topics)}")
        return self._run.latest(topics[name])

    def step(self, seconds: float = 0.0) -> bool:
        """Flies that long, and at least one tick. It returns False once the run has ended."""
        if not (isfinite(seconds) and seconds >= 0.0):
            raise InputError(f"Cannot step by {seconds} s. Give a time of 0 or more.")
        self._stepper.advance(max(1, round(seconds * self.settings.rate_hz)))
        return self._stepper.summary is None

    def run(self) -> Summary:
        """Flies the rest of the scenario, and finishes."""
        self.step(self.settings.duration_s)
        return self.finish()

    def finish(self) -> Summary:
        """Ends the run where it is, closes its log and writes its report."""
        self._finished = self._finished or with_report(self._stepper.finish(), self._progress)
        return self._finished

    def __repr__(self) -> str:
        ended = f", ended as {self._stepper.summary.outcome}" if self._stepper.summary else ""
        return f"<Simulation at {self.time_s:g} s of {self.settings.duration_s:g} s{ended}>"
