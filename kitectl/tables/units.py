"""The unit that a heading states. Pint knows the rare ones; the usual ones are spelt out here,
since headings write them in any case and run them into names, as in `SPEED_MPS`.
"""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from math import pi
from typing import Any, NamedTuple

from kitectl.tables.cells import Heading, words_of


class Units(NamedTuple):
    si: str
    """As Pint spells it."""
    usual: Mapping[str, tuple[float, str]]
    """Each unit's size in SI, and a pattern for its spellings among a heading's words."""


class Unit(NamedTuple):
    name: str
    size: float


_PER_SECOND = r"(ps| ?(s|sec|second) ?−?1| (per )?(s|sec|second))"
_METRES = r"m|met(er|re)s?"

SPEED = Units(
    "m/s",
    {
        "cm/s": (0.01, rf"(cm|centimet(er|re)s?){_PER_SECOND}|cms"),
        "mm/s": (0.001, rf"(mm|millimet(er|re)s?){_PER_SECOND}|mms"),
        "m/s": (1.0, rf"({_METRES}){_PER_SECOND}|ms"),
        "knots": (1852 / 3600, r"knots?|kts?|kn"),
        "ft/s": (0.3048, rf"(f|ft|feet){_PER_SECOND}"),
        "km/h": (1 / 3.6, r"km ?(per )?(h|hr|hour)|kph|kmph"),
        "mph": (0.44704, r"mph"),
        "m/min": (1 / 60, r"m (per )?min"),
    },
)
LENGTH = Units(
    "m",
    {
        "m": (1.0, rf"{_METRES}|mab"),
        "cm": (0.01, r"cm|centimet(er|re)s?"),
        "mm": (0.001, r"mm|millimet(er|re)s?"),
        "km": (1000.0, r"km"),
        "ft": (0.3048, r"ft|feet"),
        "fathoms": (1.8288, r"fathoms?|fm"),
    },
)
TIME = Units(
    "s",
    {
        "ns": (1e-9, r"ns|nanoseconds?"),
        "us": (1e-6, r"[uμ]s|usec|micros|microseconds?"),
        "ms": (0.001, r"ms|msec|millis|milliseconds?"),
        "s": (1.0, r"s|secs?|seconds?"),
        "min": (60.0, r"mins?|minutes?"),
        "h": (3600.0, r"h|hrs?|hours?"),
        "days": (86400.0, r"d|days?"),
    },
)
FORCE = Units(
    "N",
    {
        "kN": (1e3, r"kn|kilonewtons?"),
        "kgf": (9.80665, r"kgf|kg"),
        "lbf": (4.448222, r"lbf|lbs?"),
        "N": (1.0, r"n|newtons?"),
    },
)
TORQUE = Units(
    "N*m",
    {
        "mNm": (1e-3, r"mn ?m|n ?mm"),
        "Ncm": (1e-2, r"n ?cm"),
        "kNm": (1e3, r"kn ?m"),
        "kgf.cm": (0.0980665, r"kgf? ?cm"),
        "oz.in": (0.00706155, r"ozf? ?in|in ?ozf?"),
        "lbf.in": (0.112985, r"lb[fs]? ?in|in ?lb[fs]?"),
        "lbf.ft": (1.355818, r"lb[fs]? ?ft|ft ?lb[fs]?"),
        "Nm": (1.0, r"n ?m"),
    },
)
TURNING = Units(
    "rad/s",
    {
        "rpm": (pi / 30, r"rpm|(r|rev|1) min|min −?1"),
        "rev/s": (2 * pi, r"rps|(r|rev) s"),
        "rad/s": (1.0, rf"rad{_PER_SECOND}"),
    },
)
ANGLE = Units(
    "rad",
    {"deg": (pi / 180, r"deg[stm]?|degr[eé]e?s?|grad(os)?|°"), "rad": (1.0, r"rads?|radians?")},
)
FREQUENCY = Units(
    "Hz", {"rad/s": (0.5 / pi, rf"(rad|radians?){_PER_SECOND}"), "Hz": (1.0, r"hz|hertz")}
)
CURRENT = Units("A", {"mA": (1e-3, r"ma"), "A": (1.0, r"a|amps?|amperes?")})
VOLTAGE = Units("V", {"mV": (1e-3, r"mv"), "V": (1.0, r"v|volts?")})
POWER = Units("W", {"kW": (1e3, r"kw"), "W": (1.0, r"w|watts?")})

_QUALIFIER = re.compile(
    r"[,;].*|\s(from|to|towards?|true|above|below|since|after|rel\w*|cw|ccw)\b.*", re.IGNORECASE
)
_MULTIPLIER = re.compile(r"(?:(0\.0*1)|(?:1[eE]|10\^?(?=-)|10\^|10\*\*)([+-]?\d))\s*[*x×]?\s*")
_SCALED = re.compile(r"[x×*/]\s*1(0|e)|1(0+|e-?\d)\s*[x×*]", re.IGNORECASE)
_PLAIN = re.compile(r"(1\s*/|[^\W\d]|\()([^\W\d]|[ /*.·()-]|(\^|\*\*)?-?\d(?![\d^]|\*\*))*")
_LONGEST_UNIT = 40


def unit_of(heading: Heading, units: Units, *, rare: bool = True) -> Unit | None:
    """What stands in brackets outranks the name. With `rare` false, Pint is not loaded."""
    for aside in heading.asides:
        if unit := parse(aside, units, rare=rare):
            return unit
    if any(_SCALED.search(aside) for aside in heading.asides):
        return None
    if rare and other_unit(heading):
        return None
    words = " ".join(heading.words)
    for name, (size, spelt) in units.usual.items():
        if re.search(rf"(?<!\w)({spelt})(?!\w)", words):
            return Unit(name, size)
    return None


def other_unit(heading: Heading) -> str:
    """For a heading that has no unit of the kind that was wanted: the one that it has, if any."""
    # One letter in brackets is as likely a compass point, or T for true, and `min` a minimum.
    stated = (_QUALIFIER.sub("", aside) for aside in heading.asides)
    return next(
        (
            text
            for text in stated
            if text not in ("N", "T", "S", "min", "U", "u")
            and (_SCALED.search(text) or _base(text))
        ),
        "",
    )


def parse(text: str, units: Units, *, rare: bool = True) -> Unit | None:
    """`text` as one of `units`, or None."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-")
    whole = text = _QUALIFIER.sub("", text).strip()
    factor = 1.0
    if multiplier := _MULTIPLIER.match(text):
        factor = float(multiplier[1] or f"1e{multiplier[2]}")
        text = text[multiplier.end() :]
    words = " ".join(words_of(text))
    for name, (size, spelt) in units.usual.items():
        if re.fullmatch(spelt, words):
            return Unit(whole if multiplier else name, factor * size)
    if rare and (found := _base(text)) and (wanted := _base(units.si)) and found[1] == wanted[1]:
        return Unit(whole, factor * found[0] / wanted[0])
    return None


@lru_cache(maxsize=1024)
def _base(text: str) -> tuple[float, Any] | None:
    """Its size, and the base units that it is made of. A radian counts as one of those."""
    if len(text) > _LONGEST_UNIT or not _PLAIN.fullmatch(text):
        return None
    # NetCDF writes powers and products as UDUNITS does: m2 s-1, N.m.
    spelt = re.sub(r"(?<=[^\W\d])(?=-?\d)", "**", re.sub(r"[.·]|-(?!\d)", " ", text))
    try:
        quantity = _registry().Quantity(1.0, spelt).to_base_units()
    except ModuleNotFoundError:
        raise
    except Exception:  # Pint's parser raises errors of many kinds for what is no unit.
        return None
    return (
        (float(quantity.magnitude), quantity.units)
        if str(quantity.units) != "dimensionless"
        else None
    )


@cache
def _registry() -> Any:
    import pint  # It takes half a second, and most files have no need of it.

    return pint.UnitRegistry()
