"""A table's cells, which stay text until a reader asks for a column's numbers."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from kitectl.arrays import Array, Indices, Mask
from kitectl.errors import InputError
from kitectl.tables.columns import Source
from kitectl.tables.layout import GAPS, LINES_SEARCHED, SPACES

MISSING = {"", "-", "--", "---", "?", "na", "n/a", "#n/a", "nan", "-nan", "m", "mm", "null", "none"}
MISSING |= {"#div/0!", "#value!", "#num!", "#ref!"}  # A spreadsheet's formula that has no result

_MARKS = {"comma": ",", "point": "."}
_DOUBTFUL = re.compile(r"(?m)^[+-]?[1-9]\d{0,2}([.,])\d{3}$")
"""A number whose mark could be a decimal one, or group its thousands."""
_PROOFS = {
    mark: re.compile(
        rf"(?m)^[+-]?(?:(?![1-9]\d{{0,2}}[{mark}]\d{{3}}$)[\d{other}' ]*[{mark}]\d*(?:[eE].*)?"
        rf"|\d{{1,3}}(?:[{other}]\d{{3}}){{2,}})$"
    )
    for mark, other in (".,", ",.")
}
"""By mark: a number that makes sense only if that mark is the decimal one."""


def number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def is_same_label(label: str, wanted: str) -> bool:
    is_equal = number(wanted) is not None and number(wanted) == number(label)
    return is_equal or label.casefold() == wanted.casefold()


@dataclass
class Table(Source):
    cells: Any
    """Text, by row and column. There may be more columns than headings."""
    lines: Indices
    """The number of each row's line."""
    above: list[list[str]]
    """The cells of the lines above the header."""
    separator: str

    def __len__(self) -> int:
        return len(self.lines)

    def where(self, rows: Mask) -> "Table":
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def with_words(self, column: int, words: Mapping[str, object]) -> "Table":
        """Returns the table with values for a column's `words`, which are in upper case."""
        places, labels = self.labels(column)
        if not words.keys() & {label.upper() for label in labels}:
            return self
        cells = self.cells.copy()
        cells[:, column] = np.array([str(words.get(s.upper(), s)) for s in labels])[places]
        return replace(self, cells=cells)

    def first(self, column: int) -> str:
        """Returns the first cell that holds anything."""
        cells = (cell.strip() for cell in self.cells[:, column])
        return next((cell for cell in cells if cell.lower() not in MISSING), "")

    def labels(self, column: int) -> tuple[Indices, list[str]]:
        places, labels = pd.factorize(self.cells[:, column])
        plain = [label.strip().replace("\n", " ") for label in labels]
        if plain == labels.tolist():
            return places, plain
        again, labels = pd.factorize(np.array(plain, dtype=object))
        return again[places], labels.tolist()

    def numbers(self, column: int, most: float = inf) -> Array:
        places, labels = self.labels(column)
        text = unicodedata.normalize("NFKC", "\n".join(labels))
        for grouping in (set(".,' ") & set(text)) - set(self._decimal_marks(column, text, most)):
            text = re.sub(rf"(?<=\d)[{grouping}](?=\d{{3}}(?!\d))", "", text)
        values = pd.to_numeric(text.replace(",", ".").split("\n"), errors="coerce").astype(float)
        odd = [i for i in np.flatnonzero(~np.isfinite(values)) if labels[i].lower() not in MISSING]
        if odd:
            raise self.error(np.isin(places, odd), column, "is not a number")
        return np.asarray(values[places])

    def _decimal_marks(self, column: int, text: str, most: float) -> str:
        """Goes by the user, the column, what is possible, and the other columns. Else it asks."""
        if decimal := self.account.choice("decimal"):
            return _MARKS[decimal]
        own = "".join(
            mark for mark, proof in _PROOFS.items() if mark in text and proof.search(text)
        )
        if own or not (doubt := _DOUBTFUL.search(text)):
            return own
        head = "\n".join(map(str.strip, self.cells[:LINES_SEARCHED].flat))
        others = [mark for mark, proof in _PROOFS.items() if proof.search(head)]
        if most < 1000.0 or len(others) == 1:
            return doubt[1] if most < 1000.0 else others[0]
        has_hundreds = self.separator != "," and re.search(r"(?m)^[+-]?\d{3}$", text)
        if doubt[1] == "," or self.separator == ";" or has_hundreds:
            problem = f"{doubt[0]} in {self.name(column)!r:.60} could have decimals or thousands."
            self.account.ask(
                problem, "decimal", *_MARKS, otherwise="Save it with one more decimal."
            )
        return doubt[1]

    def error(self, rows: Mask, column: int, fault: str) -> InputError:
        row = int(np.argmax(rows))
        breaks = "".join(self.cells[:row].flat).count("\n") if self.separator else 0
        return InputError(
            f"{self.account.path}, line {self.lines[row] + breaks}: "
            f"{self.cells[row, column]!r:.60} in column {self.name(column)!r:.60} {fault}. "
            "Correct or remove that line."
        )

    def require_whole_rows(self) -> None:
        """Refuses a row with a cell too few or too many, where only spaces part the cells."""
        if self.separator not in (SPACES, GAPS):
            return
        if (is_odd := (self.cells != "").sum(axis=1) != len(self.headings)).any():
            raise self.account.refusal(
                f"Line {self.lines[is_odd][0]} has not as many cells as the header, so they may "
                "stand under the wrong headings. Write NaN in each empty place, or save it as CSV."
            )
