"""From a file's depths, heights, ranges or bins to heights above the seabed."""

import re
from typing import NamedTuple

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.refusals import Blank
from kitectl.settings.ocean import Flow
from kitectl.tables import series
from kitectl.tables.account import Account
from kitectl.tables.headings import Heading, heading
from kitectl.tables.times import Times
from kitectl.tables.units import LENGTH, other_unit, unit_of, unknown_word

_PRESSURE = r"dbar|db|decibars?"
_FROM_SEABED = r"(above|from|off) (the )?(sea ?)?(bed|floor|bottom|ground)|mab|asb|hab"
_FROM_SURFACE = rf"(below|from|above) (\w+ ){{0,3}}(surface|level|msl)|dep(th|h)?|deep|{_PRESSURE}"
_FROM_INSTRUMENT = r"(above|from|below) (the )?(sensor|instrument|transducer)"
_SEA_WATER_M_PER_DBAR = 0.993
_MOST_LEVELS = 128
_MOST_CELLS = 10_000_000

_LENGTH_IN_NAME = re.compile(
    r"(?i)(?<![\d.,])(-?\d+(?:[.,p]\d+)?)[ _]?(mab|cm|ft|m|met(?:er|re)s?)"
    r"(?![a-z/]|[ _.]?(s\b|s_|s-?1|per))"
)
_SPAN_IN_NAME = re.compile(r"(\d+(?:\.\d+)?) ?(?:-|–|to) ?(\d+(?:\.\d+)?)(?= ?(m|ft)\b(?!/))")
_NUMBER_IN_NAME = re.compile(r"(?<![\d.^−-])#?(\d+)(?![\d.]|\s*(min|'?s\b|to\b))(?<!to 360)")


class Profiles(NamedTuple):
    times: Times
    heights: Array
    """NaN for a single level whose height is not known."""
    velocity: Array
    """East and north, by time and height."""


class Place(NamedTuple):
    """Where a column lies, as its heading says."""

    stem: Heading
    """The heading without that."""
    bin: int | None
    level: float | None
    unit: str


def place_of(each: Heading) -> Place:
    text = _SPAN_IN_NAME.sub(lambda span: f"{0.5 * (float(span[1]) + float(span[2])):g}", each.text)
    text = re.sub(r"(?i)^([uv]|ws|wd)(100?)m?\b", r"wind \1 \2m", text)  # As ERA5 names them.
    level, unit = None, ""
    if found := _LENGTH_IN_NAME.search(text):
        level, unit = float(re.sub("[,p]", ".", found[1])), found[2].lower()
        text = f"{text[: found.start()]} {text[found.end() :]}"
    if numbered := _NUMBER_IN_NAME.search(text):
        text = f"{text[: numbered.start()]} {text[numbered.end() :]}"
    stem = heading(re.sub(r"(?i)\b(at|bin|cell|layer)\b|@", " ", text.replace("_", " ")))
    return Place(stem._replace(text=each.text), int(numbered[1]) if numbered else None, level, unit)


def height_of(account: Account, place: Place, flow: Flow) -> Array:
    """Returns the height that a heading states, or NaN."""
    if place.level is None:
        return np.full(1, np.nan)
    stated = heading(place.stem.words, place.unit)._replace(text=place.stem.text)
    return heights_of(account, stated, np.array([place.level]), flow)[0]


def heights_of(
    account: Account, stated: Heading, values: Array, flow: Flow, sense: str = ""
) -> tuple[Array, str]:
    """Returns the heights, and their column's role. `sense` is what the format says, if it does."""
    is_negative = bool(np.nansum(values) < 0.0)  # Nothing lies under the seabed (CF 4.3).
    if flow.is_air or stated.has(_FROM_SEABED):
        sense = "height"
    sense = sense or ("depth" if is_negative or stated.has(_FROM_SURFACE) else stated.has("height"))
    is_open = not sense or (stated.has(_FROM_INSTRUMENT) and not flow.file_offset_m)
    if is_open and not flow.file_vertical:
        problem = (
            f"{stated.text!r:.80} may count up from the seabed or down from the surface, and from "
            "the instrument's own height or depth."
        )
        account.ask(problem, "vertical", *dict.fromkeys((sense or "height", "height", "depth")))
        account.ask(problem, "offset_m", Blank("METRES"))
    known = unit_of(stated, LENGTH)
    unit, size = known or ("m", 1.0)
    if stated.has(_PRESSURE):
        unit, size = "dbar", _SEA_WATER_M_PER_DBAR
    elif odd := other_unit(stated, LENGTH) or (not known and _unknown_unit(stated)):
        raise account.refusal(
            f"{stated.text!r:.80} is in {odd!r}, which is no length that we know. Give it in m."
        )
    metres = flow.file_offset_m + size * (-values if is_negative else values)
    if (flow.file_vertical or sense) == "depth":
        return flow.water_depth_m - metres, f"depth below the surface, in {unit}"
    return metres, f"height above the {flow.floor_name}, in {unit}"


def _unknown_unit(stated: Heading) -> str:
    word = unknown_word(stated)
    return "" if heading(word).has(f"{_FROM_SEABED}|{_FROM_SURFACE}|height|agl") else word


def heights_of_bins(account: Account, numbers: Array, flow: Flow, otherwise: str) -> Array:
    problem = f"It does not say where bin 1 lies, or how far apart its bins are. ({otherwise})"
    if not flow.file_bin_size_m:
        account.ask(problem, "bin_size_m", Blank("METRES"))
    if not flow.file_vertical:
        account.ask(problem, "vertical", "height", "depth")
    if not (flow.file_offset_m or (flow.file_bin_size_m and flow.file_vertical)):
        account.ask(problem, "offset_m", Blank("METRES"))
    metres = flow.file_offset_m + (flow.file_bin_size_m or 1.0) * (numbers - 1.0)
    return flow.water_depth_m - metres if flow.file_vertical == "depth" else metres


def gridded(account: Account, times: Times, heights: Array, velocity: Array) -> Profiles:
    """Arranges a row for each time and height. Levels that wander are gathered into even ones."""
    has_value = np.isfinite(velocity.sum(axis=1))
    known = has_value & np.isfinite(times.seconds + heights)
    account.drop("values with no time or level", np.count_nonzero(has_value & ~known))
    if not known.any():
        return Profiles(times, np.zeros(1), np.full((len(velocity), 1, 2), np.nan))
    keys = [times.seconds[known], heights[known]]
    rows = series.merge(account, times.is_dated, keys, velocity[known]).reset_index()
    if rows[1].nunique() > _MOST_LEVELS:
        spacing = np.ptp(rows[1]) / (_MOST_LEVELS - 2)
        rows[1] = np.round(rows[1] / spacing) * spacing
        account.note(f"Its levels wander, and are gathered into ones {spacing:.3g} m apart.")
    if rows[0].nunique() * rows[1].nunique() > _MOST_CELLS:
        raise InputError(f"{account.path} has over {_MOST_CELLS:,} times × levels. Shorten it.")
    grid = rows.groupby([0, 1]).mean().unstack().sort_index(axis=1)
    values = np.stack([grid[part].to_numpy() for part in (2, 3)], axis=2)
    return Profiles(
        times._replace(seconds=grid.index.to_numpy()), grid[2].columns.to_numpy(), values
    )
