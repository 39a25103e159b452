"""What the user said of a file, what its reader decided, and what it has to ask."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from kitectl.errors import InputError
from kitectl.refusals import Question, RefusalError, listed, refusal

UNUSED = "not used"


class Choices(NamedTuple):
    """How to read what a file leaves open. Most are the `file_` settings of the same name."""

    section: str = ""
    """Of those settings. With none, the only remedy is to edit the file."""
    columns: Mapping[str, str] = {}
    series: tuple[str, ...] = ()
    declination_deg: float = 0.0
    time_unit: str = ""
    time_zone: str = ""
    date_order: str = ""
    decimal: str = ""
    position_deg: tuple[float, ...] = ()
    repeats: str = ""
    good_flags: str = ""
    direction: str = ""


@dataclass
class Account:
    """Every decision goes here, so that `kitectl check` can show it."""

    path: Path
    choices: Choices = field(default_factory=Choices)
    columns: dict[str, str] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    honoured: set[str] = field(default_factory=set)
    """The choices that the file had a use for."""

    def choice(self, name: str) -> Any:
        """Returns the user's choice, and records that the file had a use for it."""
        self.honoured.add(name)
        return getattr(self.choices, name)

    def open_series(self) -> list[tuple[str, str]]:
        """Returns the name, if any, and the value of each choice of series that is not yet used."""
        parts = (each.rpartition("=") for each in self.choices.series if each not in self.honoured)
        return [(name, value) for name, _, value in parts]

    def chooses(self, name: str, label: str) -> bool:
        """Returns whether the user chose the series `label`, by that `name` or by none."""
        found = {label, f"{name}={label}"} & set(self.choices.series)
        self.honoured |= found
        return bool(found)

    def drop(self, reason: str, count: Any) -> None:
        if count:
            self.dropped[reason] += int(count)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def ask(self, problem: str, key: str, *options: object, otherwise: str = "") -> None:
        """Records a question. The reader goes on with any answer, to find the other questions.

        `key` is dotted, or lacks its `file_`. `otherwise` is the remedy if there are no settings.
        """
        key = key if "." in key else f"{self.choices.section}.file_{key}"
        if not self.choices.section:
            self.questions.append(Question(f"{problem} {otherwise}"))
        elif not any(each[1:] == (key, options) for each in self.questions):
            self.questions.append(Question(problem, key, options))

    def has_asked(self, pattern: str) -> bool:
        return any(re.search(pattern, each.key) for each in self.questions)

    def ask_series(self, name: str, labels: Sequence[str], or_all: bool = False) -> None:
        options = [f"{name}={label}" for label in labels[:6]] + [f"{name}=all"] * or_all
        problem = f"It holds several series, by {name!r:.60}: {listed(labels)}."
        self.ask(problem, "series", *options, otherwise="Keep only one.")

    def no_series(self, value: str, known: Sequence[str]) -> RefusalError:
        remedy = f"Choose from {listed(known, 'or')}" if known else "Remove it"
        return self.refusal(f"It has no series {value!r:.60}, as file_series asks. {remedy}.")

    def refusal(self, problem: str = "") -> RefusalError:
        """Builds the error for all that has been asked, and for a fault that no setting mends."""
        given = {
            f"{self.choices.section}.file_series": self.choices.series,
            f"{self.choices.section}.file_columns": [*map("=".join, self.choices.columns.items())],
        }
        faults = [Question(problem)] if problem else []
        return refusal(self.path, [*self.questions, *faults], given)

    @contextmanager
    def reading(self) -> Iterator["Account"]:
        """Refuses the file at the end of the block, if anything was asked within it."""
        try:
            yield self
        except InputError as error:
            # A fault that is found after a question may come only of the stand-in for its answer.
            if isinstance(error, RefusalError) or not self.questions:
                raise
        if self.questions:
            raise self.refusal()

    def facts(self) -> dict[str, Any]:
        return {
            "columns": dict(self.columns),
            "dropped": dict(self.dropped),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def describe(seconds: float, is_dated: bool) -> str:
    """Writes a time for the user."""
    if is_dated and -2e9 <= seconds < 1e11:
        return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d %H:%M:%S")
    return f"{seconds:g} s"
