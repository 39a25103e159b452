"""How time and memory grow at ten times the duration, the log, the links and a sweep's cases."""

from collections.abc import Iterator

from sim_bridge import batch
from sim_bridge.bench.measurement import Measurement, Run, at_least, at_most, run, sim

_MOST_TIMES, _MOST_MB = 10.0, 10.0


def measure(folder: str) -> Iterator[Measurement]:
    """Each time is that of a whole command, with its start."""
    flights = [sim(folder, "open-water", span_s, log=True) for span_s in (360, 3600)]
    yield Measurement("peak memory, 360 s logged", flights[0].peak_memory_mb, "MB")
    yield from _growth("the duration, logged", *flights)
    for command in ("report", "replay"):
        yield from _growth(f"the log, {command}", *(run(folder, command, f.log) for f in flights))
    lines = (sim(folder, "reference", 1000, f"tether.links={links}") for links in (5, 50))
    yield from _growth("the links", *lines)
    jobs = min(batch.cores(), 2)
    yield from _growth("the sweep", *(_sweep(folder, cases, 300, jobs) for cases in (8, 80)))
    if jobs > 1:
        one, two = (_sweep(folder, 32, 1800, jobs).wall_s for jobs in (1, 2))
        yield at_least("sweep on two cores over one", one / two, "×", 1.7)


def _growth(job: str, small: Run, large: Run) -> Iterator[Measurement]:
    yield at_most(f"time at ten times {job}", large.wall_s / small.wall_s, "×", _MOST_TIMES)
    more_mb = large.peak_memory_mb - small.peak_memory_mb
    yield at_most(f"more memory at ten times {job}", more_mb, "MB", _MOST_MB)


def _sweep(folder: str, cases: int, duration_s: float, jobs: int) -> Run:
    grid = f"--grid=flow.speed_mps=0.8:1.5:{cases}"
    flown = "--set=rate_hz=25", f"--set=duration_s={duration_s}"
    return run(folder, "sweep", grid, *flown, f"--jobs={jobs}", f"--out={folder}/{cases}-{jobs}")
