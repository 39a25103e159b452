"""The one reader of tables. It holds them by column, so that years of rows are quick to read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kitectl.arrays import Array, Mask
from kitectl.errors import InputError
from kitectl.tables import layout as layouts
from kitectl.tables.account import UNUSED, Account, Choices, listed
from kitectl.tables.cells import THOUSANDS, Heading, number
from kitectl.tables.layout import Recogniser
from kitectl.tables.rows import TEXT, Indices, Lines, Rows, spelt
from kitectl.tables.sources import Batch, sheets

_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Table:
    path: Path
    headings: list[Heading]
    columns: list[NDArray[Any]]
    """Numbers where every cell is one, and otherwise text. There may be more than headings."""
    line_numbers: Indices
    preamble: list[str]
    """The lines above the header."""
    separator: str
    short_rows: int
    """Of those with spaces between their cells, how many have too few."""
    account: Account
    doubts: Mapping[str, str]
    """By heading: the warning to give if that column is read as numbers."""

    def __len__(self) -> int:
        return len(self.line_numbers)

    def where(self, rows: Mask) -> "Table":
        columns = [each[rows] for each in self.columns]
        return replace(self, columns=columns, line_numbers=self.line_numbers[rows])

    def name(self, column: int) -> str:
        """Its heading, with its place if that would not tell it from the others."""
        text = self.headings[column].text
        is_plain = text and [each.text for each in self.headings].count(text) == 1
        return text if is_plain else f"{text} #{column + 1}".strip()

    def take(self, column: int, role: str) -> None:
        self.account.take(self.name(column), role)

    def cell(self, row: int, column: int) -> str:
        return spelt(self.columns[column][row])

    def first(self, column: int) -> str:
        """The first cell that holds anything."""
        cells = (cell for run in self.texts(column, 100) for cell in run)
        return next((cell for cell in cells if str(number(cell)) != "nan"), "")

    def texts(self, column: int, rows: int = _ROWS_AT_ONCE) -> Iterator[list[str]]:
        """A stretch at a time, since millions of strings would fill the memory."""
        values = self.columns[column]
        for start in range(0, len(values), rows):
            run = values[start : start + rows].tolist()
            yield run if values.dtype == TEXT else list(map(spelt, run))

    def labels(self, column: int) -> tuple[Indices, list[str]]:
        """Each row's place in a list of the different cells."""
        if self.columns[column].dtype != TEXT:
            different, places = np.unique(self.columns[column], return_inverse=True)
            return places, list(map(spelt, different.tolist()))
        seen: dict[str, int] = {}
        runs = ([seen.setdefault(cell, len(seen)) for cell in run] for run in self.texts(column))
        return np.concatenate([np.array(run, dtype=np.intp) for run in runs]), list(seen)

    def numbers(self, column: int) -> Array:
        """A missing value is NaN."""
        values = self.columns[column]
        if column < len(self.headings) and (doubt := self.doubts.get(self.headings[column].text)):
            self.account.warn(f"{self.name(column)!r:.60} {doubt}")
        if values.dtype != TEXT:
            return np.array(values, dtype=np.float64)
        try:
            if not np.isinf(plain := values.astype(np.float64)).any():
                return plain
        except ValueError:
            pass
        places, cells = self.labels(column)
        if self._groups_thousands(column, cells):
            cells = [cell.replace(",", "") for cell in cells]
        numbers = list(map(number, cells))
        if None in numbers:
            raise self.error(places == numbers.index(None), column, "is not a number")
        return np.array(numbers, dtype=np.float64)[places]

    def _groups_thousands(self, column: int, cells: list[str]) -> bool:
        """1,200 is more than a thousand among whole numbers in the hundreds."""
        doubtful = [cell for cell in cells if "," in cell]
        if not (doubtful and all(map(THOUSANDS.fullmatch, doubtful))):
            return False
        others = np.nan_to_num([number(cell) or 0.0 for cell in cells if "," not in cell])
        if (others % 1.0 == 0.0).all() and (np.abs(others) >= 100.0).any():
            return True
        if self.separator == ",":
            self.account.warn(
                f"The comma of {doubtful[0]} in {self.name(column)!r:.60} is taken for a decimal "
                "one. If it groups thousands, save the file without it."
            )
        return False

    def warn_of_short_rows(self) -> None:
        """For a format in which no cell may be left out."""
        if self.short_rows:
            self.account.warn(
                f"{self.short_rows} of its rows have fewer cells than the header. With only spaces "
                "between them, the rest may stand under the wrong headings. Save it as CSV."
            )

    def error(
        self, rows: Mask, column: int, fault: str, remedy: str = "Correct or remove that line."
    ) -> InputError:
        """For the first of `rows`."""
        row = int(np.argmax(rows))
        return InputError(
            f"{self.path}, line {self.line_numbers[row]}: {self.cell(row, column)!r:.60} in column "
            f"{self.headings[column].text!r:.60} {fault}. {remedy}"
        )


def read_table(
    path: Path, recognise: Recogniser, expected: str, choices: Choices | None = None
) -> Table:
    """The table whose headings pass `recognise`. `expected` describes them to the user."""
    return table_from(path, sheets(path), recognise, expected, choices or Choices())


def table_from(
    path: Path,
    sources: dict[str, Iterator[Batch]],
    recognise: Recogniser,
    expected: str,
    choices: Choices,
) -> Table:
    account, rests = Account(), {name: map(_filled, each) for name, each in sources.items()}
    heads = {name: _head(rest) for name, rest in rests.items()}
    found = {
        name: layout
        for name, (_, lines) in heads.items()
        if (layout := layouts.find_layout(lines[: layouts.LINES_SEARCHED], recognise))
    }
    if not found:
        raise _unrecognised(path, [lines for _, lines in heads.values()], expected)
    sheet = _chosen_sheet(path, list(found), choices, account)
    layout, (numbers, lines) = found[sheet], heads[sheet]
    body = chain([(numbers[layout.first_row :], lines[layout.first_row :])], rests[sheet])
    rows = Rows(path, layout, lines, account)
    line_numbers, columns = rows.read(body)
    preamble, doubts = lines[: layout.header], rows.points.doubts
    table = Table(
        path,
        layout.headings,
        columns,
        line_numbers,
        preamble,
        layout.separator,
        rows.short_rows,
        account,
        {each.text: doubts[i] for i, each in enumerate(layout.headings) if i in doubts},
    )
    for column in range(len(table.headings)):
        table.take(column, UNUSED)
    return table


def _filled(batch: Batch) -> Lines:
    first, stripped = batch[0], [line.strip(" ") for line in batch[1]]
    if all(start.isalnum() for start in {line[:1] for line in stripped}):
        return list(range(first, first + len(stripped))), stripped
    numbers, lines = [], []
    for line_number, line in enumerate(stripped, start=first):
        if line.strip(' \t,;|"-=_'):
            if line[0] == '"' == line[-1] and line.count('"') == 2:
                line = line[1:-1]  # A spreadsheet took the whole row for one cell.
            numbers.append(line_number)
            lines.append(line.strip(" "))
    return numbers, lines


def _head(batches: Iterator[Lines]) -> Lines:
    head: Lines = [], []
    for numbers, lines in batches:
        head = head[0] + numbers, head[1] + lines
        if len(head[1]) >= layouts.LINES_SEARCHED:
            break
    return head


def _unrecognised(path: Path, heads: list[list[str]], expected: str) -> InputError:
    def is_named(headings: Sequence[Heading]) -> bool:
        return 2 * sum(each.name[:1].isalpha() for each in headings) > len(headings) > 1

    for lines in heads:
        if layout := layouts.find_layout(lines[: layouts.LINES_SEARCHED], is_named):
            names = listed(each.text for each in layout.headings)
            return InputError(f"{path} has the columns {names}. It needs {expected}.")
    return InputError(f"{path} has no header row with data below it. It needs {expected}.")


def _chosen_sheet(path: Path, names: list[str], choices: Choices, account: Account) -> str:
    wanted = [each.removeprefix("sheet=") for each in map(str.strip, choices.series.split(","))]
    if chosen := [name for name in names if name and name in wanted]:
        names = chosen
        account.honoured.add(f"series {chosen[0]}")
    if len(names) > 1:
        remedy = choices.remedy("series", "the name of one", "Save the one you mean by itself.")
        raise InputError(f"{path} has a table on each of the sheets {listed(names)}. {remedy}")
    if names[0]:
        account.note(f"It is read from the sheet {names[0]!r}.")
    return names[0]
