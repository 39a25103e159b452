"""From a file's directions to the true compass bearing that something moves toward."""

import re

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.readers.measurements import measured
from kitectl.refusals import Blank
from kitectl.tables.columns import Column, Source, unit_for
from kitectl.tables.headings import words_of
from kitectl.tables.table import Table
from kitectl.tables.units import ANGLE, unit_of

DIRECTION = r"\w*dir|\w*direction|drctn|bearing|towards?(?! (the )?(east|north))|^cd|set"

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_BEARINGS = {name: 22.5 * index for index, name in enumerate(_POINTS.split())}
_UNSETTLED = "CALM", "C", "SLACK", "VRB", "VAR", "VARIABLE"
# Such words say where zero lies, or what the range is, and not which way the water goes.
_DATUM = re.compile(
    r"\b(from|(relative |rel |referenced |respect )?to|wrt) (the )?"
    r"((true|magnetic|mag|grid|geographic|due) )?(north|n|east|e|x|true|mag\w*|tn)\b"
    r"|(from )?\d+ to \d+|due to|from variance"
)
_IN_RADIANS = re.compile(r"(?i)(direction|angle)s?\W+((is|are|in|units?)\W+)*rad(ians?)?\b")
_MAGNETIC = re.compile(
    r"(?im)^((?=.*\b(no|not|without|un\w+ed)\b)|(?!.*(correct|true|appl)))"
    r".*(direction|bearing)s?\b.{0,30}(?<!not )magnetic"
)
"""A line that calls them magnetic, and tells of no correction or denies one."""
_SENSES = {
    "toward": r"\b(to|towards?|set|going|oceanographic)\b",
    "from": r"\b(from|coming|meteorological|nautical|origin|wdir)\b",
}
_ANTICLOCKWISE = (
    r"(counter|anti) ?clockwise|ccw|cartesian|mathematical|math|trigonometric|90 (is )?north"
)
_UNDERSTOOD = (
    rf"{_ANTICLOCKWISE}|{'|'.join((*ANGLE.usual.values(), *_SENSES.values()))}|true|mag\w*"
    r"|north|east|clockwise|cw|[nextm]|tn|rel\w*|re\w+ced|respect|wrt|with|geographic|compass"
    r"|convention|mean|avg|average|peak|the|of|in|at|is|agl|0|90|180|359|360|[\d ]+(m|ft|min)"
    r"|corrected"
)
"""All that may stand in a direction's brackets, beside its unit."""
_LIMITS = 360.0, 360.1


def bearings_toward(source: Source, column: int, bad: Mask, usual: str, likely: str) -> Array:
    """Returns radians clockwise from true north.

    `usual` is "toward" or "from" if the format says which, and `likely` is offered first if not.
    """
    account, heading, name = source.account, source.headings[column], source.name(column)
    words = _DATUM.sub(" ", heading.words)
    said = [sense for sense, spelt in _SENSES.items() if re.search(spelt, words)]
    if not (sense := account.choices.direction or (said[0] if len(said) == 1 else usual)):
        others = ["ignore"] if account.choices.section == "waves" else []
        senses = dict.fromkeys((likely, *_SENSES, *others))
        account.ask(f"{name!r:.80} could be the direction toward or from.", "direction", *senses)
    elif len(said) == 1 and said != [sense]:
        account.note(f"{name!r:.80} says {said[0]}, but file_direction overrules it with {sense}.")
    degrees = _degrees(source, column, bad)
    is_anticlockwise = bool(heading.has(_ANTICLOCKWISE))
    from_east = bool(heading.has("(from|to|of) (the )?(east|e|x)|0 (is )?east")) or (
        is_anticlockwise and not heading.has("north|n")
    )
    if from_east and not (is_anticlockwise or heading.has("clockwise|cw")):
        fault = "counts from east. Add clockwise or anticlockwise to that heading."
        raise account.refusal(f"{name!r:.80} {fault}")
    degrees = 90.0 * from_east + (-degrees if is_anticlockwise else degrees)
    way = "anticlockwise" if is_anticlockwise else "clockwise"
    source.take(column, f"direction {sense}, {way} from {'east' if from_east else 'north'}")
    return np.radians((degrees + declination(source, column) + 180.0 * (sense == "from")) % 360.0)


def require_own(source: Source, column: int, ours: int, subject: str, foreign: str) -> None:
    """Asks about a direction that is relative, or names no subject and follows something else."""
    headings = source.headings
    others = [c for c, each in enumerate(headings) if each.has(foreign) and c != column]
    is_nearer = any(0 < column - each < abs(column - ours) for each in others)
    is_bare = not (headings[column].has(subject) or any(headings[c].has(DIRECTION) for c in others))
    is_doubtful = (is_nearer and is_bare) or headings[column].has("relative(?! to)|bow|apparent")
    if is_doubtful and "direction" not in source.account.choices.columns:
        problem = f"{source.name(column)!r:.60} could be the direction of something else."
        source.ask_role(problem, "direction", [column, None])


def declination(source: Source, column: int) -> float:
    """Returns the degrees to add to a column's bearings, which are 0 unless they are magnetic."""
    account, heading = source.account, source.headings[column]
    is_magnetic = heading.has(r"magnetic|mag|degm|(°|deg\w*) m") or _MAGNETIC.search(
        source.preamble
    )
    if not is_magnetic or heading.has("true|degt|corrected"):
        return 0.0
    if not (degrees := account.choices.declination_deg):
        problem = f"{source.name(column)!r:.80} is magnetic, and needs the site's declination."
        key = "sensors.magnetic_declination_deg"
        account.ask(f"{problem} Where there is none, give 0.001.", key, Blank("DEGREES_EAST"))
    account.note(f"Its bearings are magnetic, and a declination of {degrees:g}° is added.")
    return degrees


def _degrees(source: Source, column: int, bad: Mask) -> Array:
    account, heading, name = source.account, source.headings[column], source.name(column)
    if isinstance(source, Table):
        signed = {each: each[:-1] for each in source.labels(column)[1] if each.endswith("°")}
        source = source.with_words(column, _BEARINGS | signed | dict.fromkeys(_UNSETTLED, ""))
    usual = "rad" if _IN_RADIANS.search(source.preamble) else "deg"
    unit = unit_for(source, column, Column("direction", DIRECTION, ANGLE), usual)
    degrees = measured(source, column, bad, round(np.degrees(unit.size), 12), _LIMITS, "degrees")
    if set(degrees[degrees < 0.0]) <= {-9.0, -99.0, -99.9}:  # Markers, where no other is negative.
        degrees[degrees < 0.0] = np.nan
    known, asides = degrees[np.isfinite(degrees)], words_of(" ".join(heading.asides))
    unknown = re.sub(rf"(?<!\w)({words_of(unit.name)}|{_UNDERSTOOD})(?!\w)", "", asides).split()
    is_small = len(known) > 20 and np.abs(known).max() < 6.3 and np.ptp(known) > 2.5
    if ":" not in account.choices.columns.get("direction", ""):
        if unknown:
            fault = f"says {unknown[0]!r}. Name it only if it counts clockwise from true north"
            account.ask(f"{name!r:.80} {fault}.", "columns", f"direction={name}:UNIT")
        elif is_small and unit.name == "deg" and not unit_of(heading, ANGLE):
            options = (f"direction={name}:{each}" for each in ("rad", "deg"))
            account.ask(f"{name!r:.80} has no unit, and never passes 2π.", "columns", *options)
    return degrees
