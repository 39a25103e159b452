"""One node's share of the controller, as it runs in flight and in a replay alike."""

from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import Any

from kitectl.control.assembly import MEASURED_AT, Groups, measurements
from kitectl.control.module import Late
from kitectl.errors import InputError
from kitectl.messages import TOPICS, Message, Topic
from kitectl.runtime.flyable import require_flyable
from kitectl.runtime.graph import Board, Graph, outside_inputs, topic_of
from kitectl.scenario.loader import load, settled
from kitectl.settings.schema import Settings

Assembler = Callable[[Settings], Groups]
"""Makes the modules of every node."""

ADJUSTABLE: dict[str, tuple[float, float] | tuple[str, ...]] = {
    "flight.law": ("scheduled", "geometric", "published"),
    "spooling.law": ("intra_cycle", "pmp"),
    "spooling.out_attack_deg": (4.0, 17.0),
    "spooling.in_attack_deg": (-1.0, 6.0),
    "spooling.gust_share": (0.0, 1.0),
    "path.width_deg": (50.0, 130.0),
    "path.height_deg": (10.0, 40.0),
    "path.elevation_deg": (-45.0, 45.0),
    "flight.scheduled.look_ahead_m": (10.0, 60.0),
    "supervisor.weakest_flow_mps": (0.2, 2.0),
}
"""What an operator may change in flight, and within what."""

_MODULES_OF = {
    "flight.law": ("tension", "path_following", "tangent_roll", "moment", "target", "tracker"),
    "spooling.law": ("spooling",),
}


def adjusted(settings: Settings, overrides: Mapping[str, Any]) -> Settings:
    for key, value in overrides.items():
        if key not in ADJUSTABLE:
            raise InputError(
                f"{key!r:.60} cannot change in flight. These can: {', '.join(ADJUSTABLE)}."
            )
        allowed: Any = ADJUSTABLE[key]
        if isinstance(allowed[0], str):
            if value not in allowed:
                raise InputError(f"In flight {key} must be one of {', '.join(allowed)}.")
        elif type(value) not in (int, float) or not allowed[0] <= value <= allowed[1]:
            raise InputError(
                f"In flight {key} must be a number from {allowed[0]:g} to {allowed[1]:g}."
            )
    if not overrides:
        return settings
    changed = load(settled(settings), overrides)
    require_flyable(changed)
    if changed.flies_above != settings.flies_above:
        raise InputError("path.elevation_deg cannot cross the horizontal in flight. Keep its sign.")
    return changed


class Controller:
    def __init__(self, settings: Settings, name: str, assemble: Assembler) -> None:
        self.overrides: dict[str, Any] = {}
        self._base, self._name, self._assemble = settings, name, assemble
        self._settings, self._is_new = settings, True
        self.restart()

    def restart(self) -> None:
        """Every module starts afresh. The adjustments stand."""
        self.steps = 0
        self._build({})

    def step(self, tick: int, inputs: Sequence[Message]) -> Board:
        """Which modules are due goes by `tick`. After a start or an adjustment all are."""
        self.graph.tick, self._is_new = 0 if self._is_new else tick, False
        self.steps += 1
        return self.graph.step(inputs)

    def adjust(self, overrides: Mapping[str, Any]) -> None:
        """Every module keeps its state, apart from those of a law that is replaced."""
        self._settings, before = adjusted(self._base, overrides), self.graph
        states = before.states()
        for key, names in _MODULES_OF.items():
            if overrides.get(key) != self.overrides.get(key):
                states = {name: state for name, state in states.items() if name not in names}
        self.overrides = dict(overrides)
        self._build(states)
        self.graph.take_feedback(before)

    def snapshot(self) -> tuple[dict[str, Any], dict[str, Message]]:
        """Its state after a step. Nothing is copied, since a step changes no state in place."""
        return self.graph.states(), self.graph.held()

    def resume(self, steps: int, snapshot: Sequence[Any], flown: Settings) -> None:
        """Goes on from the `snapshot` of a controller that had the settings `flown`."""
        states, held = snapshot
        for key, names in _MODULES_OF.items():
            if key not in self.overrides and attrgetter(key)(flown) != attrgetter(key)(self._base):
                states = {name: state for name, state in states.items() if name not in names}
        self._build(states)
        self.steps, self._is_new = steps, not self.graph.hold(held)

    def _build(self, states: Mapping[str, Any]) -> None:
        groups = self._assemble(self._settings)
        modules = groups.pop(self._name)
        self.inputs = outside_inputs(modules)
        self.graph, self._is_new = Graph(modules, self.inputs), True
        self.graph.resume(states)
        self.to_link = {topic_of(i) for group in groups.values() for i in outside_inputs(group)}
        self.to_link -= {topic for topic in TOPICS if TOPICS[topic].role == "local"}
        crossing = [each for each in self.inputs if self._crosses_link(topic_of(each))]
        self.from_link = list(dict.fromkeys(map(topic_of, crossing)))
        self.needed_from_link = [each for each in crossing if not isinstance(each, Late)]
        self.commands = [topic for topic in self.graph.topics if TOPICS[topic].role == "command"]
        self.read_published = self.graph.reader(
            [*self.commands, *(t for t in self.graph.topics if t in self.to_link)]
        )
        self.read_all = self.graph.reader(self.graph.topics)

    def _crosses_link(self, topic: Topic) -> bool:
        is_own = topic in measurements(self._settings) and MEASURED_AT[topic] == self._name
        return not is_own and TOPICS[topic].role != "local"
