"""What the user said of a file, and what its reader decided."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

UNUSED = "not used"
_MOST_NAMED = 8


class Choices(NamedTuple):
    """How to read what a file leaves open."""

    keys: str = ""
    """The prefix of the settings that say so. With none, the only remedy is to edit the file."""
    time_unit: str = ""
    date_order: str = ""
    columns: Mapping[str, str] = {}
    series: str = ""
    position_deg: tuple[float, ...] = ()
    repeats: str = ""
    good_flags: str = ""

    def remedy(self, key: str, value: str, otherwise: str) -> str:
        return f"Set {self.keys}{key} to {value}." if self.keys else otherwise


@dataclass
class Account:
    """Every decision goes here, so that `kitectl check` can show it."""

    columns: dict[str, str] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    honoured: set[str] = field(default_factory=set)
    """The settings that the file had a use for."""

    def take(self, column: str, role: str) -> None:
        self.columns[column] = role

    def drop(self, reason: str, count: Any) -> None:
        if count:
            self.dropped[reason] += int(count)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def facts(self) -> dict[str, Any]:
        return {
            "columns": dict(self.columns),
            "dropped": dict(self.dropped),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def listed(names: Iterable[object], joint: str = "and") -> str:
    """For a message: 'a', 'b' and 'c'."""
    quoted = [f"{str(name)!r:.60}" for name in names]
    if len(quoted) > _MOST_NAMED:
        quoted = [*quoted[:_MOST_NAMED], f"{len(quoted) - _MOST_NAMED} more"]
    return f" {joint} ".join(filter(None, (", ".join(quoted[:-1]), *quoted[-1:])))
