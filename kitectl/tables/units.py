"""The unit that a heading states. Pint converts it; here are only the spellings that Pint lacks."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from kitectl.tables.headings import Heading, words_of


class Units(NamedTuple):
    si: str
    usual: Mapping[str, str]
    """By Pint's name, a pattern for the spellings among a heading's words, as in `SPEED_MPS`."""


class Unit(NamedTuple):
    name: str
    size: float
    """In SI."""


_PER_SECOND = r"(ps| ?(s|sec|second) ?1| (per )?(s|sec|second))"
_METRES = r"met(er|re)s?"

SPEED = Units(
    "m/s",
    {
        "cm/s": rf"(cm|centi{_METRES}){_PER_SECOND}|cms",
        "mm/s": rf"(mm|milli{_METRES}){_PER_SECOND}|mms",
        "m/s": rf"(m|{_METRES}){_PER_SECOND}|ms",
        "knots": r"knots?|kts?|kn|nmi? (per )?(h|hr|hour)",
        "ft/s": rf"(f|ft|feet){_PER_SECOND}",
        "km/h": r"km ?(per )?(h|hr|hour)|kph|kmph",
        "mph": r"mph",
        "m/min": r"m (per )?min",
    },
)
LENGTH = Units("m", {"m": rf"m|{_METRES}|mab", "cm": "cm", "mm": "mm", "ft": "ft|feet"})
TIME = Units(
    "s",
    {
        "ns": r"ns|nanoseconds?",
        "us": r"[uμ]s|usec|micros|microseconds?",
        "ms": r"ms|msec|millis|milliseconds?",
        "s": r"s|secs?|seconds?",
        "min": r"mins?|minutes?",
        "h": r"h|hrs?|hours?",
        "days": r"d|days?",
    },
)
FORCE = Units("N", {"kN": "kn|kilonewtons?", "kgf": "kgf?", "lbf": "lb[fs]?", "N": "n|newtons?"})
TORQUE = Units(
    "N*m",
    {
        "mN.m": r"mn ?m|n ?mm",
        "N.cm": r"n ?cm",
        "kN.m": r"kn ?m",
        "kgf.cm": r"kgf? ?cm",
        "ozf.in": r"ozf? ?in|in ?ozf?",
        "lbf.in": r"lb[fs]? ?in|in ?lb[fs]?",
        "lbf.ft": r"lb[fs]? ?ft|ft ?lb[fs]?",
        "N.m": r"n ?m",
    },
)
_RADIANS_A_SECOND = rf"(rad|radians?){_PER_SECOND}"
TURNING = Units(
    "rad/s",
    {"rpm": r"rpm|(r|rev|1) min|min 1", "rev/s": r"rps|(r|rev) s", "rad/s": _RADIANS_A_SECOND},
)
ANGLE = Units("rad", {"deg": r"deg[stmn]?|degr[eé]e?s?|grad(os)?|°", "rad": r"rads?|radians?"})
FREQUENCY = Units("Hz", {"Hz": r"hz|hertz"})
CURRENT = Units("A", {"mA": r"ma", "A": r"a|amps?|amperes?"})
VOLTAGE = Units("V", {"mV": r"mv", "V": r"v|volts?"})
POWER = Units("W", {"kW": r"kw", "W": r"w|watts?"})

_QUALIFIER = re.compile(
    r"(?i)[,;].*|[\s_](from|to|towards?|true|mag\w*|above|below|since|after|rel\w*|c?cw)\b.*"
)
_FACTOR = re.compile(
    r"(?:(?P<plain>0\.0*1)|(?:1[eE]|10(?:\^|\*\*|(?=-)))(?P<power>[+-]?\d)|1/(?P<over>10+)"
    r"|(?P<tens>10'?s|tens)|tenths)(?:\s+of)?(?:\s+an?\b)?\s*[*x×]?\s*",
    re.IGNORECASE,
)
_SCALED = re.compile(
    r"(?i)((?<![a-z])x|[×*/]) ?1(0+|e-?\d)\b|\b1(0+|e-?\d) ?[x×*]|\b(tenths?|tens|hundredths)\b"
    r"|\b(10+'?s|0[.,]0*1) ?(of )?(deg|°|c?m ?[/p]?s|kn|kt)|\bscaled\b"
)
_LIKE_A_UNIT = re.compile(r"(1\s*/|[^\W\d]|\()([^\W\d]|[ /*.·()-]|(\^|\*\*)?-?\d(?![\d^]|\*\*))*")
_LONGEST_UNIT = 40
_LEAST_SIZE = 1e-7
"""In SI. To Pint, a chart's fm and nm are femtometres and nanometres."""
# What else headings put in brackets. Pint would take some for units: T for true, Hs, min.
NO_UNIT = re.compile(
    r"(?i)\w+ed|true|mag\w*|to|towards?|from|mean|avg|average|peak|compass|nautical|oceanographic"
    r"|meteorological|cartesian|c?cw|down|up|bin|cell|min|[td]p|te|tz|tm\d*|hs|[amd][pw]d|(?-i:[TMNSUu])"
)


def unit_of(heading: Heading, units: Units) -> Unit | None:
    """Returns the unit in the heading's brackets, or else that in its name."""
    if other_unit(heading, units):
        return None
    spelt = (name for name, pattern in units.usual.items() if heading.has(pattern))
    return next(filter(None, (parse(each, units) for each in (*heading.asides, *spelt))), None)


def other_unit(heading: Heading, units: Units) -> str:
    """Returns what a heading states that is a unit of something else, or a scale left unused."""
    parsed = [aside for aside in heading.asides if parse(aside, units)]
    rest = " ".join((heading.text, *heading.asides)).replace(parsed[0] if parsed else "", "")
    if scale := _SCALED.search(rest.replace("_", " ")):
        return next((aside for aside in heading.asides if scale[0] in aside), scale[0])
    stated = [] if parsed else [_QUALIFIER.sub("", aside) for aside in heading.asides]
    return next((text for text in stated if not NO_UNIT.fullmatch(text) and _base(text)), "")


def unknown_word(heading: Heading) -> str:
    """Returns a word in brackets that is not known to be no unit, and so may be the true one."""
    words = (each for each in heading.asides if re.fullmatch(r"[^\W\d]\S*", each))
    return next((word for word in words if not NO_UNIT.fullmatch(word)), "")


def parse(text: str, units: Units) -> Unit | None:
    """Reads `text` as one of `units`, after any factor such as `0.01` or `tens of`."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-")
    text = re.sub(r"\^\{(-?\d)\}", r"^\1", text)  # As TeX writes a power.
    whole = text = _QUALIFIER.sub("", text).strip()
    factor = 1.0
    if found := _FACTOR.match(text):
        written = found["plain"] or (found["power"] and f"1e{found['power']}")
        factor = float(written or (10 if found["tens"] else 1 / float(found["over"] or 10)))
        text = text[found.end() :]
    spelt = (name for name, pattern in units.usual.items() if re.fullmatch(pattern, words_of(text)))
    text = next(spelt, text)
    stated, wanted = _base(text), _base(units.si)
    if stated is None or stated.units != wanted.units:
        return None
    size = stated.magnitude / wanted.magnitude
    is_meant = size > _LEAST_SIZE or text in units.usual
    return Unit(whole if found else text, factor * size) if is_meant else None


@lru_cache(maxsize=1024)
def _base(text: str) -> Any:
    """Returns the unit in Pint's base units, of which the radian is one, or None."""
    if len(text) > _LONGEST_UNIT or not _LIKE_A_UNIT.fullmatch(text):
        return None
    # NetCDF writes powers and products as UDUNITS does: m2 s-1, N.m.
    spelt = re.sub(r"(?<=[^\W\d])(?=-?\d)", "**", re.sub(r"[.·]|-(?!\d)", " ", text))
    registry = _registry()
    try:
        quantity = registry.Quantity(1.0, spelt).to_base_units()
    except Exception:  # Pint's parser raises errors of many kinds for what is no unit.
        return None
    return None if str(quantity.units) == "dimensionless" else quantity


@cache
def _registry() -> Any:
    import pint  # Commands name units in their options, and most read no file.

    registry = pint.UnitRegistry()
    registry.define("@alias turn = rev")
    return registry
