"""The newest of each topic in one run, and the score that they add up to."""

import hashlib
import struct
import time
from typing import Any

from kitectl.control import assembly
from kitectl.control.laws import all_modules
from kitectl.logs.recorder import sampling_ticks
from kitectl.messages import TOPICS, Message, ModeCommand, StandingOrder, Topic
from kitectl.runtime import wire
from kitectl.runtime.live.tether_length import corrected
from kitectl.scoring.diagnosis import explained
from kitectl.scoring.laps import Lap, totals
from kitectl.scoring.requirements import judged
from kitectl.scoring.score import Score
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings

UNKNOWN_MODE = "unknown"
CURRENT_S = 1.5
"""How long what was heard is still shown as news."""

_REPEATED_S = 1.0
_GAP_S = 1.0
"""Ticks that are missing for longer spoil a lap. The nodes' traces can be this far out of step."""
_MOST_LAPS = 1000
"""A station runs for months, so it remembers only its last laps and pumping cycles."""
_BY_NAME = {declaration.name: topic for topic, declaration in TOPICS.items()}


def _read(named: object) -> list[Message]:
    if not isinstance(named, dict):
        return []
    return wire.read_topics([_BY_NAME[name] for name in named if name in _BY_NAME], named)


class Telemetry:
    """With sensors it scores the estimate, since the truth does not reach the station."""

    def __init__(self, settings: Settings, run: int | None) -> None:
        self.run, self.tick = run, 0
        self.newest: dict[Topic, Message] = {}
        self.heard_at: dict[Topic, float] = {}
        self._settings, self._commands = settings, assembly.commands(settings)
        made = {topic for module in all_modules(settings) for topic in module.outputs}
        topics = made | set(assembly.measurements(settings))
        self._applied = {*assembly.measurements(settings), *self._commands}
        self._relayed: set[Topic] = set()
        self._internal: dict[Topic, int] = {}
        self.score = Score(settings, topics)
        self._digest, self._started, self._first_tick = hashlib.sha256(), time.monotonic(), -1
        self._spoilt_until = -1
        self._forgotten = {"laps": 0, "cycles": 0}

    def take_applied(self, named: object, length_offset_m: float) -> list[Message]:
        """One tick's measurements, and the commands that were in force."""
        messages = [corrected(each, length_offset_m) for each in _read(named)]
        self._remember(messages)
        return messages

    def take_internal(self, named: object, over_relayed: bool = False) -> None:
        """A node's sample of its modules' outputs. What the winch relays is taken from there."""
        left_out = self._applied if over_relayed else self._applied | self._relayed
        self._sample_from([each for each in _read(named) if type(each) not in left_out])

    def take_relayed(self, named: object, winch_tick: int) -> None:
        """What the winch has of the kite's. With None the kite is not heard, nor its mode known.

        A flight node that is starting again is heard, but the winch has only its last life's mode.
        """
        messages = [each for each in _read(named) if type(each) not in self._applied]
        oldest_s = winch_tick * self._settings.step_s - self._settings.supervisor.link_timeout_s
        is_old = any(type(each) is ModeCommand and each.time_s < oldest_s for each in messages)
        if (named is None or is_old) and (order := self.newest.get(StandingOrder)):
            mode = "emergency_stop" if order.intent == "stop" else UNKNOWN_MODE
            time_s = self.tick * self._settings.step_s
            messages = [
                ModeCommand(time_s, mode, "lost_link", 0.0, False, 0.0, False, order.intent)
            ]
        self._relayed.update(map(type, messages))
        self._sample_from(messages)

    def sample(self) -> list[Message]:
        """The topics from inside the nodes, on the ticks at which a log holds them.

        One that has stopped coming is left out, and not repeated as if it were new.
        """
        if self.tick % sampling_ticks(self._settings):
            return []
        oldest = self.tick - _REPEATED_S * self._settings.rate_hz
        return [self.newest[topic] for topic, tick in self._internal.items() if tick >= oldest]

    def _sample_from(self, messages: list[Message]) -> None:
        self._remember(messages)
        self._internal.update(dict.fromkeys(map(type, messages), self.tick))

    def _remember(self, messages: list[Message]) -> None:
        now = time.monotonic()
        for message in messages:
            self.newest[type(message)], self.heard_at[type(message)] = message, now

    def advance(self, tick: int) -> Lap | None:
        """Scores the plant's tick. Returns the lap that ended in it, if one did."""
        gap_ticks = round(_GAP_S * self._settings.rate_hz)
        if self._first_tick < 0:
            self._first_tick, self._started = tick, time.monotonic()
        elif tick - self.tick > gap_ticks:
            self._spoilt_until = tick + gap_ticks
        if tick <= self._spoilt_until:
            self.score.leave_out_lap()
        self.tick = tick
        values = [value for topic in self._commands for value in self.newest.get(topic, ())]
        self._digest.update(struct.pack(f"<{len(values)}d", *values))
        scored = [self.newest.get(topic) for topic in self.score.topics]
        lap = None if None in scored else self.score.add(tick, scored)
        return self._forget_old_laps() if lap else None

    def _forget_old_laps(self) -> Lap:
        """Returns the newest, numbered from the run's start. The log has them all."""
        state, tallies = self.score.state, {}
        for name, forgotten in self._forgotten.items():
            tally = getattr(state, name)
            laps = tally.past.laps
            if name == "laps":
                laps = (*laps[:-1], laps[-1]._replace(number=forgotten + len(laps)))
            self._forgotten[name] += max(len(laps) - _MOST_LAPS, 0)
            tallies[name] = tally._replace(past=tally.past._replace(laps=laps[-_MOST_LAPS:]))
        self.score.state = state._replace(**tallies)
        return self.score.laps[-1]

    def electrical_energy_j(self) -> float:
        return (
            totals(self.score.params.scale, self.score.state.laps)["net_electrical_energy_j"] or 0.0
        )

    def summary(self, outcome: str, reason: str | None, **figures: Any) -> Summary:
        step_s, ticks = self._settings.step_s, self.tick + 1 if self._first_tick >= 0 else 0
        scored = self.score.figures(ticks * step_s)
        scored |= {name: scored[name] + n for name, n in self._forgotten.items() if n}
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
            **scored,
        )
        return judged(self._settings.require, explained(self._settings, self.score.state, summary))
