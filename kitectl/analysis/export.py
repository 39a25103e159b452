"""A log as CSV."""

import csv
import itertools
from pathlib import Path
from typing import Any

from kitectl.analysis.foxglove import write_foxglove
from kitectl.analysis.rows import rows
from kitectl.files import replacing
from kitectl.logs.reader import Log
from kitectl.progress import Progress, silent

_ROWS_SEARCHED = 200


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
    remaining = (
        {name: cell(value) for name, value in row.items()}
        for row in rows(source, every_tick, progress)
    )
    with replacing(path) as stream:
        # In real time the first rows may come before every node has been heard.
        first = list(itertools.islice(remaining, _ROWS_SEARCHED))
        names = {name: None for row in first for name in row}
        writer = csv.DictWriter(stream, list(names) or ["time_s"], extrasaction="ignore")
        writer.writeheader()
        writer.writerows(itertools.chain(first, remaining))
    return path


def cell(value: Any) -> Any:
    """Flags become numbers, and text that a spreadsheet would run as a formula stays text."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return int(value) if isinstance(value, bool) else value
