"""Measures speed, start-up time and memory. Each case has a fresh process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import NamedTuple

from kitectl.progress import Progress, silent
from sim_bridge import batch

_REPEATS = 3


class Measurement(NamedTuple):
    name: str
    value: float
    unit: str
    target: str = ""
    met: bool | None = None


def at_least(name: str, value: float, unit: str, target: float) -> Measurement:
    return Measurement(name, value, unit, f"≥ {target:g}", value >= target)


def at_most(name: str, value: float, unit: str, target: float) -> Measurement:
    return Measurement(name, value, unit, f"≤ {target:g}", value <= target)


class _Run(NamedTuple):
    wall_s: float
    real_time_factor: float
    peak_memory_mb: float


def bench(progress: Progress = silent) -> list[Measurement]:
    """`kitectl bench`."""
    measurements = []
    with tempfile.TemporaryDirectory(prefix="kitectl-bench-") as folder:
        progress("Measuring", None, "first compile")
        for measurement in _measure(folder):
            measurements.append(measurement)
            progress("Measuring", None, f"done: {measurement.name}")
    return measurements


def _measure(folder: str) -> Iterator[Measurement]:
    def best(*settings: str, log: bool = False) -> float:
        return max(_sim(folder, *settings, log=log).real_time_factor for _ in range(_REPEATS))

    yield at_most("first compile", _sim(folder, "duration_s=0.01").wall_s, "s", 60)
    warm_s = min(_sim(folder, "duration_s=0.01", log=True).wall_s for _ in range(_REPEATS))
    yield at_most("warm start", warm_s, "s", 2)
    yield at_least("100 Hz", best("duration_s=600"), "× real time", 200)
    yield at_least("100 Hz with the log", best("duration_s=300", log=True), "× real time", 100)
    yield at_least("25 Hz", best("duration_s=1200", "rate_hz=25"), "× real time", 500)
    rough = (
        "platform.floats=true",
        "path.elevation_deg=-20.626",
        "waves.significant_height_m=2",
        "flow.turbulence_intensity=0.1",
    )
    brief, lengthy = (
        best("duration_s=60", *rough),
        _sim(folder, "duration_s=600", *rough).real_time_factor,
    )
    yield at_least("100 Hz with platform, waves and turbulence", brief, "× real time", 50)
    yield Measurement("the same at ten times the duration", lengthy, "× real time")
    if batch.cores() > 1:
        yield at_least(
            "sweep on two cores over one", _sweep_s(folder, 1) / _sweep_s(folder, 2), "×", 1.7
        )
    short, long = (_sim(folder, f"duration_s={span}", log=True) for span in (300, 3000))
    yield Measurement("peak memory, 300 s logged", short.peak_memory_mb, "MB")
    growth = long.peak_memory_mb - short.peak_memory_mb
    yield at_most("more memory at ten times the duration", growth, "MB", 10)


def _sweep_s(folder: str, jobs: int) -> float:
    grid = "--grid=flow.speed_mps=0.8:1.5:16", "--set=rate_hz=25", "--set=duration_s=900"
    return _run(folder, "sweep", *grid, f"--jobs={jobs}", f"--out={folder}/{jobs}").wall_s


def _sim(folder: str, *settings: str, log: bool = False) -> _Run:
    logging = f"--out={folder}" if log else "--no-log"
    return _run(folder, "sim", logging, *(f"--set={setting}" for setting in settings))


def _run(folder: str, *arguments: str) -> _Run:
    command = [sys.executable, "-m", "kitectl", *arguments, "--json"]
    started = time.perf_counter()
    with subprocess.Popen(
        command,
        env=os.environ | {"NUMBA_CACHE_DIR": folder},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as process:
        assert process.stdout
        summary = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return _Run(time.perf_counter() - started, summary.get("real_time_factor", 0.0), peak_mb)
