"""What records of currents and of waves share: their times, units, markers and directions."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kitectl.errors import InputError
from kitectl.settings.ocean import Recorded
from kitectl.tables import series
from kitectl.tables.cells import Heading
from kitectl.tables.table import Array, Table
from kitectl.tables.times import Clock, Times, describe, read_times
from kitectl.tables.units import Units, unit_of

_MARKER = re.compile(r"99+\.(0|9+)|3276[78]\.0|.*e\+.*")
_MOST_GAPS_LISTED = 20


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


def in_order(path: Path, times: Times, values: Array) -> tuple[Timeline, Array]:
    seconds, values = series.tidy(path, times.seconds, values)
    return Timeline(path, seconds - seconds[0], float(seconds[0]), times.is_dated), values


def table_times(table: Table, section: str, given: Recorded) -> Times:
    return read_times(table, Clock(f"{section}.file_", given.file_time_unit, given.file_date_order))


def scale_of(path: Path, heading: Heading, units: Units, key: str, given: str) -> float:
    """The size in SI of the unit that `heading` names, or else of the one `given` by `key`."""
    unit = unit_of(heading, units) or given
    if not unit:
        raise InputError(
            f"{path}: {heading.text!r} has no unit. Set {key} to one of {', '.join(units)}."
        )
    if given not in ("", unit):
        raise InputError(
            f"{path}: {heading.text!r} is in {unit}, but {key} is {given}. Remove that setting, or "
            "correct the file."
        )
    return units[unit][0]


def measured(
    table: Table, column: int, scale: float, usual: float, most: float, unit: str
) -> Array:
    """A column in SI. Beyond `usual`, 99, −999.9 and their like mark a missing value."""
    written = table.numbers(column)
    values = written * scale
    for row in np.flatnonzero(np.abs(values) > usual):
        if _MARKER.fullmatch(repr(abs(float(written[row])))):
            values[row] = np.nan
        elif abs(values[row]) > most:
            raise table.error(int(row), column, f"is over {most:g} {unit}")
    return values


def bearings_toward(path: Path, heading: Heading, degrees: Array, key: str, sense: str) -> Array:
    """In radians. `sense` is what the setting `key` or the format says, if either does."""
    if not sense and heading.has("from"):
        sense = "from"
    elif not sense and heading.has("to", "toward", "towards", "set"):
        sense = "toward"
    if not sense:
        raise InputError(
            f"{path}: {heading.text!r} could be the direction toward or from. Set {key} to say "
            "which: toward is usual for currents, and from for waves and wind."
        )
    return np.radians((degrees + (180.0 if sense == "from" else 0.0)) % 360.0)


def table_bearings(table: Table, column: int, key: str, sense: str) -> Array:
    heading = table.headings[column]
    scale = 180.0 / np.pi if heading.has("rad", "radians") else 1.0
    degrees = measured(table, column, scale, 360.0, 360.0, "degrees")
    return bearings_toward(table.path, heading, degrees, key, sense)


def only(table: Table, columns: list[int], what: str) -> int:
    if len(columns) > 1:
        names = " and ".join(repr(table.headings[column].text) for column in columns[:2])
        raise InputError(f"{table.path}: {names} could each be {what}. Keep only one.")
    return columns[0]
