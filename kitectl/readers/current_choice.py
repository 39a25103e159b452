"""Which columns are the current's, where a table has several that could be."""

import re

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.readers import current_names as names
from kitectl.tables.account import Choices, listed
from kitectl.tables.columns import choose, is_understood
from kitectl.tables.layout import split
from kitectl.tables.table import Table
from kitectl.tables.units import ANGLE, SPEED, unit_of

_MOST_TURNED = 0.4
"""A sine. It leaves room for a magnetic direction beside true parts."""


def is_by_parts(
    table: Table, found: names.Candidates, words: names.Vocabulary, choices: Choices
) -> bool:
    """East and north are preferred, unless only the speed is plainly the current's."""
    if choices.columns.keys() & {"speed", "east", "north"}:
        return not choices.columns.get("speed")
    if not (found.east and found.north and found.speed):
        return bool(found.east and found.north)
    parts, speeds = ([table.headings[c] for c in each] for each in (found.east, found.speed))
    if not any(unit_of(each, SPEED) for each in parts):
        return not any(unit_of(each, SPEED) for each in speeds)
    is_ours = [any(h.has(words.speed.subject) for h in each) for each in (parts, speeds)]
    is_plain = any(is_understood(each, words.east) for each in parts)
    return is_ours[0] or (is_plain and not (is_ours[1] and _is_unlike(table, found)))


def _is_unlike(table: Table, found: names.Candidates) -> bool:
    """Whether the parts make up another speed than the one that is called the current's."""
    sizes = []
    for column in (found.east[0], found.north[0], found.speed[0]):
        unit = unit_of(table.headings[column], SPEED)
        sizes.append(table.numbers(column) * (unit.size if unit else np.nan))
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = np.hypot(sizes[0], sizes[1]) / np.abs(sizes[2])
    known = ratios[np.isfinite(ratios)]
    return bool(len(known)) and not 0.8 < np.median(known) < 1.25


def require_agreement(
    table: Table, found: names.Candidates, column: int, east: Array, north: Array
) -> None:
    """A bare u and v may be an instrument's own axes, or only the turbulence."""
    if not (found.speed and found.direction) or table.headings[column].has("east|eastward|zonal"):
        return
    speed, direction = found.speed[0], found.direction[0]
    unit = unit_of(table.headings[direction], ANGLE, rare=False)
    has_bearings = table.columns[direction].dtype == np.float64
    if has_bearings:
        bearings = table.numbers(direction) * (unit.size if unit else np.radians(1.0))
        across = np.abs(np.sin(bearings - np.arctan2(east, north)))  # Toward and from alike.
        has_bearings = bool(np.isfinite(across).any())
    is_turned = has_bearings and np.nanmedian(across) > _MOST_TURNED
    if is_turned or _is_unlike(table, found):
        raise InputError(
            f"{table.path}: {table.name(column)!r:.60} and the north part give another current "
            f"than {table.name(speed)!r:.60} and {table.name(direction)!r:.60}. Set "
            f'flow.file_columns to ["speed={table.name(speed)}"] or to '
            f'["east={table.name(column)}"].'
        )


def warn_if_anothers(table: Table, speed: int, words: names.Vocabulary, choices: Choices) -> None:
    """A bare speed may be the wind's, by a heading that spans it or by a label in its rows."""
    if table.headings[speed].has(words.speed.subject) or "speed" in choices.columns:
        return
    spanning = split(table.preamble[-1], table.separator) if table.preamble else []
    labels = [cell for cell in spanning[: speed + 1] if cell and len(spanning) > 1][-1:]
    labels += [table.cell(0, column) for column in range(len(table.headings))]
    for label in labels:
        if re.fullmatch(words.foreign, label.lower()):
            table.account.warn(
                f"{table.name(speed)!r:.60} is taken for the flow, though {label!r} stands with it."
            )


def direction_column(
    table: Table, speed: int, found: list[int], words: names.Vocabulary, choices: Choices
) -> int | None:
    headings, subject = table.headings, words.direction.subject
    if len(found) > 1:  # A direction that shares the speed's own words goes with it.
        own = set(headings[speed].name.split()) - {"speed", "spd", "velocity", "vel"}
        found = [c for c in found if own and own <= set(headings[c].words)] or found
    column = choose(table, words.direction, found, choices)
    if "direction" in choices.columns:
        return column
    if column is None:
        unlike = f"{words.direction.unlike}|pitch|roll|tilt|heading"
        if angles := [h.text for h in headings if names.is_angle(h) and not h.has(unlike)]:
            table.account.warn(
                f"{listed(angles)} is not taken for a direction. If it is the flow's, name it in "
                "flow.file_columns."
            )
        return None
    if headings[column].has(f"{subject}|set"):
        return column
    if names.is_anothers(headings, column, speed, words.foreign):
        raise InputError(
            f"{table.path}: {table.name(column)!r:.60} could be the direction of what stands "
            f'before it. Set flow.file_columns to ["direction={table.name(column)}"] if it is '
            'the current\'s, and else to ["direction="].'
        )
    return column
