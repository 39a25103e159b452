"""A column's measurements, without those that the file marks as missing."""

import re

import numpy as np
import pandas as pd

from kitectl.arrays import Array, Mask
from kitectl.tables.columns import Source

MARKED = "values that mark a missing one, such as -999"

_MARKER = re.compile(r"99+(\.9+)?|9\.99+|3\.?2\.?7\.?6\.?[78]|.*e\+.*")
"""Nines, the ends of a 16-bit integer's range at any scale, and a huge fill value."""
_NUMBER = r"-?\d+(?:[.,]\d+)?"
_ABSENT = r"(?:missing|fill)[ _]?(?:values?|data)|no[ _]?data(?:[ _]value)?"
_STATED_MARKERS = re.compile(
    rf"(?i)(?:{_ABSENT}|missing(?=[:= ]+-))"
    r"(?:[:= ]|\b(?:is|are|as|by|with|marked|coded|shown|given)\b)+"
    rf"(?>((?:{_NUMBER}(?:,? +(?:and |or )?)?)+))(?![%=]|rows|lines|values|records|samples|of)"
    rf"|(-\d[\d.,]*) *(?:=|is|means|marks|indicates|denotes) *(?:a )?(?:missing|{_ABSENT})"
)
"""As in `missing values: -8.8 or 99` and `-1 = no data`, but not `missing data: 12 rows`."""


def is_marker(written: Array, usual: float) -> Mask:
    """Returns where a value beyond the `usual` ones is of a kind that marks a missing one."""
    sizes = np.abs(written)
    large = np.unique(sizes[sizes > usual]).tolist()
    markers = [each for each in large if _MARKER.fullmatch(f"{each:.7g}")]
    return np.isin(sizes, markers) | (np.isin(written, (-9.0, -9.9)) & (sizes > usual))


def measured(
    source: Source, column: int, bad: Mask, scale: float, limits: tuple[float, float], unit: str
) -> Array:
    """Returns a column times `scale`, without its markers and its `bad` values.

    `limits` are the greatest usual size and the greatest possible one, in `unit`.
    """
    usual, most = limits
    written = np.where(bad, np.nan, source.numbers(column, most / scale))
    told = " ".join(map("".join, _STATED_MARKERS.findall(source.preamble)))
    stated = [float(each.replace(",", ".")) for each in re.findall(_NUMBER, told)]
    is_missing = np.isin(written, stated) | is_marker(written, usual / scale)
    source.account.drop(MARKED, np.count_nonzero(is_missing))
    values = scale * np.where(is_missing, np.nan, written)
    # While a question is open, the scale may be only a stand-in.
    if (is_over := np.abs(values) > most).any() and not source.account.questions:
        raise source.error(is_over, column, f"is over {most:g} {unit}, so check its unit")
    return values


def from_neighbours(values: Array, wanted: Mask) -> Array:
    """Fills the `wanted` values that are missing from the nearest earlier row, or else later."""
    if not (wanted & np.isnan(values)).any():
        return values
    filled = pd.DataFrame(values).ffill().bfill().to_numpy().reshape(values.shape)
    return np.where(wanted, filled, values)
