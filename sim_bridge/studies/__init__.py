"""`kitectl reproduce`: the papers' results beside ours. Every figure of ours is computed anew."""

from importlib import import_module

from kitectl.errors import InputError, suggest
from kitectl.progress import Progress, silent
from sim_bridge.studies.rows import Row

STUDIES = {
    "spooling": "sim_bridge.studies.spooling",
    "attitude": "sim_bridge.studies.attitude",
    "waves": "sim_bridge.studies.waves",
    "faults": "sim_bridge.studies.faults",
}
"""Each module has `run(progress)`, which gives its rows."""


def reproduce(study: str | None = None, *, progress: Progress = silent) -> list[Row]:
    """One study, or all of them."""
    if study is not None and study not in STUDIES:
        raise InputError(f"There is no study {study}. {suggest(study, STUDIES)}")
    names = [study] if study else list(STUDIES)
    return [row for name in names for row in import_module(STUDIES[name]).run(progress)]
