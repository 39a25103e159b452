"""East and north velocity in each row of a table, from whichever columns give them."""

import re

import numpy as np

from kitectl.errors import InputError
from kitectl.readers import current_names as names
from kitectl.readers import records
from kitectl.readers.directions import table_bearings
from kitectl.settings.ocean import FASTEST_FLOW_MPS, Flow
from kitectl.tables.account import Account, Choices, listed
from kitectl.tables.columns import Column, choose, is_understood, stated_unit
from kitectl.tables.flags import flagged
from kitectl.tables.layout import split
from kitectl.tables.table import Array, Mask, Table
from kitectl.tables.units import ANGLE, SPEED, unit_of

DIRECTION_KEY, UNIT_KEY = "flow.file_direction", "flow.file_speed_unit"

_FASTEST_BELIEVABLE_MARKER_MPS = 2.0
_MOST_TURNED = 0.4
"""A sine. It leaves room for a magnetic direction beside true parts."""
_FASTEST_TIDE_KNOTS = 20.0
_MEAN_BEARINGS = re.compile(r"(?is)flood dir\w*\W+(\d+).*ebb dir\w*\W+(\d+)")
_COOPS = {"", "time", "date time", "speed", "direction", "bin", "depth", "type"}


def velocity_of(table: Table, flow: Flow, choices: Choices) -> Array:
    words = names.vocabulary(flow.is_air)
    found = names.candidates(table.headings, words)
    if _is_by_parts(table, found, words, choices):
        east = choose(table, words.east, found.east, choices)
        north = choose(table, words.north, found.north, choices)
        if east is not None and north is not None:
            bad = flagged(table, (east, north), words.subject, choices)
            parts = [
                _speeds(table, index, part, bad, flow, choices)
                * names.sign_of(table.path, table.headings[index], part.name, choices)
                for index, part in ((east, words.east), (north, words.north))
            ]
            if not choices.columns.keys() & {"east", "north"}:
                _require_agreement(table, found, east, *parts)
            return np.column_stack(parts)
    speed = choose(table, words.speed, found.speed, choices)
    if speed is None:
        raise InputError(
            f"{table.path} has no speed, nor both east and north velocity. Name them in "
            "flow.file_columns."
        )
    _warn_if_anothers(table, speed, words, choices)
    direction = _direction_column(table, speed, found.direction, words, choices)
    used = [column for column in (speed, direction) if column is not None]
    bad = flagged(table, used, words.subject, choices)
    speeds = _speeds(table, speed, words.speed, bad, flow, choices)
    if direction is None:
        speeds, bearings = _along_axis(table, speeds, bad, flow)
    elif (speeds < 0.0).any():
        remedy = 'Correct it, or set flow.file_columns to ["direction="] if its sign is the way.'
        raise table.error(speeds < 0.0, speed, "is negative, beside a direction", remedy)
    else:
        # NOAA's CO-OPS tables give the bearing that the water flows toward, as NDBC's do.
        is_ndbc = [each.name for each in table.headings[:3]] == ["dep", "dir", "spd"]
        is_coops = table.headings[direction].words == ("dir", "true") or _is_coops(table)
        usual = "toward" if is_ndbc or is_coops else ""
        bearings = table_bearings(table, direction, bad, DIRECTION_KEY, flow.file_direction, usual)
    return np.column_stack([speeds * np.sin(bearings), speeds * np.cos(bearings)])


def _is_by_parts(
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


def _require_agreement(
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


def _warn_if_anothers(table: Table, speed: int, words: names.Vocabulary, choices: Choices) -> None:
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


def _direction_column(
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


def _is_coops(table: Table) -> bool:
    """The API of NOAA's CO-OPS names no units, and gives knots or cm/s."""
    present = {each.name for each in table.headings}
    return {"speed", "direction", "bin"} <= present <= _COOPS or "velocity major" in present


def _along_axis(table: Table, speeds: Array, bad: Mask, flow: Flow) -> tuple[Array, Array]:
    """A speed whose sign says flood or ebb, and the bearing of each row."""
    for column, heading in enumerate(table.headings):
        if heading.name in ("type", "event", "phase", "stage", "tide", "state"):
            places, labels = table.labels(column)
            events = np.array([label.lower().split(" ")[-1] for label in labels])[places]
            if (events == "slack").any():
                speeds = np.where((events == "slack") & np.isnan(speeds), 0.0, speeds)
                table.account.warn(
                    "It gives only slack water and the peaks. Straight lines between them have "
                    "about 40 % less power than the tide, so fetch it at even steps."
                )
            if (events == "ebb").any():
                speeds = np.where(events == "ebb", -np.abs(speeds), speeds)
                table.take(column, "flood or ebb")
    axes = [
        [c for c, each in enumerate(table.headings) if each.has(f"{way} dir(ection)?")]
        for way in ("flood", "ebb")
    ]
    above = _MEAN_BEARINGS.search("\n".join(table.preamble))
    if above and not all(axes):
        table.account.note(f"By its title, it floods to {above[1]}° and ebbs to {above[2]}°.")
        return np.abs(speeds), np.radians(np.where(speeds >= 0.0, float(above[1]), float(above[2])))
    if not all(axes):
        table.account.note(
            f"It has no direction, so it flows toward {flow.toward_deg:g}°, by flow.toward_deg."
        )
        return speeds, np.radians(np.array([flow.toward_deg]))
    flood, ebb = (
        table_bearings(table, columns[0], bad, DIRECTION_KEY, flow.file_direction, "toward")
        for columns in axes
    )
    return np.abs(speeds), np.where(speeds >= 0.0, flood, ebb)


def _speeds(
    table: Table, index: int, column: Column, bad: Mask, flow: Flow, choices: Choices
) -> Array:
    heading, account, usual = table.headings[index], table.account, ""
    if _is_coops(table) and not (unit_of(heading, SPEED) or flow.file_speed_unit):
        sizes = np.abs(records.without_markers(table.numbers(index), 0.0, Account()))
        if np.count_nonzero(sizes > _FASTEST_TIDE_KNOTS) > 0.01 * len(sizes):
            usual = "cm/s"
            account.note("NOAA's speeds are in knots or cm/s, and these are too large for knots.")
    unit = stated_unit(table.path, heading, SPEED, UNIT_KEY, flow.file_speed_unit, usual)
    is_named = (
        heading.has(f"{column.spelt}|{column.subject}|flow") or column.name in choices.columns
    )
    if not is_named:
        account.warn(
            f"{listed([heading.text])} is taken for the flow by its unit alone. Confirm that with "
            "flow.file_columns."
        )
    if heading.has(names.WITHOUT_TIDE):
        account.warn(f"{heading.text!r:.60} is taken for the flow, though it leaves out the tide.")
    table.take(index, f"{column.name}, in {unit.name}")
    limits = _FASTEST_BELIEVABLE_MARKER_MPS, FASTEST_FLOW_MPS
    return records.measured(table, index, bad, unit.size, *limits, "m/s")
