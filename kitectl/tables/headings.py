"""The words of a column's heading."""

import re
import unicodedata
from typing import NamedTuple

_BRACKETED = re.compile(r"[(\[{（]([^)\]}）]*)[)\]}）]")
_CAMEL_JOINT = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")


class Heading(NamedTuple):
    text: str
    words: str
    """In lower case with spaces between, those of the unit included."""
    name: str
    """Its words without any in brackets."""
    asides: tuple[str, ...]
    """What stands in brackets, or in a row of units, as it is written."""

    def has(self, pattern: str) -> str:
        """Returns the first whole words that `pattern` matches, if any."""
        found = re.search(rf"(?<!\w)({pattern})(?!\w)", self.words)
        return found[0] if found else ""


def words_of(text: str) -> str:
    plain = _CAMEL_JOINT.sub(" ", unicodedata.normalize("NFKC", text.replace("º", "°"))).lower()
    return " ".join(re.findall(r"[^\W_]+|°", plain))


def heading(name: str, unit: str = "") -> Heading:
    """Parses a heading. `unit` is one that the file states apart from the name."""
    name = " ".join(name.split())
    if bracketed := _BRACKETED.fullmatch(unit):
        unit = bracketed[1]
    text = f"{name} ({unit})" if unit else name
    asides = tuple(filter(None, (each.strip() for each in (unit, *_BRACKETED.findall(name)))))
    return Heading(text, words_of(text), words_of(_BRACKETED.sub(" ", name)), asides)
