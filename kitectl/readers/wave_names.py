"""What the readers of waves look for, by which names, and what they give back."""

from collections.abc import Sequence
from typing import NamedTuple

from kitectl.arrays import Array
from kitectl.readers.current_names import CRAFT, WATER, WIND
from kitectl.tables.account import Account
from kitectl.tables.cells import Heading
from kitectl.tables.columns import Column, named
from kitectl.tables.flags import FLAG
from kitectl.tables.times import Times
from kitectl.tables.units import TIME


class Read(NamedTuple):
    times: Times
    frequencies_hz: Array
    values: Array
    """A spectrum in each row; with no frequencies, height, peak period and bearing toward."""
    account: Account


PEAK_OVER = {"period": 1.0, "energy_period": 1.11, "mean_period": 1.29}
"""Each kind of period, and the peak period over it in a JONSWAP sea."""
ROLES = "time", "height", *PEAK_OVER, "direction", "flag"
DIRECTION_KEY, UNIT_KEY = "waves.file_direction (or to ignore)", "waves.file_height_unit"
_PARTIAL = rf"{WIND}|swell|ww|sw\d|max|maximum|hmax|tmax|std|error|spread\w*|{FLAG}"

_ENERGY, _MEAN = r"te|energy|tm ?10|tm 1 0", r"apd|tz|t02|tm|tm ?0?[12]|vtm02|mean|average|avg|zero"
_HEIGHT = (
    "wvht",
    "hs",
    "hm0",
    "swh",
    "vhm0",
    "hsig",
    "h ?1 3",
    "sig(nificant)? (wave )?height",
    "wave height",
)
SPELLINGS = {
    "height": _HEIGHT,
    "period": (
        "dpd",
        "tp",
        "pp1d",
        "vtpk",
        "t ?peak",
        r"peak (\w+ )?period|period (at )?peak",
        "dominant",
        "wave period",
    ),
    "energy_period": ("te", "vtm10", r"tm ?10", r"energy (wave )?period"),
    "mean_period": (
        "apd",
        "tz",
        "v?tm02",
        r"zero (\w+ ?)?crossing",
        r"(mean|average|avg) (wave )?period",
    ),
    "direction": ("mwd", "dp", "vmdr", r"wave (\w+ )?dir(ection)?", "direction", "dir"),
}
"""By role. A name that comes earlier is preferred."""
_UNLIKE = {
    "height": rf"{_PARTIAL}|mean|average|h?rms|period|direction|dir",
    "period": rf"{_PARTIAL}|{_ENERGY}|{_MEAN}|dir|direction|freq\w*",
    "energy_period": _PARTIAL,
    "mean_period": rf"{_PARTIAL}|{_ENERGY}|dir|direction",
    "direction": rf"{_PARTIAL}|{WATER}|{CRAFT}|flow",
}


def by_heading(headings: Sequence[Heading], role: str) -> list[int]:
    """All that have the earliest of its names."""
    for spelt in SPELLINGS[role]:
        # A mean of peak periods is still one, and so is a mean significant height.
        unlike = (
            _PARTIAL if spelt in ("hs", "hm0", "tp", "dpd") or "sig" in spelt else _UNLIKE[role]
        )
        if found := named(headings, Column(role, spelt, TIME, unlike)):
            return found
    return []


def period_role(kind: str, unit: str) -> str:
    if kind == "period":
        return f"peak period, in {unit}"
    return f"{kind.replace('_', ' ')}, in {unit}; times {PEAK_OVER[kind]} for the peak period"
