"""East and north velocity in each row of a table, from whichever columns give them."""

import re

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.errors import InputError
from kitectl.readers import current_names as names
from kitectl.readers import records
from kitectl.readers.current_choice import (
    direction_column,
    is_by_parts,
    require_agreement,
    warn_if_anothers,
)
from kitectl.readers.current_names import DIRECTION_KEY, UNIT_KEY
from kitectl.readers.directions import assumed_bearing, table_bearings
from kitectl.settings.ocean import FASTEST_FLOW_MPS, Flow
from kitectl.tables.account import Account, Choices, listed
from kitectl.tables.columns import Column, choose, stated_unit
from kitectl.tables.flags import flagged
from kitectl.tables.table import Table
from kitectl.tables.units import SPEED, unit_of

_FASTEST_BELIEVABLE_MARKER_MPS = 2.0
_FASTEST_TIDE_KNOTS = 20.0
_MEAN_BEARINGS = re.compile(r"(?is)flood dir\w*\W+(\d+).*ebb dir\w*\W+(\d+)")
_COOPS = {"", "time", "date time", "speed", "direction", "bin", "depth", "type"}


def velocity_of(table: Table, flow: Flow, choices: Choices) -> Array:
    words = names.vocabulary(flow.is_air)
    found = names.candidates(table.headings, words)
    if is_by_parts(table, found, words, choices):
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
                require_agreement(table, found, east, *parts)
            return np.column_stack(parts)
    speed = choose(table, words.speed, found.speed, choices)
    if speed is None:
        raise InputError(
            f"{table.path} has no speed, nor both east and north velocity. Name them in "
            "flow.file_columns."
        )
    warn_if_anothers(table, speed, words, choices)
    direction = direction_column(table, speed, found.direction, words, choices)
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
        return speeds, assumed_bearing(flow.toward_deg, table.account)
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
