"""Where each value of a scenario came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Origin = Literal["given", "derived", "estimated", "default"]


@dataclass(frozen=True)
class Origins:
    """Two scenarios with the same values are equal, wherever those came from."""

    by_key: Mapping[str, Origin] = field(default_factory=dict, compare=False)
    own: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """What the user wrote, in a file of their own or a flag, and not in a bundled scenario."""
    listed: frozenset[str] = field(default=frozenset(), compare=False)
    """Those of `own` that stand in a listing of every key, and so were not chosen one by one."""
    is_settled: bool = field(default=True, compare=False)
    """Whether every value stays as it is when another changes."""

    def of(self, key: str) -> Origin:
        return self.by_key.get(key, "default")
