"""The one reader of text tables: it finds the separator, the header and the rows."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitectl.errors import InputError
from kitectl.files import read_text
from kitectl.tables.cells import CLOCK, DATE, Heading, heading, is_value, number

TABLE_LIMIT_MB = 50

Array = NDArray[np.float64]
Line = tuple[int, str]
Recogniser = Callable[[Sequence[Heading]], bool]

_COLUMNS, _SPACES = "  ", " "
_SEPARATORS = ("\t", ";", ",", "|", _COLUMNS, _SPACES)
_LINES_SEARCHED = 300
_ROWS_SCORED = 30
_LONGEST_LINE = 100_000
_COMMENT_MARKS = "#%"
_CLOCK_SUFFIXES = {"am", "pm", "utc", "gmt", "z"}


class Table(NamedTuple):
    path: Path
    headings: list[Heading]
    rows: list[list[str]]
    """Each at least as long as `headings`."""
    line_numbers: list[int]
    preamble: list[str]
    """The lines above the header."""

    def numbers(self, column: int) -> Array:
        """A missing value is NaN."""
        values = [number(row[column]) for row in self.rows]
        if None in values:
            raise self.error(values.index(None), column, "is not a number")
        return np.array(values, dtype=np.float64)

    def error(self, row: int, column: int, fault: str) -> InputError:
        return InputError(
            f"{self.path}, line {self.line_numbers[row]}: {self.rows[row][column]!r:.60} in column "
            f"{self.headings[column].text!r:.60} {fault}. Correct or remove that line."
        )


def read_table(path: Path, recognise: Recogniser, expected: str) -> Table:
    """The table whose headings pass `recognise`. `expected` describes them to the user."""
    lines = _filled_lines(path)
    layouts = [
        layout
        for separator in _SEPARATORS
        for layout in _layouts(lines[:_LINES_SEARCHED], separator, recognise)
    ]
    if not layouts:
        raise InputError(f"{path} has no header row with data below it. It needs {expected}.")
    layout = max(layouts, key=lambda each: each.fit)
    headings, width = layout.headings, len(layout.headings)
    header = {tuple(_split(text, layout.separator)) for _, text in lines[: layout.first_row]}
    rows, line_numbers = [], []
    for line_number, text in lines[layout.first_row :]:
        cells = _split(text, layout.separator)
        is_note = not any(map(is_value, cells)) and len(cells) < width
        if text[0] in _COMMENT_MARKS or is_note or tuple(cells) in header:
            continue
        cells = _join_times(cells, headings)
        if len(cells) > max(width, layout.widest):
            raise InputError(
                f"{path}, line {line_number} has {len(cells)} fields, but the header has {width}. "
                "Correct that line, or save the file with another separator."
            )
        rows.append(cells + [""] * (width - len(cells)))
        line_numbers.append(line_number)
    return Table(path, headings, rows, line_numbers, [text for _, text in lines[: layout.header]])


def _filled_lines(path: Path) -> list[Line]:
    text = read_text(path, TABLE_LIMIT_MB).translate({0x2212: "-", 0xA0: " ", 0xFEFF: None})
    lines = []
    for line_number, line in enumerate(text.split("\n"), start=1):
        if len(line) > _LONGEST_LINE:
            raise InputError(
                f"{path}, line {line_number} is over {_LONGEST_LINE} characters. Give a table with "
                "one row to a line."
            )
        if line.count('"') == 2 and line[0] == line[-1] == '"':
            line = line[1:-1]  # A spreadsheet took the whole row for one cell.
        if line.strip(' \t,;|"-=_'):
            lines.append((line_number, line.strip(" ")))
    return lines


class _Layout(NamedTuple):
    separator: str
    headings: list[Heading]
    header: int
    first_row: int
    widest: int
    fit: tuple[int, int]
    """How many of the next rows are as wide as the header, then how many values they hold."""


def _layouts(lines: list[Line], separator: str, recognise: Recogniser) -> Iterator[_Layout]:
    split = [_split(text.lstrip(_COMMENT_MARKS), separator) for _, text in lines]
    for first_row, cells in enumerate(split):
        if lines[first_row][1][0] in _COMMENT_MARKS or not any(map(is_value, cells)):
            continue
        below_header = first_row
        while below_header and lines[below_header - 1][1][0] in _COMMENT_MARKS:
            below_header -= 1
        # The header may be a comment itself, or stand above some.
        places = dict.fromkeys((first_row, below_header))
        for header, headings in (each for at in places for each in _headers_above(split, at)):
            if recognise(headings):
                rows = [_join_times(row, headings) for row in split[first_row:][:_ROWS_SCORED]]
                values = [sum(map(is_value, row)) for row in rows]
                pairs = zip(rows, values, strict=True)
                fit = sum(len(row) == len(headings) for row, count in pairs if count), sum(values)
                # Some formats put several values under their last heading.
                widest = len(rows[0]) if separator == _SPACES else 0
                if max(values) > 1:
                    yield _Layout(separator, headings, header, first_row, widest, fit)


def _headers_above(split: list[list[str]], first_row: int) -> Iterator[tuple[int, list[Heading]]]:
    """Names with a row of units under them, and then names alone."""
    if first_row >= 2:
        names, units = split[first_row - 2 : first_row]
        if len(units) <= len(names) and _are_units(units):
            padded = units + [""] * (len(names) - len(units))
            pairs = zip(names, padded, strict=True)
            yield first_row - 2, [heading(f"{a} ({b})" if b else a) for a, b in pairs]
    if first_row >= 1:
        yield first_row - 1, [heading(name) for name in split[first_row - 1]]


_UNIT = re.compile(
    r"[(\[]?(|-|°.*|deg.*|[cmk]?m|[cmk]?m[/ ].+|ft/s|kn|kts?|knots|s|sec|min|mn|h|hr|yr|mo|dy|utc"
    r"|k?n|k?w|ft|hpa|nmi|kgf|m?v|m?a|m?n[ ·*.]?m|lbf|ms|rpm|rad/s|hz)[)\]]?",
    re.IGNORECASE,
)


def _are_units(cells: list[str]) -> bool:
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > len(cells)


def _split(line: str, separator: str) -> list[str]:
    if separator == _COLUMNS:
        cells = re.split(r"\s{2,}|\t", line.strip())
    elif separator == _SPACES:
        # A unit in brackets belongs to the name before it.
        cells = re.findall(r'"[^"]*"|(?:[^\s(\[]|\s*\([^()]*\)|\s*\[[^][]*\]|[(\[])+', line.strip())
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip().strip('"').strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _join_times(cells: list[str], headings: Sequence[Heading]) -> list[str]:
    """Rejoins a date and its time of day, where the header gives the two one column."""
    joined: list[str] = []
    for cell in cells:
        place = len(joined)
        has_own_column = place < len(headings) and headings[place].has("time", "zone", "tz", "hour")
        continues = place and (
            (":" in cell and CLOCK.fullmatch(cell) and DATE.fullmatch(joined[-1]))
            or (cell.lower() in _CLOCK_SUFFIXES and ":" in joined[-1])
        )
        if continues and not has_own_column:
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined
