"""Finds the laws of other packages, and the sections of settings that they declare."""

import inspect
import math
import os
import re
import sys
from collections.abc import Callable
from functools import lru_cache
from importlib.metadata import EntryPoints, entry_points
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from kitectl.errors import InputError
from kitectl.settings.schema import Settings, flatten
from kitectl.settings.section import Section

KINDS = ("flight", "spooling")

_OPTIONAL = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD


class OutsideLaw(NamedTuple):
    source: str
    """Its entry point, for messages."""
    build: Callable[..., Any]
    section: type[Section] | None


def _installed(kind: str) -> EntryPoints:
    """Reading every package's metadata is slow, so it waits for a change on the import path."""
    folders = [Path(each) for each in sys.path if os.path.isdir(each or ".")]  # noqa: PTH112 (Path can raise)
    return _scanned(kind, tuple((folder, folder.stat().st_mtime_ns) for folder in folders))


@lru_cache(maxsize=len(KINDS))
def _scanned(kind: str, _folders: object) -> EntryPoints:
    return entry_points(group=f"kitectl.{kind}_laws")


def installed_names(kind: str) -> set[str]:
    return _installed(kind).names


def find_law(kind: str, name: str) -> OutsideLaw | None:
    installed = _installed(kind)
    if name not in installed.names:
        return None
    entry, chosen = installed[name], f"The {kind}.law {name!r}"
    try:
        build = entry.load()
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"{chosen} is {entry.value}, which cannot be loaded: {error}. Mend that package's "
            "entry point, and install it again."
        ) from error
    try:
        return OutsideLaw(entry.value, build, _declared(kind, name, build))
    except (TypeError, NameError) as error:
        raise InputError(f"{chosen}, which is {entry.value}, is unusable: {error}.") from None


def find_section(kind: str, name: str) -> type[Section] | None:
    """The section that the outside law `name` declares, if there is one."""
    if kind not in KINDS or name in _our_keys(kind):
        return None
    law = find_law(kind, name)
    return law.section if law else None


def require_storable(section: Section) -> None:
    """Scenario files, logs and nodes all have to give back the same values."""
    for name, value in flatten(section).items():
        if not _is_plain(value):
            raise TypeError(
                f"{name} is {value!r:.60}, but must be a finite number of 64 bits, text, "
                "true, false or a list of those"
            )


def _is_plain(value: Any) -> bool:
    if type(value) in (tuple, list):
        return all(map(_is_plain, value))
    if type(value) is int:
        return abs(value) < 2**63  # The most that msgpack carries.
    return math.isfinite(value) if type(value) is float else type(value) in (bool, str)


def _our_keys(kind: str) -> set[str]:
    return set(type(Settings.model_fields[kind].default).model_fields)


def _declared(kind: str, name: str, build: Callable[..., Any]) -> type[Section] | None:
    """A law declares its section as the type of a second argument that has no default."""
    needed = [
        each
        for each in inspect.signature(build).parameters.values()
        if each.default is each.empty and each.kind not in _OPTIONAL
    ]
    if len(needed) < 2:
        return None
    if len(needed) > 2 or needed[1].kind is inspect.Parameter.KEYWORD_ONLY:
        raise TypeError("let it take the settings and at most one section, both by position")
    section = needed[1].annotation
    if isinstance(section, str):
        section = inspect.signature(build, eval_str=True).parameters[needed[1].name].annotation
    if not (inspect.isclass(section) and issubclass(section, Section)):
        raise TypeError(
            f"annotate its argument {needed[1].name} with a subclass of "
            "kitectl.settings.section.Section"
        )
    if name in _our_keys(kind) or not re.fullmatch(r"[\w-]+", name, re.ASCII):
        raise TypeError(f"{kind}.{name} cannot be its section. Give the law another name")
    try:
        require_storable(section())
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise TypeError(f"give the key {key} of {section.__name__} a valid default") from None
    return section
