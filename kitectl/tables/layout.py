"""Finds a table's separator, its header and its first row."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from kitectl.tables.cells import CLOCK, DATE, Heading, heading, is_value

Recogniser = Callable[[Sequence[Heading]], bool]

COLUMNS, SPACES = "  ", " "
COMMENT_MARKS = "#%!"
LINES_SEARCHED = 300

_SEPARATORS = ("\t", ";", ",", "|", COLUMNS, SPACES)
_ROWS_SCORED = 30
_CLOCK_SUFFIX = re.compile(r"[AaPp][Mm]|(?i:utc|gmt|z)|[A-Z]{1,3}[SD]T|[CEW]ET")
_PART_OF_TIME = r"\w*time|\w*zone|tz|hours?|hh|clock|utc|gmt|am ?pm|\w*zeit|hora|heure|start"
_UNIT = re.compile(
    r"[(\[].*[)\]]|(|-|%|°.*|deg.*|rad(ians?)?|[cmk]?m|[cmk]?m[/ .].+|ft/.+|kn|kts?|knots|mph|s"
    r"|sec|seconds|min|mn|h|hr|yr|mo|dy|utc|ts|rn|k?n|k?w|ft|feet|met(er|re)s?.*|hpa|dbar|nmi|kgf"
    r"|m?v|volts|m?a|m?n[ ·*.]?m?m|lbf|ms|rpm|rad/s|hz|\w+/\w+|[ymd]+[-/.][ymd]+[-/.][ymd]+.*)",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    separator: str
    headings: list[Heading]
    header: int
    first_row: int
    widest: int
    fit: tuple[int, bool, int]
    """How many of the next rows are as wide as the header; whether more than spaces part their
    cells; and how many values they hold.
    """


def find_layout(lines: list[str], recognise: Recogniser) -> Layout | None:
    layouts = (each for mark in _SEPARATORS for each in _layouts(lines, mark, recognise))
    return max(layouts, key=lambda each: each.fit, default=None)


def _layouts(lines: list[str], separator: str, recognise: Recogniser) -> Iterator[Layout]:
    cells = [split(text.lstrip(COMMENT_MARKS), separator) for text in lines]
    counts = [sum(map(is_value, row)) for row in cells]
    for first_row, count in enumerate(counts):
        if lines[first_row][0] in COMMENT_MARKS or not count or _numbers_bins(cells, first_row):
            continue
        below_header = first_row
        while below_header and lines[below_header - 1][0] in COMMENT_MARKS:
            below_header -= 1
        # The header may be a comment itself, or stand above some.
        places = dict.fromkeys((first_row, below_header))
        for header, headings in (each for at in places for each in _headers_above(cells, at)):
            if counts[header] < len(cells[header]) and recognise(headings):
                scored = cells[first_row:][:_ROWS_SCORED]
                rows = [join_times(row, headings, separator == SPACES) for row in scored]
                values = [sum(map(is_value, row)) for row in rows]
                pairs = zip(rows, values, strict=True)
                fitting = sum(len(row) == len(headings) for row, count in pairs if count)
                fit = fitting, bool(fitting) and separator not in (COLUMNS, SPACES), sum(values)
                # Some formats put several values under their last heading.
                widest = len(rows[0]) if separator == SPACES else 0
                if max(values) > 1:
                    yield Layout(separator, headings, header, first_row, widest, fit)


def _numbers_bins(cells: list[list[str]], row: int) -> bool:
    """Under names that are all alike and their units, a row with no time tells them apart."""
    names = [name for name in cells[row - 2] if name] if row >= 2 else []
    is_blank = not cells[row][0] and cells[row - 1][:1] == [""]
    return is_blank and len(set(names)) < len(names) and _are_units(cells[row - 1])


def _headers_above(cells: list[list[str]], first_row: int) -> Iterator[tuple[int, list[Heading]]]:
    """Names over units and a third row, names over units, and then names alone."""
    for height in (3, 2):
        if first_row < height:
            continue
        names, units, *third = cells[first_row - height : first_row]
        if len(units) > len(names) or not _are_units(units):
            continue
        if third and third[0][:1] != [""]:  # A profiler's bins, or a logger's "Avg".
            continue
        rows = (row + [""] * len(names) for row in (units, *third, []))
        yield (
            first_row - height,
            [
                heading(f"{name} {more}".strip(), unit)
                for name, unit, more, *_ in zip(names, *rows, strict=False)
            ],
        )
    if first_row >= 1:
        yield first_row - 1, [heading(name) for name in cells[first_row - 1]]


def _are_units(cells: list[str]) -> bool:
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > len(cells)


def split(line: str, separator: str) -> list[str]:
    if separator == COLUMNS:
        cells = re.split(r"\s{2,}|\t", line.strip())
    elif separator == SPACES and line.lstrip().startswith(("(", "[")):
        cells = line.split()
    elif separator == SPACES:
        # A unit in brackets belongs to the name before it.
        cells = re.findall(r'"[^"]*"|(?:[^\s(\[]|\s*\([^()]*\)|\s*\[[^][]*\]|[(\[])+', line.strip())
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip().strip('"').strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def continuations(cells: list[str], headings: Sequence[Heading], by_spaces: bool) -> list[int]:
    """The cells that go on with a date, where the header gives it and its time one column."""
    found: list[int] = []
    is_whole = len(cells) == len(headings) and not by_spaces
    for index in range(1, len(cells)):
        before, cell, place = cells[index - 1], cells[index], index - len(found)
        continues = (":" in cell and CLOCK.fullmatch(cell) and DATE.fullmatch(before)) or (
            (":" in before or index - 1 in found) and _CLOCK_SUFFIX.fullmatch(cell)
        )
        has_own_column = place < len(headings) and headings[place].has(_PART_OF_TIME)
        if continues and not (has_own_column or is_whole):
            found.append(index)
    return found


def join_times(cells: list[str], headings: Sequence[Heading], by_spaces: bool) -> list[str]:
    joined = list(cells)
    for index in reversed(continuations(cells, headings, by_spaces)):
        joined[index - 1] += f" {joined.pop(index)}"
    return joined
