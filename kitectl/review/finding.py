"""One thing that the review has to say."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from kitectl.settings.writer import toml_value

_FATAL_KINDS = frozenset(
    {
        *("inertia", "volume", "tether_stress", "described_twice", "not_derived"),
        *("pitch_stability", "yaw_stability", "fin", "bridle", "trim"),
        *("climb", "holding", "slack_water", "clearance", "wall", "least_height", "load"),
        *("look_ahead", "tension_gain", "stowed_length", "link_timeout", "seabed_echo"),
    }
)
"""The findings that predict a loss of the kite or an overload, or values that cannot be true."""


class Finding(NamedTuple):
    kind: str
    text: str
    """Whole sentences that name the keys to look at."""
    remedy: Mapping[str, Any] = {}
    """Values that would mend it, where they can be worked out."""

    @property
    def is_fatal(self) -> bool:
        return self.kind in _FATAL_KINDS

    @property
    def sentence(self) -> str:
        if not self.remedy:
            return self.text
        values = ", ".join(f"{key} = {_short(value)}" for key, value in self.remedy.items())
        return f"{self.text} Try {values}."


def _short(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_short, value))}]"
    return f"{float(f'{value:.4g}'):g}" if isinstance(value, float) else toml_value(value)


class Flows(NamedTuple):
    """At the height of the path's centre, over the whole of a record."""

    weakest_mps: float
    usual_mps: float
    strongest_mps: float
