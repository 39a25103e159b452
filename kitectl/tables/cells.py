"""What a cell of a table holds, and what a column's heading says."""

import re
import unicodedata
from math import nan
from typing import NamedTuple

_MISSING = {"", "-", "--", "---", "?", "na", "n/a", "#n/a", "nan", "-nan", "mm", "null", "none"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?\d{1,3}([,.' ])\d{3}(\1\d{3})*(?!\1)[.,]\d+", re.ASCII)
_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_CAMEL_JOINT = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")

CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m|z|[+-][\d:]+)?", re.IGNORECASE)
DATE = re.compile(r"\d{1,4}[-/. ](\d{1,2}|[a-z]{3,9})[-/. ]\d{1,4}", re.IGNORECASE)


def number(cell: str) -> float | None:
    """NaN for a missing-value marker, and None for anything else that is no number."""
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    return nan if cell.lower() in _MISSING else None


def is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or DATE.match(cell) or CLOCK.fullmatch(cell))


class Heading(NamedTuple):
    text: str
    words: tuple[str, ...]
    """In lower case, those of the unit included."""

    def has(self, *words: str) -> bool:
        return any(word in self.words for word in words)

    @property
    def name(self) -> str:
        """Its words without any in brackets."""
        return " ".join(heading(_BRACKETED.sub(" ", self.text)).words)


def heading(text: str) -> Heading:
    plain = _CAMEL_JOINT.sub(" ", unicodedata.normalize("NFKC", text)).lower()
    return Heading(text, tuple(re.findall(r"[^\W_]+|°", plain)))
