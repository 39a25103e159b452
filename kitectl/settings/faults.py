"""The faults that a scenario injects."""

from math import nextafter
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from kitectl.settings.section import Entry, NonNegative, Number, Positive
from kitectl.settings.sensors import SENSORS
from kitectl.settings.vehicle import SURFACES

FaultKind = Literal[
    "sensor_bias",
    "sensor_drift",
    "sensor_freeze",
    "sensor_dropout",
    "sensor_nan",
    "surface_stuck",
    "surface_slow",
    "winch_stalled",
    "messages_lost",
    "messages_late",
    "messages_repeated",
    "messages_reordered",
    "node_killed",
    "link_cut",
    "switch_stuck",
    "power_lost",
]

FAULT_TARGETS: dict[str, tuple[str, ...]] = {
    kind: {
        "sensor": SENSORS,
        "surface": SURFACES,
        "winch": ("",),
        "messages": ("", "flight", "winch"),
        "node": ("flight", "winch"),
        "link": ("",),
        "switch": ("open", "closed"),
        "power": ("kite", "ground"),
    }[kind.partition("_")[0]]
    for kind in get_args(FaultKind)
}

_LONGEST_MESSAGE_DELAY_S = 60.0


class Fault(Entry):
    """docs/safety.md says what `target` and `size` mean for each kind."""

    kind: FaultKind
    target: str = ""
    start_s: Annotated[NonNegative, Field(ge=0.5)]
    duration_s: Positive = 1e9
    size: Number = 0.0

    @property
    def last_s(self) -> float:
        """The last instant at which it is active."""
        return nextafter(self.start_s + self.duration_s, 0.0)

    @property
    def node(self) -> str:
        """The target, as the name of the node that is there."""
        return {"kite": "flight", "ground": "winch"}.get(self.target, self.target)

    def active(self, time_s: float) -> bool:
        return self.start_s <= time_s <= self.last_s

    def __str__(self) -> str:
        return f"{self.kind} {self.target}".strip() + f" at {self.start_s:g} s"

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.target not in FAULT_TARGETS[self.kind]:
            choices = ", ".join(map(repr, FAULT_TARGETS[self.kind]))
            raise ValueError(f"must give {self.kind} a target of {choices}")
        if not self.kind.startswith("sensor") and not 0.0 <= self.size <= _LONGEST_MESSAGE_DELAY_S:
            raise ValueError(f"must give {self.kind} a size from 0 to {_LONGEST_MESSAGE_DELAY_S:g}")
        return self
