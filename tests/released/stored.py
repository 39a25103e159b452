"""How a stored value is compared with what today's kitectl reads from it."""

import json

from kitectl.settings.schema import FILE_KEYS

RETIRED_KEYS = {
    # Each chose between two ways of flying, of which one is left.
    "derive",
    "supervisor.careful_entry",
    "flight.scheduled.full_model",
    # It belonged to the plant pto_winch, whose work a driver now does.
    "rig.kite_endpoint",
}

RETIRED_ZEROS = {
    "flight.slack_gain",
    "flight.lift_lead_n",
    "flight.scheduled.look_ahead_s",
    "flight.scheduled.max_bandwidth_per_s",
    "flight.scheduled.preview_s",
    "flight.scheduled.recovery_gain",
    "supervisor.park_clearance_m",
    "supervisor.park_stiffness",
    "sensors.heading_error_deg",
}
"""In format 1 a zero meant "off"."""


def leaves(table, prefix=""):
    """Each value by its dotted name, as JSON would hold it."""
    found = {}
    for name, value in json.loads(json.dumps(table, default=bytes.hex)).items():
        is_table = isinstance(value, dict) and value
        found |= leaves(value, f"{prefix}{name}.") if is_table else {prefix + name: value}
    return found


def lost(stored, today):
    """The values of `stored` that `today` lacks or holds otherwise."""
    read = leaves(today)
    return {
        name: (value, read.get(name, "absent"))
        for name, value in leaves(stored).items()
        if name not in read or not _is_same(value, read[name])
    }


def _is_same(old, new):
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_same, old, new))
    if isinstance(old, dict) and isinstance(new, dict):
        return not lost(old, new)
    return old == new or (old != old and new != new)


def lost_settings(stored, settings):
    """As `lost`, but for what was retired. A file may be named by its whole path."""
    return {
        name: (old, new)
        for name, (old, new) in lost(stored, settings.model_dump(mode="json")).items()
        if name not in RETIRED_KEYS
        and not (name in RETIRED_ZEROS and old == 0)
        and not (name in FILE_KEYS and old and new.endswith(f"/{old}"))
        and not (name == "spooling.pmp.form" and new == "mapped" and _sets_the_map(stored))
    }


def _sets_the_map(stored):
    """In format 1, a key of the map that was not at its default chose the mapped law."""
    law = leaves(stored)
    return bool(law.get("spooling.pmp.map_file") or law.get("spooling.pmp.refine_map"))
