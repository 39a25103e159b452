"""Brings the settings of format 1 up to format 2, whether they are in a scenario or in a log."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from kitectl.settings.schema import Settings, sections
from kitectl.settings.spooling import MAP_KEYS
from kitectl.settings.validation import DEFAULTS, nested

RETIRED = "derive", "flight.scheduled.full_model", "supervisor.careful_entry", "rig.kite_endpoint"

_REFUSED_AT_ZERO = (
    "flight.slack_gain",
    "flight.lift_lead_n",
    "flight.scheduled.look_ahead_s",
    "flight.scheduled.max_bandwidth_per_s",
    "supervisor.park_clearance_m",
    "sensors.heading_error_deg",
)
OFF_AT_ZERO = (
    *_REFUSED_AT_ZERO,
    "flight.scheduled.preview_s",
    "flight.scheduled.recovery_gain",
    "supervisor.park_stiffness",
)
"""In format 1 a 0 in one of these meant that the key was not set."""

_ASSIGNMENT = re.compile(r"^(?!format )\w+ = ", re.MULTILINE)
_COMMENT = re.compile(r"  # (.*)$", re.MULTILINE)


def without_retired(values: Mapping[str, Any]) -> dict[str, Any]:
    """Drops what only format 1 could mean, which is all that a file with no format needs."""
    return {
        key: value
        for key, value in values.items()
        if key not in RETIRED and not (key in _REFUSED_AT_ZERO and value == 0)
    }


def migrated(values: Mapping[str, Any], inherited: Collection[str] = ()) -> dict[str, Any]:
    """The values of one file of format 1, with the laws that its keys used to imply named."""
    new = without_retired(values)
    new = {key: value for key, value in new.items() if not (key in OFF_AT_ZERO and value == 0)}
    map_keys = (key for key in new if key.removeprefix("spooling.pmp.") in MAP_KEYS)
    form = "spooling.pmp.form"
    is_refined = new[form] == "refined" if form in new else form not in inherited
    if is_refined and any(new[key] != DEFAULTS[key] for key in map_keys):
        new[form] = "mapped"
    is_heuristic = any(key.startswith("spooling.intra_cycle.") for key in new)
    if is_heuristic and "spooling.law" not in inherited:
        new.setdefault("spooling.law", "intra_cycle")
    return new


def is_difference(text: str) -> bool:
    """Whether kitectl wrote this file of format 1, as `tune` and `design scale` did.

    Such a file states only what differs from the reference, and quotes each key's meaning.
    """
    meanings = {
        field.description
        for _, section in sections(Settings())
        for field in type(section).model_fields.values()
    }
    quoted = sum(comment.strip() in meanings for comment in _COMMENT.findall(text))
    return 2 * quoted > len(_ASSIGNMENT.findall(text))


def migrated_log(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The same for the nested settings of a log."""
    tables = {name: table for name, table in stored.items() if name != "attached"}
    return nested(migrated(dict(_flat(tables)))) | {"attached": stored.get("attached", {})}


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict) and value:
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
