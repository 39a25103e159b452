"""Turns the lines below a header into columns."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from math import isnan
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kitectl.errors import InputError
from kitectl.tables import layout as layouts
from kitectl.tables.account import Account
from kitectl.tables.cells import THOUSANDS, is_value, number
from kitectl.tables.grouping import Points
from kitectl.tables.layout import COLUMNS, COMMENT_MARKS, LINES_SEARCHED, SPACES, Layout

Indices = NDArray[np.intp]
Lines = tuple[list[int], list[str]]
"""Their numbers, and their text."""

TEXT = np.dtypes.StringDType()

_WIDE_GAP = re.compile(r"\s{2,}|\t")
_NAMES_STATION = re.compile(r"\W*(station|site|buoy|location|mooring)( \w+)?\s*[:=]", re.IGNORECASE)
_STARTS_OF_VALUES = frozenset("0123456789+-.")
# Their leading zeros tell what they are.
_KEPT_AS_WRITTEN = r"\w*time|date|hhmm(ss)?|utc|gmt"


def spelt(value: Any) -> str:
    return value if isinstance(value, str) else "" if isnan(value) else f"{value:.15g}"


class _Growing:
    """A column that is added to. Joining its pieces at the end would take twice the memory."""

    def __init__(self, dtype: Any) -> None:
        self._room: NDArray[Any] = np.empty(0, dtype)
        self._count = 0

    @property
    def values(self) -> NDArray[Any]:
        return self._room[: self._count]

    def append(self, piece: NDArray[Any]) -> None:
        if piece.dtype == TEXT != self._room.dtype:
            self._room = _spelt_out(self.values)
        elif piece.dtype != TEXT == self._room.dtype:
            piece = _spelt_out(piece)
        end = self._count + len(piece)
        if end > len(self._room):
            earlier, self._room = self.values, np.empty(2 * end, self._room.dtype)
            self._room[: self._count] = earlier
        self._room[self._count : end] = piece
        self._count = end


def _spelt_out(numbers: NDArray[Any]) -> NDArray[Any]:
    different, places = np.unique(numbers, return_inverse=True)
    return np.array(list(map(spelt, different.tolist())), dtype=TEXT)[places]


class Rows:
    """Rows that are shaped like the first take a short way, and all others are looked at."""

    def __init__(self, path: Path, layout: Layout, head: list[str], account: Account) -> None:
        self._path, self._layout, self._account = path, layout, account
        self._above = set(head[: layout.first_row])
        self._header = {tuple(layouts.split(line, layout.separator)) for line in self._above}
        first = [cell.strip() for cell in self._split([head[layout.first_row]])[0]]
        self.short_rows = 0
        self._is_numeric = len(first) == len(layout.headings) and not any(
            each.has(_KEPT_AS_WRITTEN) for each in layout.headings
        )
        self._usual_width = len(first)
        self._joins = layouts.continuations(first, layout.headings, layout.separator == SPACES)[
            ::-1
        ]
        numeric = [i for i, cell in enumerate(first) if is_value(cell) and cell[0] in "0123456789-"]
        self._telling = next((index for index in numeric if index), 0)
        self.points = Points(self._usual_rows(head[layout.first_row :]), layout.separator)

    def _usual_rows(self, lines: list[str]) -> list[list[str]]:
        headings, by_spaces = self._layout.headings, self._layout.separator == SPACES
        rows = self._split([line for line in lines[:LINES_SEARCHED] if line not in self._above])
        usual = (cells for cells in rows if len(cells) == self._usual_width)
        return [layouts.join_times(cells, headings, by_spaces) for cells in usual]

    def read(self, batches: Iterable[Lines]) -> tuple[Indices, list[NDArray[Any]]]:
        headings, line_numbers = self._layout.headings, _Growing(np.int32)
        width = max(len(headings), self._layout.widest)
        as_written = [each.has(_KEPT_AS_WRITTEN) for each in headings] + [True] * width
        runs = [_Growing(np.float64) for _ in range(width)]
        for numbers, lines in batches:
            if (plain := self._all_numbers(lines)) is not None:
                line_numbers.append(np.array(numbers))
                for run, column in zip(runs, plain.T, strict=True):
                    run.append(column)
                continue
            if not (columns := self._all_usual(lines)):
                numbers, rows = self._rows(numbers, lines)
                columns = list(zip_longest(*rows, fillvalue=""))
            if not numbers:
                continue
            if any("".join(cells).strip() for cells in columns[width:]):
                raise self._too_wide(numbers, columns, width)
            line_numbers.append(np.array(numbers))
            columns += [[""] * len(numbers)] * (width - len(columns))
            if self._layout.separator in (SPACES, COLUMNS):
                self.short_rows += columns[len(headings) - 1].count("")
            for index, run in enumerate(runs):
                cells = self.points.plain(index, columns[index])
                run.append(_as_text(cells) if as_written[index] else _as_numbers(cells))
        if not len(line_numbers.values):
            raise InputError(f"{self._path} has no rows below its header. Give a longer record.")
        return line_numbers.values, [run.values for run in runs]

    def _too_wide(self, numbers: list[int], columns: list[Sequence[str]], width: int) -> InputError:
        rows = ([cell.strip() for cell in cells] for cells in zip(*columns, strict=True))
        line, cells = next(each for each in zip(numbers, rows, strict=True) if any(each[1][width:]))
        count = max(index for index, cell in enumerate(cells, start=1) if cell)
        return InputError(
            f"{self._path}, line {line} has {count} fields, but the header has "
            f"{len(self._layout.headings)}. Correct that line, or save the file with another "
            "separator."
        )

    def _all_numbers(self, lines: list[str]) -> NDArray[Any] | None:
        """The quickest way, for a table that holds nothing else."""
        if not (lines and self._is_numeric) or self.points.may_group(lines):
            return None
        try:
            delimiter = (
                None if self._layout.separator in (SPACES, COLUMNS) else self._layout.separator
            )
            values = np.loadtxt(lines, np.float64, None, delimiter, ndmin=2)
        except ValueError:
            return None
        is_whole = values.shape == (len(lines), self._usual_width) and not np.isinf(values).any()
        return values if is_whole else None

    def _all_usual(self, lines: list[str]) -> list[Sequence[str]]:
        """Their columns, from NumPy's quick reader, if every line is shaped like the first row."""
        separator = self._layout.separator
        if not lines or separator == COLUMNS or not self._above.isdisjoint(lines):
            return []
        if {line[0] for line in lines} & set(COMMENT_MARKS):
            return []
        if separator == SPACES and _has_enclosures(lines):
            return []
        try:
            delimiter = None if separator == SPACES else separator
            cells = np.loadtxt(lines, object, None, delimiter, ndmin=2, quotechar='"')
        except ValueError:
            return []
        if cells.shape != (len(lines), self._usual_width):
            return []
        columns = cells.T.tolist()
        for row, cell in enumerate(columns[self._telling]):
            is_odd = cell.lstrip()[:1] not in _STARTS_OF_VALUES
            if is_odd and not any(is_value(each.strip()) for each in cells[row]):
                return []
        for index in self._joins:
            pairs = zip(columns[index - 1], columns.pop(index), strict=True)
            columns[index - 1] = list(map(" ".join, pairs))
        return list(columns)

    def _split(self, lines: list[str]) -> list[list[str]]:
        separator = self._layout.separator
        if separator == COLUMNS:
            return [_WIDE_GAP.split(line.strip()) for line in lines]
        if separator == SPACES and not _has_enclosures(lines):
            return [line.split() for line in lines]
        if separator != SPACES:
            try:
                rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
                if len(rows) == len(lines):  # Else a stray quotation mark has swallowed some.
                    return rows
            except csv.Error:
                pass
        return [layouts.split(line, separator) or [""] for line in lines]

    def _rows(self, numbers: list[int], lines: list[str]) -> tuple[list[int], list[list[str]]]:
        kept, rows = [], []
        width, telling, above, joins = self._usual_width, self._telling, self._above, self._joins
        for line_number, line, cells in zip(numbers, lines, self._split(lines), strict=True):
            if line in above:
                continue
            if _NAMES_STATION.match(line) and not self._is_row(cells):
                raise self._second_table(line_number, line)
            if line[0] in COMMENT_MARKS:
                continue
            if len(cells) == width and cells[telling][:1] in _STARTS_OF_VALUES:
                for index in joins:
                    cells[index - 1] += f" {cells.pop(index)}"
            elif not (cells := self._unusual(line_number, line)):
                continue
            kept.append(line_number)
            rows.append(cells)
        return kept, rows

    def _is_row(self, cells: list[str]) -> bool:
        return len(cells) == self._usual_width and any(map(is_value, cells[1:]))

    def _second_table(self, line_number: int, line: str) -> InputError:
        return InputError(
            f"{self._path}, line {line_number}: {line!r:.60} begins another table. Save the one "
            "that you mean in a file of its own."
        )

    def _unusual(self, line_number: int, line: str) -> list[str]:
        headings, cells = self._layout.headings, layouts.split(line, self._layout.separator)
        if tuple(cells) in self._header:
            return []
        if cells[:1] == [headings[0].text] and not any(map(is_value, cells)) and len(cells) > 1:
            raise self._second_table(line_number, line)
        if len(cells) < len(headings) and not any(map(is_value, cells)):
            self._account.drop("lines of text among the rows", 1)
            return []
        return layouts.join_times(cells, headings, self._layout.separator == SPACES)


def _has_enclosures(lines: list[str]) -> bool:
    text = "".join(lines)
    return any(mark in text for mark in '"([')


def _as_text(cells: Sequence[str]) -> NDArray[Any]:
    return np.strings.strip(np.array(cells, dtype=TEXT), ' \t"')


def _as_numbers(cells: Sequence[str]) -> NDArray[Any]:
    """Text, if any cell is no number or if its commas leave a doubt."""
    plain = cells
    if "," in (whole := "".join(cells)):
        if all(THOUSANDS.fullmatch(cell.strip()) for cell in cells if "," in cell):
            return _as_text(cells)
        plain = "\n".join(cells).replace(",", ".").split("\n")
    try:
        values = np.array(plain, dtype=np.float64)
    except ValueError:
        known = {cell: number(cell.strip()) for cell in set(cells)}
        if None in known.values():
            return _as_text(cells)
        values = np.array([known[cell] for cell in cells], dtype=np.float64)
    return _as_text(cells) if np.isinf(values).any() or "_" in whole else values
