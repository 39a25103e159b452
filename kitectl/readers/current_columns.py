"""East and north velocity, from whichever columns of a table or variables of NetCDF give them."""

import re
from typing import get_args

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.readers import noaa
from kitectl.readers.current_names import NOT_THE_FLOW, Vocabulary, candidates, is_angle, vocabulary
from kitectl.readers.directions import bearings_toward, declination, require_own
from kitectl.readers.measurements import from_neighbours, measured
from kitectl.refusals import listed
from kitectl.settings.ocean import FASTEST_FLOW_MPS, Flow, SpeedUnit
from kitectl.tables.columns import Column, Setting, Source, choose, unit_for
from kitectl.tables.flags import flagged
from kitectl.tables.table import Table

WATER_LIMITS_MPS = 6.0, FASTEST_FLOW_MPS
"""The fastest usual speed, beyond which 9.99 and 32.768 mark no value, and the fastest at all."""
_AIR_LIMITS_MPS = FASTEST_FLOW_MPS, 120.0


def velocity_of(source: Source, flow: Flow) -> tuple[Array, int]:
    """Returns east and north along the last axis, and the column of the east part or the speed.

    The parts are preferred, unless only a speed and a direction are said to be the flow's.
    """
    words, given = vocabulary(flow.is_air), source.account.choices.columns
    speeds, directions, easts, norths = (candidates(source.headings, each) for each in words[:4])

    def have(columns: list[int], words: str) -> bool:
        return any(source.headings[each].has(words) for each in columns)

    # A bare u and v may be an instrument's own axes, or something else's.
    is_ours = have(speeds, words.speed.subject) and not have(easts, f"{words.speed.subject}|east.*")
    is_doubtful = is_ours or have(easts, f"vx|{NOT_THE_FLOW}")
    is_by_speed = not (easts and norths) or (is_doubtful and speeds and directions)
    if is_ours and not (is_by_speed or given.keys() & {"speed", "east"}):
        options = f"east={source.name(easts[0])}", f"speed={source.name(speeds[0])}"
        source.account.ask(
            "It gives the flow's speed, and parts that may be another's.", "columns", *options
        )
    if given.get("speed") or (is_by_speed and not given.get("east")):
        if (speed := choose(source, words.speed, speeds)) is not None:
            return _from_speed(source, speed, directions, words, flow), speed
        east = north = None
    else:
        east, north = choose(source, words.east, easts), choose(source, words.north, norths)
    if east is None or north is None:
        names, what = listed(h.text for h in source.headings), "wind" if flow.is_air else "current"
        problem = f"It has no {what} among {names}. It needs a speed, or both east and north."
        source.account.ask(problem, "columns", "speed=HEADING", "east=HEADING", "north=HEADING")
        raise source.account.refusal()
    bad = flagged(source, (east, north), words.subject)
    parts = [
        _speeds(source, *each, bad, flow) for each in ((east, words.east), (north, words.north))
    ]
    return turned(np.stack(parts, axis=-1), -np.radians(declination(source, east))), east


def turned(velocity: Array, angle_rad: float) -> Array:
    """Turns vectors anticlockwise."""
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return velocity @ np.array([[cos, sin], [-sin, cos]]) if angle_rad else velocity


def _from_speed(
    source: Source, column: int, found: list[int], words: Vocabulary, flow: Flow
) -> Array:
    direction = _direction_column(source, column, found, words)
    bad = flagged(source, [column] if direction is None else [column, direction], words.subject)
    speed = _speeds(source, column, words.speed, bad, flow)
    if direction is None:
        speed, bearings = noaa.along_flood_and_ebb(source, speed, bad, flow.toward_deg)
    else:
        usual = (
            "toward"
            if noaa.is_toward(source) or source.headings[direction].words == "dir true"
            else ""
        )
        bearings = bearings_toward(
            source, direction, bad, usual, "from" if flow.is_air else "toward"
        )
        if (speed < 0.0).any() or (np.isnan(bearings).all() and (speed > 0.0).any()):
            fault = "is empty, or stands beside negative speeds. Mend that, or do without it."
            source.ask_role(f"{source.name(direction)!r:.60} {fault}", "direction", [None])
        # A calm has no direction, and a vane gives none in a light or a variable wind.
        bearings = np.where(speed == 0.0, 0.0, from_neighbours(bearings, flow.is_air & ~bad))
    return np.stack([speed * np.sin(bearings), speed * np.cos(bearings)], axis=-1)


def _direction_column(
    source: Source, speed: int, found: list[int], words: Vocabulary
) -> int | None:
    headings = source.headings
    # Of several, a direction that shares the speed's own words goes with it.
    own = set(headings[speed].name.split()) - {"speed", "spd", "velocity", "vel"}
    found = [c for c in found if own and own <= set(headings[c].words.split())] or found
    if (column := choose(source, words.direction, found)) is not None:
        require_own(source, column, speed, f"{words.speed.subject}|set", words.foreign)
    elif "direction" not in source.account.choices.columns:
        unlike = f"{words.direction.unlike}|pitch|roll|tilt|heading|grid|axis"
        if angles := [c for c, h in enumerate(headings) if is_angle(h) and not h.has(unlike)]:
            problem = f"{listed(map(source.name, angles), 'or')} could be the flow's direction."
            source.ask_role(problem, "direction", [*angles, None])
            return angles[0]
    return column


def _speeds(source: Source, index: int, column: Column, bad: Mask, flow: Flow) -> Array:
    if column.name not in source.account.choices.columns and (
        doubt := _doubt(source, index, column, flow)
    ):
        problem = (
            f"{source.name(index)!r:.80} {doubt}. Name it only if it is the flow's {column.name}."
        )
        source.ask_role(problem, column.name, [index])
    source = source.with_words(index, {"CALM": 0}) if isinstance(source, Table) else source
    setting = Setting("speed_unit", flow.file_speed_unit, get_args(SpeedUnit)[1:])
    unit = unit_for(source, index, column, noaa.speed_unit(source, index), setting)
    source.take(index, f"{column.name}, in {unit.name}")
    is_opposite = source.headings[index].has(r"positive (to |towards? )?(the )?(west|south)\w*")
    limits = _AIR_LIMITS_MPS if flow.is_air else WATER_LIMITS_MPS
    return (-1.0 if is_opposite else 1.0) * measured(source, index, bad, unit.size, limits, "m/s")


def _doubt(source: Source, index: int, column: Column, flow: Flow) -> str:
    """Returns why a column may not be what it is taken for, if there is a reason."""
    heading, foreign = source.headings[index], vocabulary(flow.is_air).foreign
    word = heading.has(NOT_THE_FLOW) or ("primed" if re.match(r"\w'", heading.text) else "")
    if word and not (column.name == "speed" and word.startswith(("along", "streamwise"))):
        return f"is said to be {word!r}"
    if (
        isinstance(source, Table)
        and (axis := heading.has("v?[xy]"))
        and not heading.has("east|north")
    ):
        return f"runs along an axis {axis[-1]}, which may be the instrument's"
    if not heading.has(f"{column.spelt}|{column.subject}|flow"):
        return "is a speed only by its unit"
    if not isinstance(source, Table) or heading.has(column.subject):
        return ""
    spanning = [
        cell for row in source.above[-1:] if len(row) > 1 for cell in row[: index + 1] if cell
    ]
    labels = [s for s in (*spanning[-1:], *source.cells[0]) if re.fullmatch(foreign, s.lower())]
    return f"has {labels[0]!r} with it" if labels else ""
