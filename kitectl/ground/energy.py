"""The station's energy meter, which outlives a restart."""

import json
from contextlib import suppress
from datetime import date
from math import inf, isfinite
from pathlib import Path

from kitectl.errors import InputError
from kitectl.files import read_text, replacing, unused
from kitectl.runtime.live.peers import notice

_FORMAT = 1
_SAVE_EVERY_S = 10.0
_DAYS_KEPT = 3


class Meter:
    """Net electrical energy: since local midnight, and since the meter's file was made."""

    def __init__(self, folder: Path) -> None:
        self.today_j = self.total_j = 0.0
        self._folder, self._path = folder, Path()
        self._day, self._saved_at = "", -inf
        self._other_days: dict[str, float] = {}
        """The last few, since a clock that is wrong may step to another day and back."""
        self._run: object = None
        self._run_j = 0.0

    def read(self, run: object, run_j: float, is_simulated: bool, day: date, now: float) -> None:
        """`run_j` is the energy of `run` so far. Simulated energy is kept apart from real."""
        path = self._folder / ("energy-simulated.json" if is_simulated else "energy.json")
        if path != self._path:
            self.save()
            self._open(path)
        if day.isoformat() != self._day:
            days = dict(list(self._other_days.items())[-_DAYS_KEPT:]) | {self._day: self.today_j}
            self._day, self.today_j = day.isoformat(), days.pop(day.isoformat(), 0.0)
            self._other_days = days
        if isfinite(run_j):
            gained_j = run_j - (self._run_j if run is self._run else 0.0)
            self._run, self._run_j = run, run_j
            self.today_j, self.total_j = self.today_j + gained_j, self.total_j + gained_j
        if now - self._saved_at > _SAVE_EVERY_S:
            self._saved_at = now
            self.save()

    def save(self) -> None:
        """A disk that fails already raises the log's alarm, and the meter goes on in memory."""
        if self.total_j:
            kept = {"day": self._day, "today_j": self.today_j, "total_j": self.total_j}
            with suppress(InputError), replacing(self._path) as stream:
                json.dump({"format": _FORMAT, **kept, "other_days": self._other_days}, stream)

    def _open(self, path: Path) -> None:
        self._path, self._day, self.today_j, self.total_j = path, "", 0.0, 0.0
        self._other_days = {}
        if not path.exists():
            return
        try:
            kept = json.loads(read_text(path, 0.01))
            figures = float(kept["today_j"]), float(kept["total_j"])
            others = {day: float(j) for day, j in dict(kept.get("other_days", {})).items()}
            if kept["format"] != _FORMAT or not isfinite(sum(figures) + sum(others.values())):
                raise ValueError
            self._day, (self.today_j, self.total_j) = kept["day"], figures
            self._other_days = others
        except (ValueError, KeyError, TypeError):
            aside = unused(path.with_suffix(".unread"))
            notice("ground", f"cannot read {path}, so it counts energy from 0. See {aside.name}.")
            with suppress(OSError):
                path.rename(aside)
