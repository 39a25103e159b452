"""Finds a table's separator, its header and its first row."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

from kitectl.tables.headings import Heading, heading
from kitectl.tables.sources import Sheet

Recogniser = Callable[[Sequence[Heading]], object]
Rows = dict[int, list[str]]
"""The cells of each row that is not blank, by the index of its first line."""

_COMMENT_MARKS = "#", "%", "!"
SPACES, GAPS = r"\s+", r"\s{2,}|\t"
LINES_SEARCHED = 300

_ROWS_SCORED = 30
_CLOCK = r"\d+:\d\d[\d:.,]*\s*([ap]m|z|[+-][\d:]+)?"
_DATE = r"\d{1,4}[-/. ](\d{1,2}|[a-z]{3,9})[-/. ]\d{1,4}"
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATED = re.compile(
    rf"(?i)'?{_DATE}|(\d{{8}}|\d{{4}}-\d{{3}})[T_: ]\d\d|\d\d?[-/.]\d\d? \d\d?:|{_CLOCK} {_DATE}"
    rf"|((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?({_MONTH}[-. ]+\d|\d\d?\w?\w?[-. ]*{_MONTH})"
)
CLOCK = re.compile(rf"(?i){_CLOCK}")
_NUMBER = re.compile(r"(?i)[+-]?[.,]?\d[\d.,]*(e[+-]?\d+)?")
_CLOCK_SUFFIX = re.compile(r"[AaPp][Mm]|(?i:utc|gmt|z)|[A-Z]{1,3}[SD]T|[CEW]ET")
_PART_OF_TIME = r"\w*time|\w*zone|tz|hours?|hh|clock|utc|gmt|am ?pm|\w*zeit|hora|heure|start"
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|(|-|%|°.*|deg.*|rad(ians?)?|[cmk]?m|[cmk]?m[/ .].+|kn|kts?|knots|mph|s"
    r"|sec|seconds|min|mn|h|hr|yr|mo|dy|utc|ts|rn|k?n|k?w|ft|feet|met(er|re)s?.*|hpa|dbar|nmi|kgf"
    r"|m?v|volts|m?a|m?n[ ·*.]?m?m|lbf|ms|rpm|hz|\w+/\w+|[ymd]+[-/.][ymd]+[-/.][ymd]+.*|hh:?mm.*)"
)
_MARKED = re.compile(r"(?:[^(\[]|[(\[][^)\]]*[)\]])*[,;|]\w")
_WORD_WITH_UNIT = re.compile(r'"[^"]*"|(?:[^\s(\[]| ? ?\([^()]*\)| ? ?\[[^][]*\]|[(\[])+')


class Layout(NamedTuple):
    fit: tuple[int, bool, int]
    """How many of the next rows are as wide as the header; whether more than spaces part their
    cells; and how many values they hold.
    """
    separator: str
    headings: list[Heading]
    rows: Rows
    width: int
    """The most cells that a row has, empty ones and those in brackets included."""
    header: int
    first_row: int
    joins: list[int]
    """The cells of a row that go on with the one before, last first: a date's time, or its zone."""


def is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or DATED.match(cell) or CLOCK.fullmatch(cell))


def find_layout(sheet: Sheet, recognise: Recogniser) -> Layout | None:
    """Returns the best fit among the headers that pass `recognise`, under any separator."""
    if isinstance(sheet, str):
        lines = sheet[: 10_000 * LINES_SEARCHED].split("\n")[:LINES_SEARCHED]
        splits = {mark: _split(lines, mark) for mark in ("\t", ";", ",", "|", SPACES, GAPS)}
    else:
        splits = {"": dict(enumerate(sheet[:LINES_SEARCHED]))}
    layouts = (each for mark, rows in splits.items() for each in _layouts(rows, mark, recognise))
    return max(layouts, key=lambda each: each.fit, default=None)


def _split(lines: list[str], separator: str) -> Rows:
    if separator == GAPS:
        return dict(enumerate(re.split(GAPS, line.strip()) for line in lines))
    if separator == SPACES:  # A unit in brackets belongs to the name before it.
        is_units = [line.lstrip().startswith(("(", "[")) for line in lines]
        return {
            i: s.split() if is_units[i] else _WORD_WITH_UNIT.findall(s) for i, s in enumerate(lines)
        }
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, start = {}, 0
    with suppress(csv.Error):
        for cells in reader:
            rows[start], start = cells, reader.line_num
    return rows


def tidied(cells: Sequence[str]) -> list[str]:
    """Strips the cells, a comment's mark, and any empty cells at the end."""
    cells = [cell.strip(' \t\n"') for cell in cells]
    if cells and cells[0].startswith(_COMMENT_MARKS):
        cells[0] = cells[0].lstrip("#%! ")
    while cells and not cells[-1].strip("-=_"):
        cells.pop()
    return cells


def _layouts(written: Rows, separator: str, recognise: Recogniser) -> Iterator[Layout]:
    rows = {line: tidy for line, row in written.items() if (tidy := tidied(row))}
    if by_spaces := separator in (SPACES, GAPS):  # A comment's mark may stand apart.
        rows = {line: cells[1:] if not cells[0] else cells for line, cells in rows.items()}
    lines, cells = list(rows), list(rows.values())
    width = max(map(len, written.values()), default=0) * (2 if separator == SPACES else 1)
    is_comment = [written[line][0].lstrip().startswith(_COMMENT_MARKS) for line in lines]
    shapes = [list(map(is_value, row)) for row in cells]
    for first, shape in enumerate(shapes):
        if is_comment[first] or not any(shape) or (shape == shapes[first - 1] and first):
            continue
        above_comments = max((i + 1 for i in range(first) if not is_comment[i]), default=0)
        # The header may be a comment itself, or stand above some.
        for end in dict.fromkeys((first, above_comments, min(above_comments + 1, first))):
            for height, headings in _headers(cells[:end], cells[first]):
                # Words that hold a separator are not parted by spaces.
                is_split = by_spaces and any(_MARKED.match(each.text) for each in headings)
                if is_split or shapes[end - height][0] or not recognise(headings):
                    continue
                joins = _joins(cells[first], headings, separator)
                scored = [each for each in shapes[first:][:_ROWS_SCORED] if any(each)]
                fitting = sum(len(each) - len(joins) == len(headings) for each in scored)
                fit = fitting, bool(fitting) and not by_spaces, sum(map(sum, scored))
                if max(map(sum, scored)) > 1:
                    header, first_row = lines[end - height], lines[first]
                    yield Layout(fit, separator, headings, rows, width, header, first_row, joins)


def _headers(above: list[list[str]], first: list[str]) -> Iterator[tuple[int, list[Heading]]]:
    """Yields the height and the headings of each way to read the last rows as a header."""
    names, units = [[], [], *above][-2:]
    numbers_bins = not first[0] and len(set(names)) < len(names) and _are_units(units)
    if numbers_bins or _is_level_row(first):
        return  # The row that looks like the first tells the levels or the bins.
    if len(above) > 2 and _are_units(above[-2]) and not above[-1][0]:  # Bins, or a logger's "Avg"
        triples = zip_longest(*above[-3:], fillvalue="")
        yield 3, [heading(f"{name} {more}", unit) for name, unit, more in triples]
    pairs = list(zip_longest(names, units, fillvalue=""))
    if names and _is_level_row(units):
        yield 2, [heading(f"{a} at {b} m {units[0]}" if is_value(b) else a) for a, b in pairs]
    elif len(names) >= len(units) and _are_units(units):
        yield 2, [heading(name, unit) for name, unit in pairs]
    if above:
        yield 1, [heading(name) for name in above[-1]]


def _is_level_row(cells: list[str]) -> bool:
    return bool(cells and re.fullmatch(r"(?i)(height|depth)( ?[(\[]m[)\]])?", cells[0]))


def _are_units(cells: list[str]) -> bool:
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > len(cells)


def _joins(cells: list[str], headings: Sequence[Heading], separator: str) -> list[int]:
    """Finds the cells that go on with a date, where the header gives the time no column."""
    found: list[int] = []
    if len(cells) <= len(headings) and separator != SPACES:
        return found
    for index in range(1, len(cells)):
        before, cell, place = cells[index - 1], cells[index], index - len(found)
        continues = (CLOCK.fullmatch(cell) and DATED.fullmatch(before)) or (
            (":" in before or index - 1 in found) and _CLOCK_SUFFIX.fullmatch(cell)
        )
        if continues and not (place < len(headings) and headings[place].has(_PART_OF_TIME)):
            found.insert(0, index)
    return found
