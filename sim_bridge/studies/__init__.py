"""`kitectl reproduce`: the papers' results beside ours. Every figure of ours is computed anew."""

from importlib.metadata import entry_points
from inspect import signature
from pathlib import Path

from kitectl.errors import InputError, suggest
from kitectl.progress import Progress, silent
from sim_bridge.studies.rows import Row


def reproduce(
    study: str | None = None, *, progress: Progress = silent, file: str | Path | None = None
) -> list[Row]:
    """One study, or all of them. Each is a `kitectl.studies` entry point that gives its rows.

    `file` holds measurements that are not ours to bundle. It goes to any study that takes one.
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
        rows += run(progress, file=Path(file)) if file and takes_file else run(progress)
    return rows
