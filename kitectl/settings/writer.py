"""Settings as a scenario file that explains itself."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from kitectl.files import NEW, replacing
from kitectl.settings.schema import SCENARIO_FORMAT, Settings, sections, values
from kitectl.settings.section import Entry, Section

_FIRST_KEYS = (
    "description",
    "duration_s",
    "flow.speed_mps",
    "flow.toward_deg",
    "flow.file",
    "tether.length_m",
)


def to_toml(
    settings: Settings, only: Collection[str] | None = None, extends: str = "", tagged: bool = False
) -> str:
    """Every key with its meaning as a comment, or just the dotted keys in `only`.

    If `tagged`, each comment begins with where the value came from.
    """

    def tag(key: str) -> str:
        return f"[{settings.origins.of(key)}] " if tagged else ""

    lines = [f"format = {SCENARIO_FORMAT}"]
    if extends:
        lines.append(f"extends = {toml_value(extends)}")
    for prefix, section in sections(settings):
        entries = [
            f"{name} = {toml_value(value)}{_comment(section, name, tag(prefix + name))}"
            for name, value in values(section)
            if only is None or prefix + name in only
        ]
        if prefix and entries:
            lines += ["", f"[{prefix.rstrip('.')}]"]
        lines += entries
    return "\n".join(lines) + "\n"


def _comment(section: Section, name: str, tag: str) -> str:
    """An outside law's key may have no description, or one of several lines."""
    field = type(section).model_fields.get(name)
    description = " ".join((field.description or "").split()) if field else ""
    return f"  # {tag}{description}" if description else ""


def write_scenario(settings: Settings, path: Path) -> None:
    """Writes every key, so that nothing in the file is derived when it is loaded."""
    with replacing(path, NEW) as stream:
        stream.write(to_toml(settings))


def starter(settings: Settings, extends: str) -> str:
    """A short file with the keys that most people change first."""
    advice = (
        "# Add any key that `kitectl check` prints. Fly this file with `kitectl sim FILE`.\n"
        '# With extends = "open-water" it flies the controller that is deployed, at sea.\n'
    )
    keys = [key for key in _FIRST_KEYS if settings.origins.of(key) != "derived"]
    return advice + to_toml(settings, keys, extends)


def to_markdown(derived: Collection[str]) -> str:
    """A table of every key, its default and its meaning, for each section."""
    lines = []
    for prefix, section in sections(Settings()):
        lines += ["", f"### {prefix.rstrip('.') or 'Top level'}", ""]
        lines += ["| Key | Default | Meaning |", "|---|---|---|"]
        for name, value in values(section):
            shown = f"{value:g}" if isinstance(value, float) else json.dumps(value)
            shown = "derived" if prefix + name in derived else f"`{shown}`"
            meaning = type(section).model_fields[name].description
            lines.append(f"| `{name}` | {shown} | {meaning} |")
    return "\n".join(lines) + "\n"


def _key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else toml_value(name)


def toml_value(value: Any) -> str:
    """JSON spells finite numbers, flags, lists and text as TOML does, apart from DEL."""
    if isinstance(value, Entry):
        return "{ " + ", ".join(f"{_key(name)} = {toml_value(each)}" for name, each in value) + " }"
    if isinstance(value, dict):
        pairs = (f"{_key(name)} = {toml_value(each)}" for name, each in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, tuple) and value and isinstance(value[0], tuple | Entry):
        return "[\n" + "".join(f"    {toml_value(row)},\n" for row in value) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
