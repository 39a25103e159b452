"""A log as CSV."""

import csv
import itertools
import shutil
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from kitectl.analysis.foxglove import write_foxglove
from kitectl.analysis.rows import Column, flat_blocks
from kitectl.files import Kind, replacing
from kitectl.logs.reader import Log
from kitectl.progress import Progress, silent

_EXPORT = Kind("export of a log", r"time_s(\r\n$|(,power_w)?,\w+\.\w)")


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
    names: dict[str, None] = {"time_s": None}
    with (
        replacing(path, _EXPORT) as stream,
        TemporaryFile("w+", encoding="utf-8", newline="", dir=path.parent) as body,
    ):
        # A topic may first come at any time, so the header is known only at the end.
        writer, written, short_rows = csv.writer(body), 0, 0
        for block in flat_blocks(source, every_tick, progress):
            if not block.keys() <= names.keys():
                names, short_rows = names | dict.fromkeys(block), written
            count = len(block["time_s"].rows)
            writer.writerows(zip(*(_cells(block.get(name), count) for name in names), strict=True))
            written += count
        body.seek(0)
        short = itertools.islice(csv.reader(body), short_rows)
        csv.writer(stream).writerow(names)
        csv.writer(stream).writerows(row + [""] * (len(names) - len(row)) for row in short)
        shutil.copyfileobj(body, stream)
    return path


def _cells(column: Column | None, count: int) -> list[Any]:
    cells = np.full(count, None)
    if column:
        rows, values = column
        cells[rows] = values if values.dtype.kind == "f" else list(map(cell, values.tolist()))
    return list(cells)


def cell(value: Any) -> Any:
    """Flags become numbers, and text that a spreadsheet would run as a formula stays text."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return int(value) if isinstance(value, bool) else value
