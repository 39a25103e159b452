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

THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.ASCII)
"""A number whose comma could be a decimal one, or group its thousands."""
CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m|z|[+-][\d:]+)?", re.IGNORECASE)
DATE = re.compile(r"\d{1,4}[-/. ](\d{1,2}|[a-z]{3,9})[-/. ]\d{1,4}", re.IGNORECASE)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_STAMP = re.compile(
    rf"\d{{8}}[T_ ]\d\d|\d+:\d\d[\d:.]*$|\d\d?[-/.]\d\d? \d\d?:|\d{{4}}-\d{{3}}\b"
    rf"|((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?({_MONTH}[-. ]+\d|\d\d?\w?\w?[-. ]*{_MONTH})",
    re.IGNORECASE,
)


def number(cell: str) -> float | None:
    """NaN for a missing-value marker, and None for anything else that is no number."""
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    return nan if cell.lower() in _MISSING else None


def is_value(cell: str) -> bool:
    return bool(
        _NUMBER.fullmatch(cell) or DATE.match(cell) or CLOCK.fullmatch(cell) or _STAMP.match(cell)
    )


class Heading(NamedTuple):
    text: str
    words: tuple[str, ...]
    """In lower case, those of the unit included."""
    name: str
    """Its words without any in brackets."""
    asides: tuple[str, ...]
    """What stands in brackets, or in a row of units, as it is written."""

    def has(self, pattern: str) -> bool:
        """Whether `pattern` matches whole words of it."""
        return bool(re.search(rf"(?<!\w)({pattern})(?!\w)", " ".join(self.words)))


def words_of(text: str) -> tuple[str, ...]:
    plain = _CAMEL_JOINT.sub(" ", unicodedata.normalize("NFKC", text.replace("º", "°"))).lower()
    return tuple(re.findall(r"[^\W_]+|°", plain))


def heading(name: str, unit: str = "") -> Heading:
    """`unit` is one that the file states apart from the name."""
    if bracketed := _BRACKETED.fullmatch(unit):
        unit = bracketed[1]
    text = f"{name} ({unit})" if unit else name
    asides = (each.strip() for each in (unit, *_BRACKETED.findall(name)))
    plain = " ".join(words_of(_BRACKETED.sub(" ", name)))
    return Heading(text, words_of(text), plain, tuple(each for each in asides if each))
