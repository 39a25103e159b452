"""The names of stability derivatives, and what a set of them must hold."""

from collections.abc import Mapping

from kitectl.errors import suggest

KEY = "vehicle.derivatives"
SIZES = "Sref", "bref", "cref"
STALL = "alpha_max"
FILE = "file"
"""The entry that names AVL's output. It is read as the scenario is resolved, and is then gone."""
COEFFICIENTS = "CL", "CD", "CX", "CY", "CZ", "Cl", "Cm", "Cn"
TERMS = "0", "a", "a2", "b", "b2", "p", "q", "r", "da", "de", "dr"
"""A constant, the two angles and their squares, the three rates, and the three surfaces."""

_NAMES = (*SIZES, STALL, *(each + term for each in COEFFICIENTS for term in TERMS))
_MOST_STALL_DEG = 45.0
_NEEDED = {
    "Cma": "the pitching moment by angle of attack",
    "Cmq": "the damping in pitch",
    "Cmde": "the elevator's moment",
    "Clda": "the ailerons' moment",
    "Clp": "the damping in roll",
    "Cnb": "the yawing moment by sideslip",
    "Cnr": "the damping in yaw",
    "Cndr": "the rudder's moment",
}
_PER_RADIAN = 1.0, 10.0
"""The lift slope of any wing."""
_LEAST_PER_RADIAN = {"Cmde": 0.05, "Clda": 0.015, "Clp": 0.03}
"""Below any kite's, and above what the same derivative usually is per degree."""
_MOST_CHORD_RATIO = 5.0


def entry_of(name: str) -> str | None:
    """`vehicle.derivatives.Cma` is the entry Cma of one setting, and not a setting of its own."""
    table, _, entry = name.rpartition(".")
    return entry if table == KEY else None


def is_partial(given: object) -> bool:
    """Such a table changes some entries of the one that it inherits."""
    if not isinstance(given, Mapping) or FILE in given:
        return False
    return bool(given) and not given.keys() >= {*SIZES, STALL}


def require_whole(given: Mapping[str, float]) -> None:
    """Raises a ValueError that goes on from "but it"."""
    for name in given:
        if name not in _NAMES:
            raise ValueError(f"has no derivative {name}. {suggest(name, _NAMES).rstrip('.')}")
    for name in SIZES:
        if not given.get(name, 0.0) > 0.0:
            raise ValueError("must have a positive Sref, bref and cref, in m² and m")
    if not 1.0 <= given.get(STALL, 0.0) <= _MOST_STALL_DEG:
        raise ValueError(
            f"must have {STALL}, the angle of attack at stall in degrees, from 1 to "
            f"{_MOST_STALL_DEG:g}"
        )
    mean_chord = given["Sref"] / given["bref"]
    if not 1.0 / _MOST_CHORD_RATIO < given["cref"] / mean_chord < _MOST_CHORD_RATIO:
        raise ValueError(f"must have a cref near the mean chord Sref/bref, of {mean_chord:.3g} m")
    for name, meaning in _NEEDED.items():
        if not given.get(name):
            raise ValueError(f"must have {name}, {meaning}")
    in_wind = any(name.startswith(("CL", "CD")) for name in given)
    if in_wind == any(name.startswith(("CX", "CZ")) for name in given):
        raise ValueError("must have either CL and CD, or CX and CZ. Cl with a small l is roll")
    slope = given.get("CLa", 0.0) - given.get("CZa", 0.0)
    if not _PER_RADIAN[0] <= slope <= _PER_RADIAN[1]:
        raise ValueError("must have a CLa, or a −CZa, from 1 to 10: derivatives are per radian")
    for name, least in _LEAST_PER_RADIAN.items():
        if abs(given[name]) < least:
            raise ValueError(
                f"must have a {name} of {least:g} or more in size: derivatives are per radian, so "
                "multiply those that are per degree by 57.3"
            )
    if not given.get("CD0", 0.0) - given.get("CX0", 0.0) > 0.0:
        raise ValueError("must have a positive CD0, or a negative CX0")
    if max(given["Clp"], given["Cmq"], given["Cnr"]) > 0.0 or given["Cnb"] < 0.0:
        raise ValueError(
            "must have a negative Clp, Cmq and Cnr and a positive Cnb, in axes that point "
            "forward, to starboard and down"
        )
