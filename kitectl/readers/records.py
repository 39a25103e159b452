"""What records of currents and of waves share: their times, their markers and their settings."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.errors import InputError, suggest
from kitectl.settings.ocean import Recorded
from kitectl.tables import series
from kitectl.tables.account import Account, Choices
from kitectl.tables.stations import wanted_series
from kitectl.tables.table import Table
from kitectl.tables.times import Times, describe

Given = TypeVar("Given", bound=Hashable)
Record = TypeVar("Record")

MARKED = "values that mark a missing one, such as -999"
CHECK_UNITS = "Check its units, and what each column was taken for."

_MARKER = re.compile(r"99+\.(0|9+)|3276[78]\.0|.*e\+.*")
_STATED_MARKER = re.compile(
    r"(?i)(?:(?:missing|fill)[ _]?(?:values?|data)|no[ _]?data(?:[ _]value)?)"
    r"\s*[:=]\s*(-?\d+(?:\.\d+)?)"
)
_MOST_GAPS_LISTED = 20
_SMALL_FILE_BYTES = 1_000_000


@dataclass(frozen=True)
class Timeline:
    path: Path
    times_s: Array
    """From the first row."""
    first_time: float
    is_dated: bool

    def moment(self, time_s: float) -> str:
        return describe(self.first_time + time_s, self.is_dated)

    def facts(self) -> dict[str, Any]:
        gaps = series.gaps(self.times_s)
        longest = sorted(sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_MOST_GAPS_LISTED])
        return {
            "file": str(self.path),
            "rows": len(self.times_s),
            "start": self.moment(0.0),
            "span_s": float(self.times_s[-1]),
            "gap_count": len(gaps),
            "gaps": [f"{self.moment(start)} to {self.moment(end)}" for start, end in longest],
        }

    def window(self, section: str, given: Recorded, duration_s: float) -> slice:
        """The rows that a run needs. It may not outlast them, nor cross a long gap."""
        start, span = given.file_start_s, self.times_s[-1]
        end = start + duration_s
        if end > span + 1e-6:
            raise InputError(
                f"{self.path} covers {span:.10g} s, but the run needs {end:.10g} s. Lower "
                f"duration_s or {section}.file_start_s."
            )
        for before, after in series.gaps(self.times_s):
            if after > start and before < end and after - before > given.file_max_gap_s:
                raise InputError(
                    f"{self.path} has a gap of {after - before:.10g} s after "
                    f"{self.moment(before)}. Avoid it with {section}.file_start_s and duration_s, "
                    f"or raise {section}.file_max_gap_s to bridge it."
                )
        first, last = np.searchsorted(self.times_s, (start, end), side="right")
        return slice(int(first) - 1, int(last) + 1)


def choices_of(section: str, given: Recorded, roles: Sequence[str]) -> Choices:
    columns = {}
    for pair in given.file_columns:
        role, equals, name = (part.strip() for part in pair.partition("="))
        if not equals or role not in roles:
            raise InputError(
                f"{section}.file_columns has {pair!r:.60}. Write ROLE=HEADING. "
                f"{suggest(role, roles)}"
            )
        columns[role] = name
    return Choices(
        f"{section}.file_",
        given.file_time_unit,
        given.file_date_order,
        columns,
        given.file_series,
        given.file_position_deg,
        given.file_repeats,
        given.file_good_flags,
    )


def warn_of_idle_choices(choices: Choices, account: Account) -> None:
    idle = [
        name
        for name in ("time_unit", "date_order", "position_deg", "repeats", "good_flags")
        if getattr(choices, name) and name not in account.honoured
    ]
    idle += ["series"] if wanted_series(choices, account) else []
    idle += [f"columns' {r}" for r in choices.columns if f"columns {r}" not in account.honoured]
    for name in idle:
        account.warn(f"{choices.keys}{name} has no effect, since the file leaves no such choice.")


def remembered(read: Callable[[Given], Record], given: Given, file: str | Path) -> Record:
    """One command asks for a record several times, and a long one takes seconds to read."""
    try:
        version = _version_of(Path(file))
    except OSError:
        return read(given)
    record: Record = _read_once(read, given, version)
    return record


def _version_of(path: Path) -> object:
    """A small file can be written twice within one tick of the clock that dates it."""
    status = path.stat()
    if path.is_file() and status.st_size < _SMALL_FILE_BYTES:
        return path.read_bytes()
    return status.st_ino, status.st_size, status.st_ctime_ns


@lru_cache(maxsize=3)
def _read_once(read: Callable[[Any], Any], given: Hashable, _version: object) -> Any:
    return read(given)


def in_order(
    path: Path,
    times: Times,
    values: Array,
    choices: Choices,
    account: Account,
    noise: Array | float,
) -> tuple[Timeline, Array]:
    seconds, values = series.tidy(path, times, values, choices, account, noise)
    return Timeline(path, seconds - seconds[0], float(seconds[0]), times.is_dated), values


def without_markers(written: Array, usual: float, account: Account) -> Array:
    """Beyond `usual`, 99, −999.9 and their like mark a missing value."""
    sizes = np.abs(written)
    large = np.unique(sizes[sizes > max(usual, 98.0)])
    is_marker = np.isin(sizes, [each for each in large.tolist() if _MARKER.fullmatch(repr(each))])
    account.drop(MARKED, np.count_nonzero(is_marker))
    return np.where(is_marker, np.nan, written)


def measured(
    table: Table, column: int, bad: Mask, scale: float, usual: float, most: float, unit: str
) -> Array:
    """A column in SI, without its markers and its `bad` rows."""
    written = np.where(bad, np.nan, table.numbers(column))
    for stated in _STATED_MARKER.findall("\n".join(table.preamble)):
        table.account.drop(MARKED, np.count_nonzero(written == float(stated)))
        written[written == float(stated)] = np.nan
    values = scale * without_markers(written, usual / scale, table.account)
    if (is_over := np.abs(values) > most).any():
        remedy = "Check the column's unit, or correct that line."
        raise table.error(is_over, column, f"is over {most:g} {unit}", remedy)
    return values
