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
    """Returns east and north along the last axis, and the column of the east part or the speed."""
    words = vocabulary(flow.is_air)
    roles = (words.speed,) if _is_by_speed(source, words) else (words.east, words.north)
    found = (choose(source, role, candidates(source.headings, role)) for role in roles)
    if len(columns := [each for each in found if each is not None]) < len(roles):
        names, what = listed(h.text for h in source.headings), "wind" if flow.is_air else "current"
        problem = f"It has no {what} among {names}. It needs a speed, or both east and north."
        source.account.ask(problem, "columns", "speed=HEADING", "east=HEADING", "north=HEADING")
        raise source.account.refusal()
    if len(columns) == 1:
        return _from_speed(source, columns[0], words, flow), columns[0]
    bad = flagged(source, columns, words.subject)
    parts = [_speeds(source, *each, bad, flow) for each in zip(columns, roles, strict=True)]
    return turned(np.stack(parts, -1), -np.radians(declination(source, columns[0]))), columns[0]


def _is_by_speed(source: Source, words: Vocabulary) -> bool:
    """Prefers east and north, unless they may be an instrument's own axes or something else's."""
    given = source.account.choices.columns
    speeds, directions, easts, norths = (candidates(source.headings, each) for each in words[:4])
    if given.get("speed") or given.get("east"):
        return bool(given.get("speed"))
    if not (easts and norths and speeds):
        return not (easts and norths)
    east, speed = source.headings[easts[0]], source.headings[speeds[0]]
    is_less_plain = speed.has(words.speed.subject) and not east.has(f"{words.speed.subject}|east.*")
    if is_less_plain and not directions:
        problem = f"{east.text!r:.60} may not be a part of {speed.text!r:.60}."
        source.account.ask(problem, "columns", f"east={east.text}", f"speed={speed.text}")
    return bool(directions and (is_less_plain or east.has(f"vx|{NOT_THE_FLOW}")))


def turned(velocity: Array, angle_rad: float) -> Array:
    """Turns vectors anticlockwise."""
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return velocity @ np.array([[cos, sin], [-sin, cos]]) if angle_rad else velocity


def _from_speed(source: Source, column: int, words: Vocabulary, flow: Flow) -> Array:
    direction = _direction_of(source, column, words)
    bad = flagged(source, [column] if direction is None else [column, direction], words.subject)
    speed, is_ebb = noaa.with_events(source, _speeds(source, column, words.speed, bad, flow))
    if direction is None:
        signed = np.where(is_ebb, -np.abs(speed), speed)
        speed, bearings = noaa.along_axis(source, signed, bad, flow.toward_deg)
    else:
        usual, likely = noaa.sense_of(source, direction), "from" if flow.is_air else "toward"
        speed = np.where(is_ebb, np.abs(speed), speed)
        bearings = bearings_toward(source, direction, bad, usual, likely)
        if np.isnan(bearings).all() and (speed > 0.0).any():
            problem = f"{source.name(direction)!r:.60} is empty. Mend it, or do without it."
            source.ask_role(problem, "direction", [None])
        elif (speed < 0.0).any():
            raise source.account.refusal(
                f"{source.name(column)!r:.60} has a direction, and negative values too. If they "
                "mark missing ones, empty those cells. Only if the sign means ebb, give "
                'flow.file_columns = ["direction="] and the flood\'s bearing as flow.toward_deg.'
            )
        # A calm has no direction, and a vane gives none in a light or a variable wind.
        bearings = np.where(speed == 0.0, 0.0, from_neighbours(bearings, flow.is_air & ~bad))
    return np.stack([speed * np.sin(bearings), speed * np.cos(bearings)], axis=-1)


def _direction_of(source: Source, speed: int, words: Vocabulary) -> int | None:
    headings, found = source.headings, candidates(source.headings, words.direction)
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
    doubt = _doubt(source, index, column, flow)
    if doubt and column.name not in source.account.choices.columns:
        remedy = f"Name it only if it is the flow's {column.name}."
        source.ask_role(f"{source.name(index)!r:.80} {doubt}. {remedy}", column.name, [index])
    source = source.with_words(index, {"CALM": 0}) if isinstance(source, Table) else source
    setting = Setting("speed_unit", flow.file_speed_unit, get_args(SpeedUnit)[1:])
    unit = unit_for(source, index, column, noaa.speed_unit(source, index), setting)
    source.take(index, f"{column.name}, in {unit.name}")
    opposite = {"east": "west", "north": "south"}.get(column.name)
    is_opposite = source.headings[index].has(rf"positive (to |towards? )?(the )?{opposite}\w*")
    limits = _AIR_LIMITS_MPS if flow.is_air else WATER_LIMITS_MPS
    return (-1.0 if is_opposite else 1.0) * measured(source, index, bad, unit.size, limits, "m/s")


def _doubt(source: Source, index: int, column: Column, flow: Flow) -> str:
    """Returns why a column may not be what it is taken for, if there is a reason."""
    heading, foreign = source.headings[index], vocabulary(flow.is_air).foreign
    word = heading.has(NOT_THE_FLOW) or ("primed" if re.match(r"\w'", heading.text) else "")
    if word and not (column.name == "speed" and word.startswith(("along", "streamwise"))):
        return f"is said to be {word!r}"
    if not heading.has(f"{column.spelt}|{column.subject}|flow"):
        return "is a speed only by its unit"
    if not isinstance(source, Table):
        return ""
    if (axis := heading.has("v?[xy]")) and not heading.has("east|north"):
        return f"runs along an axis {axis[-1]}, which may be the instrument's"
    # A bare speed may be the wind's, by a heading that spans it or by a label in its rows.
    above = source.above[-1] if source.above and len(source.above[-1]) > 1 else []
    labels = *list(filter(None, above[: index + 1]))[-1:], *source.cells[0]
    others = [each for each in labels if re.fullmatch(foreign, each.lower())]
    return f"has {others[0]!r} with it" if others and not heading.has(column.subject) else ""
