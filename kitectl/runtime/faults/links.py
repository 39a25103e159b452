"""Injects faults on the tether's link: what flight and winch tell each other goes astray."""

import random
from math import inf
from typing import Any

from kitectl.control.assembly import MEASURED_AT, Groups
from kitectl.control.gates import gated
from kitectl.control.module import Alias, Gate, Input, Module, pass_on
from kitectl.messages import Clock, Message
from kitectl.runtime.graph import outside_inputs, topic_of
from kitectl.settings.faults import Fault
from kitectl.settings.schema import Settings

SILENCING = ("link_cut", "node_killed", "power_lost")
"""The kinds that let nothing through. A dead node does not pass its instruments' readings on."""


class Link:
    """All that one node sends to the other. The receiver keeps the newest that has arrived."""

    def __init__(self, sender: str, settings: Settings) -> None:
        self.faults = [
            fault
            for fault in settings.faults
            if fault.kind.startswith(("messages", *SILENCING)) and fault.node in ("", sender)
        ]
        self._name, self._step_s = f"link_from_{sender}", settings.step_s
        self.felt: set[Fault] = set()
        self._random = random.Random(f"{settings.seed} {sender}")
        self._in_flight: list[tuple[float, float, tuple[Message, ...]]] = []

    def modules(self, received: dict[Input, Alias]) -> list[Module]:
        """Copy each message while no fault is active. Only `step` lets any through during one."""
        modules: list[Module] = []
        for sent, arrived in received.items():
            name = f"{self._name}_{len(modules)}"
            copy = Module(name, pass_on, None, None, (sent,), (arrived,))
            for fault in self.faults:
                copy = gated(copy, Clock, Gate("time_s", fault.start_s, fault.last_s))
            modules.append(copy)
        if any(fault.kind not in SILENCING for fault in self.faults):
            # It has to know the last messages that arrived before the first fault.
            first_s = min(fault.start_s for fault in self.faults) - 2.0 * self._step_s
            last_s = max(fault.last_s for fault in self.faults) + self._step_s
            inputs, outputs = (Clock, *received), (*received.values(),)
            faulty = Module(self._name, Link.step, self, None, inputs, outputs)
            faulty = gated(faulty, Clock, Gate("time_s", -inf, first_s, remembers=True))
            modules.append(gated(faulty, Clock, Gate("time_s", last_s, inf)))
        return modules

    def step(self, newest: Any, clock: Clock, *messages: Message) -> tuple[Any, ...]:
        now = clock.time_s
        self._in_flight += [(now + delay, now, messages) for delay in self._delays(now)]
        for due, sent, delivered in self._in_flight:
            if due <= now and (newest is None or sent > newest[0]):
                newest = sent, delivered
        self._in_flight = [each for each in self._in_flight if each[0] > now]
        return newest, *newest[1]

    def _delays(self, now: float) -> list[float]:
        """One for each copy of this tick's messages that will arrive."""
        delays = [0.0]
        for fault in self.faults:
            if fault.active(now) and fault.kind in SILENCING:
                return []
            if fault.active(now):
                before, chance = delays, self._random.random()
                delays = {
                    "messages_lost": [] if chance < (fault.size or 1.0) else before,
                    "messages_late": [delay + fault.size for delay in before],
                    "messages_repeated": before + [delay + fault.size for delay in before],
                    "messages_reordered": [delay + chance * fault.size for delay in before],
                }[fault.kind]
                if delays != before:
                    self.felt.add(fault)
        return delays


def linked(groups: Groups, settings: Settings) -> tuple[list[Module], list[Link]]:
    """All the modules, with a faulty link between the groups where the scenario has one."""
    modules, links = [], []
    for receiver, group in groups.items():
        (sender,) = groups.keys() - {receiver}
        link = Link(sender, settings)
        if link.faults:
            sent = {topic for module in groups[sender] for topic in module.outputs}
            sent |= {topic for topic, place in MEASURED_AT.items() if place == sender}
            aliases: dict[Input, Any] = {
                each: Alias(topic_of(each))
                for each in outside_inputs(group)
                if topic_of(each) in sent
            }
            group = [m._replace(inputs=tuple(aliases.get(i, i) for i in m.inputs)) for m in group]
            modules += link.modules(aliases)
            links.append(link)
        modules += group
    return modules, links
