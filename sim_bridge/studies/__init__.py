"""`kitectl reproduce`: the papers' results beside ours. Every figure of ours is computed anew."""

import json
from contextlib import nullcontext
from importlib.metadata import entry_points
from inspect import signature
from pathlib import Path

from kitectl import __version__
from kitectl.errors import InputError, suggest
from kitectl.files import Kind, replacing
from kitectl.progress import Progress, silent
from sim_bridge.studies.rows import Row

_FIGURES = Kind("file of a study's figures", r'\{"version": "[^"]*", "rows": ')


def reproduce(
    study: str | None = None,
    *,
    progress: Progress = silent,
    file: str | Path | None = None,
    out: str | Path | None = None,
) -> list[Row]:
    """One study, or all of them. Each is a `kitectl.studies` entry point that gives its rows.

    `file` holds measurements that are not ours to bundle. It goes to any study that takes one.
    The folder `out` gets STUDY.json as each study ends.
    """
    studies = {entry.name: entry for entry in entry_points(group="kitectl.studies")}
    if study is not None and study not in studies:
        raise InputError(f"There is no study {study}. {suggest(study, studies)}")
    rows: list[Row] = []
    for name in [study] if study else studies:
        run = studies[name].load()
        takes_file = "file" in signature(run).parameters
        if file and study and not takes_file:
            raise InputError(f"The study {study} reads no file. Leave --file out.")
        # It is opened first, so that a bad folder is refused before hours of work.
        with replacing(Path(out, f"{name}.json"), _FIGURES) if out else nullcontext() as stream:
            found = run(progress, file=Path(file)) if file and takes_file else run(progress)
            if stream:
                stream.write(data_file(found, __version__))
        rows += found
    return rows


def data_file(rows: list[Row], version: str) -> str:
    """JSON with a row to a line, and the version of kitectl that measured them."""
    lines = ",\n".join(json.dumps(row._asdict(), ensure_ascii=False) for row in rows)
    return f'{{"version": "{version}", "rows": [\n{lines}\n]}}\n'
