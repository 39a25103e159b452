"""Units, as they are spelt in headings."""

import re
from collections.abc import Mapping
from math import pi

from kitectl.tables.cells import Heading

Units = Mapping[str, tuple[float, str]]
"""Each unit's size in SI, and a pattern for its spellings among a heading's words."""

_PER_SECOND = r"(ps| ?s ?−?1| (per )?(s|sec|second))"

SPEED: Units = {
    "cm/s": (0.01, rf"(cm|centimet(er|re)s?){_PER_SECOND}|cms"),
    "mm/s": (0.001, rf"(mm|millimet(er|re)s?){_PER_SECOND}|mms"),
    "m/s": (1.0, rf"(m|met(er|re)s?){_PER_SECOND}|ms"),
    "knots": (1852 / 3600, r"knots?|kts?|kn"),
    "ft/s": (0.3048, rf"(f|ft|feet){_PER_SECOND}"),
    "km/h": (1 / 3.6, r"km ?(per )?(h|hr|hour)|kph|kmph"),
}

LENGTH: Units = {
    "m": (1.0, r"m|met(er|re)s?"),
    "cm": (0.01, r"cm|centimet(er|re)s?"),
    "ft": (0.3048, r"ft|feet"),
}

TIME: Units = {
    "ms": (0.001, r"ms|milliseconds?"),
    "s": (1.0, r"s|secs?|seconds?|unix|epoch"),
    "min": (60.0, r"mins?|minutes?"),
    "h": (3600.0, r"h|hrs?|hours?"),
    "days": (86400.0, r"d|days?"),
}

FORCE: Units = {
    "kN": (1e3, r"kn|kilonewtons?"),
    "kgf": (9.80665, r"kgf|kg"),
    "lbf": (4.448222, r"lbf|lbs?"),
    "N": (1.0, r"n|newtons?"),
}

ANGLE: Units = {"deg": (pi / 180, r"degs?|degrees?|°"), "rad": (1.0, r"rads?|radians?")}
TORQUE: Units = {"mNm": (1e-3, r"mn ?m"), "Nm": (1.0, r"n ?m")}
TURNING: Units = {"rpm": (pi / 30, r"rpm"), "rad/s": (1.0, rf"rad{_PER_SECOND}")}
CURRENT: Units = {"mA": (1e-3, r"ma"), "A": (1.0, r"a|amps?|amperes?")}
VOLTAGE: Units = {"mV": (1e-3, r"mv"), "V": (1.0, r"v|volts?")}
POWER: Units = {"kW": (1e3, r"kw"), "W": (1.0, r"w|watts?")}


def unit_of(heading: Heading, units: Units) -> str | None:
    words = " ".join(heading.words)
    found = (
        name for name, (_, spelt) in units.items() if re.search(rf"(?<!\w)({spelt})(?!\w)", words)
    )
    return next(found, None)
