"""The study `outside`."""

from pathlib import Path

from kitectl.progress import Progress
from sim_bridge.studies.outside import ap2, independent_plant, measured_cycle
from sim_bridge.studies.rows import Row


def run(progress: Progress, file: Path | None = None) -> list[Row]:
    """`file` is the AP2's measured cycle. It is read first, so that a bad one costs no flight."""
    measured = list(measured_cycle.rows(file))
    return [*independent_plant.rows(progress), *ap2.rows(progress), *measured]
