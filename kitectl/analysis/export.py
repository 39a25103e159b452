"""A log as CSV."""

import csv
import itertools
from pathlib import Path
from typing import Any

from kitectl.files import replacing
from kitectl.progress import Progress, silent
from kitectl.runtime.log import Log
from kitectl.runtime.recorder import LAP_CHANNEL

_COMPONENTS = {3: "xyz", 4: "wxyz"}


def export(
    log: str | Path,
    out: str | Path | None = None,
    *,
    every_tick: bool = False,
    progress: Progress = silent,
) -> Path:
    """Writes ten full rows a second, or a row for every tick, and returns the file's path."""
    source = Log(log)
    path = Path(out) if out else source.path.with_suffix(".csv")
    rows = (
        _row(round(tick * source.settings.step_s, 9), topics)
        for tick, topics in source.ticks(every_tick, progress)
        if topics.keys() != {LAP_CHANNEL}
    )
    with replacing(path) as stream:
        first = next(rows, {"time_s": None})
        writer = csv.DictWriter(stream, list(first), extrasaction="ignore")
        writer.writeheader()
        if len(first) > 1:
            writer.writerows(itertools.chain([first], rows))
    return path


def _row(time_s: float, topics: dict[str, dict[str, Any]]) -> dict[str, Any]:
    row: dict[str, Any] = {"time_s": time_s}
    if winch := topics.get("winch_state"):
        row["power_w"] = winch["tension_n"] * winch["speed_mps"]
        row["power_w"] += topics.get("turbine_state", {}).get("power_w", 0.0)
    for topic, fields in topics.items():
        for field, value in fields.items():
            if isinstance(value, tuple):
                for axis, element in zip(_COMPONENTS[len(value)], value, strict=True):
                    row[f"{topic}.{field}.{axis}"] = element
            else:
                row[f"{topic}.{field}"] = cell(value)
    return row


def cell(value: Any) -> Any:
    """Flags become numbers, and text that a spreadsheet would run as a formula stays text."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return int(value) if isinstance(value, bool) else value
