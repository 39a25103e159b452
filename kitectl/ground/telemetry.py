"""The newest of each topic in one run, and the score that they add up to."""

import hashlib
import struct
import time
from typing import Any

from kitectl.control import assembly
from kitectl.control.laws import all_modules
from kitectl.logs.recorder import sampling_ticks
from kitectl.messages import TOPICS, Message, Topic
from kitectl.runtime import wire
from kitectl.scoring.laps import Lap
from kitectl.scoring.requirements import judged
from kitectl.scoring.score import Score
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings

_BY_NAME = {declaration.name: topic for topic, declaration in TOPICS.items()}


class Telemetry:
    """With sensors it scores the estimate, since the truth does not reach the station."""

    def __init__(self, settings: Settings, run: int | None) -> None:
        self.run, self.tick = run, 0
        self.newest: dict[Topic, Message] = {}
        self.heard_at: dict[Topic, float] = {}
        self._settings, self._commands = settings, assembly.commands(settings)
        made = {topic for module in all_modules(settings) for topic in module.outputs}
        self._topics = made | set(assembly.measurements(settings))
        self._internal: dict[Topic, None] = {}
        self.score = Score(settings, self._topics)
        self._digest, self._started, self._first_tick = hashlib.sha256(), time.monotonic(), -1

    def has(self, topic: Topic) -> bool:
        return topic in self._topics

    def take(self, named: object, internal: bool = False) -> list[Message]:
        if not isinstance(named, dict):
            return []
        topics = [_BY_NAME[name] for name in named if name in _BY_NAME]
        if internal:  # The commands that count are those that the plant applied.
            topics = [topic for topic in topics if topic not in self._commands]
            self._internal.update(dict.fromkeys(topics))
        messages = wire.read_topics(topics, named)
        self.newest.update(zip(topics, messages, strict=True))
        self.heard_at.update(dict.fromkeys(topics, time.monotonic()))
        return messages

    def sample(self) -> list[Message]:
        """The topics from inside the nodes, on the ticks at which a log holds them."""
        is_due = not self.tick % sampling_ticks(self._settings)
        return [self.newest[topic] for topic in self._internal] if is_due else []

    def advance(self, tick: int) -> Lap | None:
        """Scores the plant's tick. Returns the lap that ended in it, if one did."""
        if self._first_tick < 0:
            self._first_tick, self._started = tick, time.monotonic()
        self.tick = tick
        values = [value for topic in self._commands for value in self.newest.get(topic, ())]
        self._digest.update(struct.pack(f"<{len(values)}d", *values))
        scored = [self.newest.get(topic) for topic in self.score.topics]
        return None if None in scored else self.score.add(tick, scored)

    def summary(self, outcome: str, reason: str | None, **figures: Any) -> Summary:
        step_s, ticks = self._settings.step_s, self.tick + 1 if self._first_tick >= 0 else 0
        summary = Summary(
            outcome=outcome,
            reason=reason,
            simulated_s=ticks * step_s,
            real_time_factor=(self.tick - self._first_tick)
            * step_s
            / (time.monotonic() - self._started)
            if ticks
            else None,
            command_digest=self._digest.hexdigest(),
            **figures,
            **self.score.figures(ticks * step_s),
        )
        return judged(self._settings.require, summary)
