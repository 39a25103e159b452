"""How time and memory grow at ten times the duration, the links and the size of a sweep."""

from collections.abc import Iterator

from sim_bridge import batch
from sim_bridge.bench.measurement import Measurement, Run, at_least, at_most, run, sim
from sim_bridge.bench.speed import OPEN_SEA


def measure(folder: str) -> Iterator[Measurement]:
    short, long = (sim(folder, f"duration_s={span}", log=True) for span in (300, 3000))
    yield Measurement("peak memory, 300 s logged", short.peak_memory_mb, "MB")
    slowing = short.real_time_factor / long.real_time_factor
    yield Measurement("time at ten times the duration", 10.0 * slowing, "×")
    yield at_most("more memory at ten times the duration", _more_mb(short, long), "MB", 10)
    short, long = (sim(folder, *OPEN_SEA, f"duration_s={span}") for span in (300, 3000))
    yield at_most("the same with sensors in a sea, unlogged", _more_mb(short, long), "MB", 10)

    few, many = (sim(folder, "duration_s=200", f"tether.links={links}") for links in (5, 50))
    slowing = few.real_time_factor / many.real_time_factor
    yield Measurement("time at ten times the links", slowing, "×")
    yield Measurement("more memory at ten times the links", _more_mb(few, many), "MB")

    small, large = (_sweep(folder, cases, 300, min(batch.cores(), 2)) for cases in (8, 80))
    yield Measurement("time at ten times the sweep", large.wall_s / small.wall_s, "×")
    yield Measurement("more memory at ten times the sweep", _more_mb(small, large), "MB")
    if batch.cores() > 1:
        one, two = (_sweep(folder, 16, 900, jobs).wall_s for jobs in (1, 2))
        yield at_least("sweep on two cores over one", one / two, "×", 1.7)


def _more_mb(small: Run, large: Run) -> float:
    return large.peak_memory_mb - small.peak_memory_mb


def _sweep(folder: str, cases: int, duration_s: float, jobs: int) -> Run:
    grid = f"--grid=flow.speed_mps=0.8:1.5:{cases}"
    flown = "--set=rate_hz=25", f"--set=duration_s={duration_s}"
    return run(folder, "sweep", grid, *flown, f"--jobs={jobs}", f"--out={folder}/{cases}-{jobs}")
