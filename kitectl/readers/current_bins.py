"""Which columns of a profiler's export belong to each bin, by their headings."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from kitectl.readers.current_names import Vocabulary, candidates
from kitectl.tables.cells import Heading, heading

_LENGTH_IN_NAME = re.compile(
    r"(?<![\d.,])(-?\d+(?:[.,p]\d+)?)[ _]?(mab|cm|ft|m)(?![a-z/]|[ _.]?(s\b|s_|s-?1|per))",
    re.IGNORECASE,
)
_SPAN_IN_NAME = re.compile(r"(\d+(?:\.\d+)?) ?(?:-|–|to) ?(\d+(?:\.\d+)?)(?= ?(m|ft)\b(?!/))")
_NUMBER_IN_NAME = re.compile(r"(?<![\d.])(?<!s-)(?<!s\^-)#?(\d+)(?![\d.]|\s*min)")
_NUMBERED_WORDS = r"\b(at|bin|cell|layer)\b|@"


class Place(NamedTuple):
    """Where a column of a profiler's export lies, as its heading says."""

    stem: Heading
    """The heading without that."""
    bin: int | None
    level: float | None
    level_unit: str


def _middle(span: re.Match[str]) -> str:
    return f"{0.5 * (float(span[1]) + float(span[2])):g}"


def place_of(each: Heading) -> Place:
    text, level, unit = _SPAN_IN_NAME.sub(_middle, each.text), None, ""
    if found := _LENGTH_IN_NAME.search(text):
        level, unit = float(re.sub("[,p]", ".", found[1])), found[2].lower()
        text = f"{text[: found.start()]} {text[found.end() :]}"
    numbered = _NUMBER_IN_NAME.search(text)
    if numbered and text[: numbered.start()].rstrip().endswith(("s−", "^", "to", "-")):
        numbered = None
    if numbered:
        text = f"{text[: numbered.start()]} {text[numbered.end() :]}"
    text = re.sub(_NUMBERED_WORDS, " ", text.replace("_", " "), flags=re.IGNORECASE)
    return Place(heading(text), int(numbered[1]) if numbered else None, level, unit)


def profile_groups(headings: Sequence[Heading], words: Vocabulary) -> list[list[int]]:
    """The columns of each bin, if there are several bins or if they have their own depths."""
    places = [place_of(each) for each in headings]
    groups: dict[tuple[int | None, float | None], list[int]] = {}
    for index, place in enumerate(places):
        if place.bin is not None:
            groups.setdefault((place.bin, None), []).append(index)
        elif place.level is not None:
            groups.setdefault((None, place.level), []).append(index)
    found = {
        key: candidates([places[index].stem for index in group], words, rare=False)
        for key, group in groups.items()
    }
    bins = [key for key, each in found.items() if each.speed or (each.east and each.north)]
    is_profile = len(bins) > 1 or any(found[key].level for key in bins)
    return [groups[key] for key in bins] if is_profile else []
