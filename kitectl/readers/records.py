"""What records of currents and of waves share: their times, and their settings."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError, suggest
from kitectl.settings.ocean import Flow, Recorded, Waves
from kitectl.tables.account import Account, Choices, describe

Record = TypeVar("Record")

_GAP_IN_USUAL_STEPS = 1.5
_MOST_GAPS_LISTED = 20
_SMALL_FILE_BYTES = 1_000_000


def gaps(times: Array) -> list[tuple[float, float]]:
    """Returns the start and end of each interval that is well above the record's usual one."""
    steps = np.diff(times)
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    wide = np.flatnonzero(steps > _GAP_IN_USUAL_STEPS * usual)
    return list(zip(times[wide].tolist(), times[wide + 1].tolist(), strict=True))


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
        found = gaps(self.times_s)
        longest = sorted(sorted(found, key=lambda gap: gap[0] - gap[1])[:_MOST_GAPS_LISTED])
        return {
            "file": str(self.path),
            "rows": len(self.times_s),
            "start": self.moment(0.0),
            "span_s": float(self.times_s[-1]),
            "gap_count": len(found),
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
        for before, after in gaps(self.times_s):
            if after > start and before < end and after - before > given.file_max_gap_s:
                raise InputError(
                    f"{self.path} has a gap of {after - before:.10g} s after "
                    f"{self.moment(before)}. Avoid it with {section}.file_start_s and duration_s, "
                    f"or raise {section}.file_max_gap_s to bridge it."
                )
        first, last = np.searchsorted(self.times_s, (start, end), side="right")
        return slice(int(first) - 1, int(last) + 1)


def account_of(given: Flow | Waves, roles: Sequence[str], declination_deg: float) -> Account:
    """Opens the account of a file, with what its settings choose."""
    section, columns = "flow" if isinstance(given, Flow) else "waves", {}
    for pair in given.file_columns:
        role, equals, name = (part.strip() for part in pair.partition("="))
        if not equals or role not in roles:
            remedy = f"Write ROLE=HEADING. {suggest(role, roles)}"
            raise InputError(f"{section}.file_columns has {pair!r:.60}. {remedy}")
        columns[role] = name
    pairs = (each.split("=") for each in given.file_series.split(",") if each.strip())
    series = tuple("=".join(map(str.strip, pair)) for pair in pairs)
    plain = {name: getattr(given, f"file_{name}") for name in Choices._fields[4:]}
    return Account(Path(given.file), Choices(section, columns, series, declination_deg, **plain))


def warn_of_idle_choices(account: Account) -> None:
    choices = account.choices
    names = "time_unit", "time_zone", "date_order", "position_deg", "repeats", "good_flags"
    idle = [name for name in names if getattr(choices, name) and name not in account.honoured]
    idle += [f"columns' {r}" for r in choices.columns if f"columns {r}" not in account.honoured]
    for name in idle:
        key = f"{choices.section}.file_{name}"
        account.warnings.append(f"{key} has no effect, since the file leaves no such choice.")


def remembered(read: Callable[..., Record], file: str | Path, *given: Hashable) -> Record:
    """Calls `read(*given)` once for each version of `file`. A command asks for it many times."""
    try:
        status = (path := Path(file)).stat()
        # A small file can be written twice within one tick of the clock that dates it.
        is_small = path.is_file() and status.st_size < _SMALL_FILE_BYTES
        version = path.read_bytes() if is_small else (status.st_size, status.st_ctime_ns)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
    record: Record = _read_once(read, given, version)
    return record


@lru_cache(maxsize=3)
def _read_once(read: Callable[..., Any], given: tuple[Hashable, ...], _version: object) -> Any:
    return read(*given)
