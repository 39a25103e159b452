"""A refusal that lists all that a file leaves open, and prints the settings that settle it."""

import json
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from kitectl.errors import InputError

_MOST_NAMED = 8


class Blank(str):
    """A value that only the user knows, such as METRES. It is printed with no quotes."""


class Question(NamedTuple):
    problem: str
    key: str = ""
    """The dotted key that settles it. With none, the file has to be changed."""
    options: Sequence[object] = ()
    """The values that the key may take, the likeliest first."""


class RefusalError(InputError):
    """Its message is whole, and is not to be merged with any other."""


def listed(names: Iterable[object], joint: str = "and") -> str:
    """Quotes names for a message: 'a', 'b' and 'c'."""
    quoted = [f"{str(name)!r:.60}" for name in names]
    if len(quoted) > _MOST_NAMED:
        quoted = [*quoted[:_MOST_NAMED], f"{len(quoted) - _MOST_NAMED} more"]
    return f" {joint} ".join(filter(None, (", ".join(quoted[:-1]), *quoted[-1:])))


def refusal(
    path: Path, questions: Sequence[Question], given: Mapping[str, Sequence[str]] | None = None
) -> RefusalError:
    """Builds the error. `given` has the keys that hold several choices, with those made so far."""
    by_problem: dict[str, list[str]] = {}
    by_key: dict[str, list[Question]] = {}
    for each in questions:
        by_problem.setdefault(each.problem, []).extend(filter(None, [each.key]))
        by_key.setdefault(each.key, []).append(each)
    by_key.pop("", None)
    lines = [f"{path} cannot be read as it stands:"]
    for problem, keys in by_problem.items():
        lines.append(f"- {problem}" + (f" Set {' and '.join(keys)}." if 0 < len(keys) < 4 else ""))
    if by_key:
        lines.append("Paste these into the scenario. Choose the value that is true of the file:")
    flags, section = [], ""
    for key in sorted(by_key, key=lambda key: key.rpartition(".")[0]):
        value, others = _proposal(key, by_key[key], given or {})
        table, _, name = key.rpartition(".")
        if table != section:
            lines.append(f"[{(section := table)}]")
        comment = f"  # or {', '.join(map(_as_toml, others))}" if others else ""
        lines.append(f"{name} = {_as_toml(value)}{comment}")
        flags.append(shlex.quote(f"{key}={value if isinstance(value, str) else _as_toml(value)}"))
    if flags:
        lines.append(f"As flags: --set {' --set '.join(flags)}")
    return RefusalError("\n".join(lines))


def _proposal(
    key: str, questions: Sequence[Question], given: Mapping[str, Sequence[str]]
) -> tuple[object, list[object]]:
    """Returns the value to paste, and the other options."""
    if key not in given:
        return questions[0].options[0], list(questions[0].options[1:_MOST_NAMED])
    proposed = [str(each.options[0]) for each in questions]
    choices = {each.partition("=")[0]: each for each in (*given[key], *proposed)}
    others = dict.fromkeys(option for each in questions for option in each.options[1:_MOST_NAMED])
    value = list(choices.values())
    return ", ".join(value) if key.endswith("series") else value, list(others)


def _as_toml(value: object) -> str:
    return value if isinstance(value, Blank) else json.dumps(value, ensure_ascii=False)
