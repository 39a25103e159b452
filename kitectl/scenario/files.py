"""Finds scenario files, and reads each with the files that it extends."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from kitectl.errors import InputError, suggest
from kitectl.files import read_text
from kitectl.scenario import migration
from kitectl.scenario.inheritance import laid_over
from kitectl.settings import derivatives
from kitectl.settings.schema import FILE_KEYS, SCENARIO_FORMAT
from kitectl.settings.validation import Given, defaults_beside, require_key

SCENARIO_LIMIT_MB = 1
_LONGEST_CHAIN = 50
_DEEPEST_KEY = 20


@cache
def bundled(kind: str = "scenarios") -> dict[str, Path]:
    """The files of every package that has a `kitectl.scenarios` or `kitectl.trials` entry point."""
    folders = []
    for entry in entry_points(group=f"kitectl.{kind}"):
        # Found without importing the package, which a node has no use for.
        package, *below = entry.value.split(".")
        spec = find_spec(package)
        folders += [Path(spec.origin).parent.joinpath(*below)] if spec and spec.origin else []
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def read_scenario(scenario: str | Path) -> dict[str, Given]:
    """The values that a scenario states or inherits, by dotted key."""
    return _read_chain(_locate(str(scenario), Path()), ())


def read_flags(overrides: Mapping[str, Any]) -> dict[str, Given]:
    """The same for the values of `--set`, whose paths are relative to the working folder."""
    return _gather(dict(_leaves(overrides, "")), "--set", Path(), is_own=True)


def _locate(scenario: str, folder: Path) -> Path:
    names = bundled("trials") | bundled()
    if scenario in names:
        return names[scenario]
    path = folder / os.path.expanduser(scenario)  # noqa: PTH111 (Path raises for unknown users)
    if path.suffix or os.path.exists(path):  # noqa: PTH110 (Path raises for overlong names)
        return path
    raise InputError(f"{scenario} is no bundled scenario and no file. {suggest(scenario, names)}")


def _parse(text: str, path: Path) -> dict[str, Any]:
    if not text.strip():
        raise InputError(f"{path} is empty. Restore it, or write a new one.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        remedy = "Correct that line, with plain quotation marks, spaces and minus signs."
        raise InputError(f"{path} is not valid TOML: {error}. {remedy}") from None


def _read_chain(path: Path, children: tuple[Path, ...]) -> dict[str, Given]:
    text = read_text(path, SCENARIO_LIMIT_MB)
    document = _parse(text, path)
    if path.resolve() in children:
        raise InputError(f"{path} extends itself, directly or through others. Remove one extends.")
    if len(children) > _LONGEST_CHAIN:
        raise InputError(f"{children[0]} extends over {_LONGEST_CHAIN} files in a row. Merge some.")
    version, parent = document.pop("format", None), document.pop("extends", None)
    if version not in (None, 1, SCENARIO_FORMAT):
        raise InputError(
            f"{path}: format is {version!r}, but this kitectl reads formats 1 and "
            f"{SCENARIO_FORMAT}. Write the number with no quotes, or upgrade kitectl."
        )
    inherited: dict[str, Given] = {}
    is_difference = version == 1 and parent is None and migration.is_difference(text)
    if is_difference:
        inherited = read_scenario("reference")
    elif parent is not None:
        if not (parent and isinstance(parent, str)) or "\0" in parent:
            raise InputError(f"{path}: extends must be a scenario's name or path, in quotes.")
        inherited = _read_chain(_locate(parent, path.parent), (*children, path.resolve()))
    inherited.pop("description", None)

    values = dict(_leaves(document, ""))
    if version == 1:
        values = migration.migrated(values, inherited.keys())
    elif version is None:
        values = migration.without_retired(values)
    is_own = path not in (bundled("trials") | bundled()).values()
    given = _gather(values, str(path), path.parent, is_own)
    return laid_over(inherited, given, inherits_all=is_difference or not is_own)


def _gather(values: Mapping[str, Any], origin: str, folder: Path, is_own: bool) -> dict[str, Given]:
    given, entries = {}, {}
    for name, value in values.items():
        require_key(name, origin)
        if name in FILE_KEYS and value and isinstance(value, str | Path):
            value = _whole_path(value, folder, f"{origin}: {name}")
        if (entry := derivatives.entry_of(name)) is None:
            given[name] = Given(value, origin, is_own)
        else:
            entries[entry] = value
    table = given.get(derivatives.KEY, Given({}, origin)).value
    table = {derivatives.FILE: table} if isinstance(table, str | Path) else table
    if isinstance(table, Mapping) and (table := {**table, **entries}):
        if derivatives.FILE in table:
            file = table[derivatives.FILE]
            table[derivatives.FILE] = _whole_path(file, folder, f"{origin}: {derivatives.KEY}")
        given[derivatives.KEY] = Given(table, origin, is_own)
    return given


def _whole_path(value: object, folder: Path, source: str) -> str:
    if "\0" in str(value):
        raise InputError(f"{source} is not a valid path. Correct it.")
    return str((folder / os.path.expanduser(str(value))).resolve())  # noqa: PTH111


def _leaves(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        is_table = isinstance(value, Mapping) and prefix.count(".") < _DEEPEST_KEY
        if is_table and prefix + name not in defaults_beside(prefix + name):
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
