"""A log as CSV."""

import csv
import itertools
from pathlib import Path
from typing import Any

from kitectl.analysis.foxglove import write_foxglove
from kitectl.files import replacing
from kitectl.logs.reader import Log
from kitectl.progress import Progress, silent

_ROWS_SEARCHED = 200
_COMPONENTS = {2: "xy", 3: "xyz", 4: "wxyz"}


def export(
    log: str | Path,
    out: str | Path | None = None,
    *,
    every_tick: bool = False,
    foxglove: bool = False,
    progress: Progress = silent,
) -> Path:
    """Writes ten full rows a second, or a row for every tick, and returns the file's path."""
    source = Log(log)
    if foxglove:
        path = Path(out) if out else source.path.with_suffix(".foxglove.mcap")
        return write_foxglove(source, path, every_tick, progress)
    path = Path(out) if out else source.path.with_suffix(".csv")
    rows = (
        _row(round(tick * source.settings.step_s, 9), topics)
        for tick, topics in source.ticks(every_tick, progress)
        if len(topics) > 2 or "rig_state" in topics
    )
    with replacing(path) as stream:
        # In real time the first rows may come before every node has been heard.
        first = list(itertools.islice(rows, _ROWS_SEARCHED))
        names = {name: None for row in first for name in row if not name.startswith("lap.")}
        writer = csv.DictWriter(stream, list(names) or ["time_s"], extrasaction="ignore")
        writer.writeheader()
        writer.writerows(itertools.chain(first, rows))
    return path


def _row(time_s: float, topics: dict[str, dict[str, Any]]) -> dict[str, Any]:
    row: dict[str, Any] = {"time_s": time_s}
    if winch := topics.get("true_winch_state") or topics.get("winch_state"):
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
