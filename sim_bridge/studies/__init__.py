"""`kitectl reproduce`: the papers' results beside ours. Every figure of ours is computed anew."""

from importlib.metadata import entry_points

from kitectl.errors import InputError, suggest
from kitectl.progress import Progress, silent
from sim_bridge.studies.rows import Row


def reproduce(study: str | None = None, *, progress: Progress = silent) -> list[Row]:
    """One study, or all of them. Each is a `kitectl.studies` entry point that gives its rows."""
    studies = {entry.name: entry for entry in entry_points(group="kitectl.studies")}
    if study is not None and study not in studies:
        raise InputError(f"There is no study {study}. {suggest(study, studies)}")
    return [
        row for name in ([study] if study else studies) for row in studies[name].load()(progress)
    ]
