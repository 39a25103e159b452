"""The study `power`."""

from kitectl.progress import Progress
from sim_bridge.studies.power import planned, random_winches, searched
from sim_bridge.studies.rows import Row


def run(progress: Progress) -> list[Row]:
    return [*planned.rows(progress), *random_winches.rows(progress), *searched.rows(progress)]
