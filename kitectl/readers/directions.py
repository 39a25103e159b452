"""From a file's directions to the compass bearing that something moves toward."""

import re
from pathlib import Path

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.errors import InputError
from kitectl.readers import records
from kitectl.tables.account import Account
from kitectl.tables.cells import Heading, number
from kitectl.tables.columns import usual_unit
from kitectl.tables.table import Table
from kitectl.tables.units import ANGLE, unit_of

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_BEARINGS = {name: 22.5 * index for index, name in enumerate(_POINTS.split())}
# Such words say where zero lies, or what the range is, and not which way the water goes.
_DATUM = re.compile(
    r"\b(from|(relative |rel |referenced |respect )?to|wrt) (the )?"
    r"((true|magnetic|mag|grid|geographic|due) )?(north|n|east|e|x|true|mag\w*|tn)\b"
    r"|(from )?\d+ to \d+|due to|from variance"
)
_IN_RADIANS = re.compile(r"(?i)(direction|angle)s?\W+((is|are|in|units?)\W+)*rad(ians?)?\b")
_FROM = r"from|coming|meteorological|nautical|origin"
_TOWARD = r"to|towards?|set|going|oceanographic"
_ANTICLOCKWISE = (
    r"(counter|anti) ?clockwise|ccw|cartesian|mathematical|math|trigonometric|90 (is )?north"
)


def bearings_toward(
    path: Path, heading: Heading, degrees: Array, key: str, given: str, usual: str, account: Account
) -> tuple[Array, str]:
    """In radians, and the column's role.

    `given` is what the setting `key` says, and `usual` what the format does, if either does.
    """
    words = _DATUM.sub(" ", " ".join(heading.words))
    said = [
        sense
        for sense, spelt in (("from", _FROM), ("toward", _TOWARD))
        if re.search(rf"\b({spelt})\b", words)
    ]
    sense = given or (said[0] if len(said) == 1 else usual)
    if not sense:
        raise InputError(
            f"{path}: {heading.text!r:.80} could be the direction toward or from. Set {key} to say "
            "which: toward is usual for currents, and from for waves and wind."
        )
    if said not in ([], [sense], ["from", "toward"]):
        account.warn(f"{heading.text!r:.80} says {said[0]}, but {key} overrules it with {sense}.")
    if heading.has("magnetic|mag|degm"):
        account.warn(f"{heading.text!r:.80} is magnetic, and no declination is applied.")
    is_anticlockwise = heading.has(_ANTICLOCKWISE)
    from_east = heading.has("(from|to|of) (the )?(east|e|x)|0 (is )?east") or (
        is_anticlockwise and not heading.has("north|n")
    )
    if from_east and not (is_anticlockwise or heading.has("clockwise|cw")):
        raise InputError(
            f"{path}: {heading.text!r:.80} counts from east, and does not say which way round. "
            "Add clockwise or anticlockwise to that heading."
        )
    if is_anticlockwise or from_east:
        degrees = 90.0 * from_east + (-degrees if is_anticlockwise else degrees)
    way = "anticlockwise" if is_anticlockwise else "clockwise"
    role = f"direction {sense}, {way} from {'east' if from_east else 'north'}"
    return np.radians((degrees + (180.0 if sense == "from" else 0.0)) % 360.0), role


def degrees_per_unit(path: Path, heading: Heading) -> float:
    unit = usual_unit(path, heading, ANGLE, "deg")
    return 1.0 if unit.name == "deg" else unit.size * 180.0 / np.pi


def table_bearings(table: Table, column: int, bad: Mask, key: str, given: str, usual: str) -> Array:
    heading, account = table.headings[column], table.account
    if table.first(column).upper() in _BEARINGS:
        places, names = table.labels(column)
        is_odd = [name.upper() not in _BEARINGS and str(number(name)) != "nan" for name in names]
        if any(is_odd):
            raise table.error(np.array(is_odd)[places], column, "is no point of the compass")
        degrees = np.array([_BEARINGS.get(name.upper(), np.nan) for name in names])[places]
    else:
        if not unit_of(heading, ANGLE) and _IN_RADIANS.search("\n".join(table.preamble)):
            heading = heading._replace(asides=("rad", *heading.asides))
        scale = degrees_per_unit(table.path, heading)
        degrees = records.measured(table, column, bad, scale, 360.0, 360.1, "degrees")
        known = degrees[np.isfinite(degrees)]
        if scale == 1.0 and len(known) > 20 and np.abs(known).max() < 6.3 and np.ptp(known) > 2.5:
            account.warn(f"{heading.text!r:.80} never passes 2π. If it is in radians, add (rad).")
    bearings, role = bearings_toward(table.path, heading, degrees, key, given, usual, account)
    table.take(column, role)
    return bearings


def assumed_bearing(toward_deg: float, account: Account) -> Array:
    """For a current whose file gives none."""
    account.note(f"It has no direction, so it flows toward {toward_deg:g}°, by flow.toward_deg.")
    return np.full(1, np.radians(toward_deg))
