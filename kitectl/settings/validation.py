"""From values by dotted key to checked settings, or to a message that says what is wrong."""

import difflib
import operator
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from kitectl.errors import InputError
from kitectl.settings import derivatives
from kitectl.settings.outside_laws import KINDS, find_section, installed_names, require_storable
from kitectl.settings.schema import Settings, flatten, sections
from kitectl.settings.section import Section

DEFAULTS = flatten(Settings())
_LIMITS = {
    "gt": (operator.gt, "above"),
    "ge": (operator.ge, "at least"),
    "lt": (operator.lt, "below"),
    "le": (operator.le, "at most"),
}

Checked = TypeVar("Checked", bound=Section)


class Given(NamedTuple):
    value: Any
    origin: str
    """The file or flag that gave the value, for messages."""
    is_own: bool = False
    """Whether the user wrote it, and not a bundled scenario."""
    layer: int = 0
    """It rises from a parent to the file that extends it, and on to the flags."""


def defaults_beside(name: str) -> dict[str, Any]:
    """Our keys, and those of the outside law whose section `name` is in, with their defaults."""
    kind, law = _law_of(name)
    section = find_section(kind, law)
    return DEFAULTS | _defaults_of(section, f"{kind}.{law}.") if section else DEFAULTS


def require_key(name: str, origin: str) -> Any:
    """Its default, if there is such a key."""
    defaults = defaults_beside(name)
    if derivatives.entry_of(name) is not None:
        return 0.0
    if name not in defaults:
        raise InputError(f"{origin}: {_describe_unknown(name, defaults)}")
    return defaults[name]


def validate(given: Mapping[str, Given]) -> Settings:
    """An outside law's section is there if the law is chosen, or if one of its keys is given."""
    settings = _build(Settings, "", DEFAULTS, given)
    _require_limits(settings, "", given)
    laws = {(kind, getattr(settings, kind).law) for kind in KINDS}
    for name in given.keys() - DEFAULTS.keys():
        require_key(name, given[name].origin)
        laws.add(_law_of(name))
    for kind, law in sorted(laws):
        if section := find_section(kind, law):
            prefix = f"{kind}.{law}."
            own = _build(section, prefix, _defaults_of(section, prefix), given)
            _require_limits(own, prefix, given)
            try:
                require_storable(own)
            except TypeError as error:
                raise InputError(f"{prefix}{error}.") from None
            choice = getattr(settings, kind).model_copy(update={law: own})
            settings = settings.model_copy(update={kind: choice})
    return settings


def _require_limits(whole: Section, prefix: str, given: Mapping[str, Given]) -> None:
    """Enforces each of a key's limits, where Pydantic keeps only the last of each kind."""
    for below, section in sections(whole, prefix):
        for name, kind, bound in _limits_of(type(section)):
            value, (holds, wording) = getattr(section, name), _LIMITS[kind]
            if not holds(value, bound):
                origin = given.get(below + name, Given(value, "Its default")).origin
                needed = f"must be {wording} {bound:g}"
                raise InputError(f"{origin}: {below}{name} is {value}, but it {needed}.")


@cache
def _limits_of(section: type[Section]) -> list[tuple[str, str, float]]:
    return [
        (name, kind, getattr(limit, kind))
        for name, field in section.model_fields.items()
        for limit in field.metadata
        for kind in _LIMITS
        if getattr(limit, kind, None) is not None
    ]


def _law_of(name: str) -> tuple[str, str]:
    kind, _, below = name.partition(".")
    return kind, below.partition(".")[0]


def _defaults_of(section: type[Section], prefix: str) -> dict[str, Any]:
    return {prefix + name: default for name, default in flatten(section()).items()}


def nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    """Values by dotted key, as tables within tables."""
    document: dict[str, Any] = {}
    for name, value in flat.items():
        *parents, leaf = name.split(".")
        table = document
        for parent in parents:
            table = table.setdefault(parent, {})
        table[leaf] = value
    return document


def _build(
    section: type[Checked], prefix: str, defaults: Mapping[str, Any], given: Mapping[str, Given]
) -> Checked:
    flat = {
        name.removeprefix(prefix): given[name].value if name in given else default
        for name, default in defaults.items()
    }
    try:
        return section.model_validate(nested(flat))
    except ValidationError as error:
        raise InputError(_describe_invalid(error.errors()[0], prefix, defaults, given)) from None


def _describe_unknown(name: str, defaults: Mapping[str, Any]) -> str:
    members = [known for known in defaults if known.startswith(f"{name}.")]
    if members:
        return f"{name} is a section, not a value. Set one of its keys, such as {members[0]}."
    kind, law = _law_of(name)
    nearest = f"Did you mean {_nearest_key(name, defaults)}? `kitectl check` lists all."
    is_known_section = any(known.startswith(f"{kind}.{law}.") for known in defaults)
    if kind not in KINDS or is_known_section or name.count(".") < 2:
        return f"there is no key {name}. {nearest}"
    if law in installed_names(kind):
        return (
            f"there is no key {name}: the law {law} declares no section. Remove the key, or give "
            "the law a second argument that is a Section and has no default."
        )
    return f"there is no key {name}. If {law} is a law of another package, install it. {nearest}"


def _nearest_key(name: str, defaults: Mapping[str, Any]) -> str:
    """Compares whole keys and last words, so a key in the wrong section is found too."""

    def likeness(known: str) -> float:
        pairs = (name, known), (name.rpartition(".")[2], known.rpartition(".")[2])
        return sum(difflib.SequenceMatcher(None, a.lower()[:80], b).ratio() for a, b in pairs)

    return max([*defaults, "extends", "format"], key=likeness)


def _describe_invalid(
    error: ErrorDetails, prefix: str, defaults: Mapping[str, Any], given: Mapping[str, Given]
) -> str:
    name = (prefix + ".".join(part for part in error["loc"] if isinstance(part, str))).rstrip(".")
    listed = name.rpartition(".")[0]
    if name not in defaults and listed in given:
        entry, field = error["loc"][-2:]
        if isinstance(defaults.get(listed), dict):
            return f"{given[listed].origin}: {name} must be a finite number with no quotes or unit."
        if isinstance(entry, int):
            return (
                f"{given[listed].origin}: {field} in entry {entry + 1} of {listed}: {error['msg']}."
            )
        name = listed  # Its type is a union, and `field` is the member that was tried.
    if name not in given:
        return f"{name} {_requirement(error, None)}."
    value, origin = given[name].value, given[name].origin
    shown = repr(value) if len(repr(value)) <= 60 else repr(value)[:60] + "…"
    # An outside law's list may have any length, so its default says nothing of that.
    default = () if prefix and isinstance(defaults[name], tuple) else defaults[name]
    return f"{origin}: {name} is {shown}, but it {_requirement(error, default)}."


def _requirement(error: ErrorDetails, default: Any) -> str:
    limits = error.get("ctx", {})
    match error["type"]:
        case "value_error":
            return str(limits["error"])
        case "greater_than" | "greater_than_equal" | "less_than" | "less_than_equal":
            ((kind, bound),) = limits.items()
            return f"must be {_LIMITS[kind][1]} {bound:g}"
        case "finite_number":
            return "must be a finite number"
        case "literal_error":
            return f"must be {limits['expected']}"
        case "string_pattern_mismatch" | "multiple_of" | "assertion_error":
            return f"is refused: {error['msg']}"
    match default:
        case bool():
            return "must be true or false"
        case int():
            return f"must be a whole number, such as {default}"
        case float():
            return f"must be a number with no quotes or unit, such as {default:g}"
        case tuple() if default:
            return f"must be a list of {len(default)} numbers, or rows, in square brackets"
        case dict():
            return "must be a table of numbers with no quotes or units"
        case tuple() | list():
            return "must be a list in square brackets"
    return "must be text, in quotes"
