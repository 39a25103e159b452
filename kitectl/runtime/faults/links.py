"""Injects the faults that lie in the runtime itself: messages that go astray, and dead nodes."""

import random
from collections.abc import Sequence
from typing import Any

from kitectl.control.assembly import Groups
from kitectl.control.module import Input, Module
from kitectl.messages import (
    STOPPED,
    BaseSensors,
    Clock,
    KiteSensors,
    KiteState,
    Message,
    WinchState,
)
from kitectl.runtime.graph import outside_inputs, topic_of
from kitectl.settings.faults import Fault
from kitectl.settings.schema import Settings

MEASURED_AT = {
    KiteState: "flight",
    KiteSensors: "flight",
    WinchState: "winch",
    BaseSensors: "winch",
}


def mortal(groups: Groups, settings: Settings) -> Groups:
    """A killed node's modules fall silent, and then start afresh."""
    return {
        name: [_mortal(module, deaths, settings) if deaths else module for module in modules]
        for name, modules in groups.items()
        for deaths in [[f for f in settings.faults if (f.kind, f.target) == ("node_killed", name)]]
    }


def _mortal(module: Module, deaths: Sequence[Fault], settings: Settings) -> Module:
    def step(params: Any, state: Any, clock: Clock, *inputs: Message) -> tuple[Any, ...]:
        alive, last = state
        if any(death.active(clock.time_s) for death in deaths):
            # A winch that gets no command stops. The surfaces stay where they are.
            held = (STOPPED.get(type(each), each) for each in last[1:])
            alive, last = False, (module.initial_state, *held)
        elif not (alive and round(clock.time_s * settings.rate_hz) % module.period_ticks):
            alive, last = True, module.step(params, last[0], *inputs)
        return (alive, last), *last[1:]

    start = False, (module.initial_state,)
    return module._replace(
        step=step, initial_state=start, inputs=(Clock, *module.inputs), period_ticks=1
    )


class Received:
    """Stands for an input as it comes off a faulty link."""


class Link:
    """All that one node sends to the other. The receiver keeps the newest that has arrived."""

    def __init__(self, sender: str, settings: Settings) -> None:
        self.faults = [
            f for f in settings.faults if f.kind.startswith("messages") and f.target in ("", sender)
        ]
        self.felt: set[Fault] = set()
        self._random = random.Random(f"{settings.seed} {sender}")
        self._in_flight: list[tuple[float, float, tuple[Message, ...]]] = []

    def step(self, _: None, newest: Any, clock: Clock, *messages: Message) -> tuple[Any, ...]:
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
                each: Received() for each in outside_inputs(group) if topic_of(each) in sent
            }
            group = [m._replace(inputs=tuple(aliases.get(i, i) for i in m.inputs)) for m in group]
            modules.append(
                Module(
                    f"link_from_{sender}",
                    link.step,
                    None,
                    None,
                    (Clock, *aliases),
                    (*aliases.values(),),
                )
            )
            links.append(link)
        modules += group
    return modules, links
