"""Measures speed, start-up time and memory. Each case has a fresh process."""

import itertools
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import NamedTuple

from kitectl.control.assembly import all_modules
from kitectl.errors import InputError
from kitectl.messages import NO_ORDER, Clock, Order
from kitectl.progress import Progress, silent
from kitectl.runtime.graph import Graph
from kitectl.runtime.live.timing import Histogram
from kitectl.settings.schema import Settings
from sim_bridge import batch
from sim_bridge.simulation import make_plant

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
    timing: dict[str, float]


def bench(realtime_s: float = 30.0, progress: Progress = silent) -> list[Measurement]:
    """`kitectl bench`. The real-time nodes run for `realtime_s`."""
    if not 1.0 <= realtime_s <= 1e6:
        raise InputError(f"The real-time test would last {realtime_s} s. Give from 1 to 1e6.")
    measurements = []
    with tempfile.TemporaryDirectory(prefix="kitectl-bench-") as folder:
        progress("Measuring", None, "first compile")
        for measurement in itertools.chain(_measure(folder), _measure_live(folder, realtime_s)):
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


def _measure_live(folder: str, duration_s: float) -> Iterator[Measurement]:
    yield at_most("controller's tick, median", _tick_us(), "µs", 50)
    yield at_most(
        "flight node's start", min(_node_start_s(folder) for _ in range(_REPEATS)), "s", 1
    )
    early = _run(folder, "sim", "--realtime", "--no-log", "--set=duration_s=3").timing
    command = [sys.executable, "-m", "sim_bridge.bare_loop", folder, str(duration_s)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as loop:
        flown = f"--out={folder}", f"--set=duration_s={duration_s}"
        ours = _run(folder, "sim", "--realtime", *flown).timing
        bare = json.loads(loop.communicate()[0])
    yield Measurement("bare loop's latency, median", bare["latency_us"], "µs")
    yield at_most(
        "sensor to command, beyond that", ours["plant.latency_us"] - bare["latency_us"], "µs", 200
    )
    missed = ours["plant.missed_deadlines"] / ours["plant.ticks"] - bare["missed"]
    yield Measurement(
        f"bare loop's missed deadlines in {duration_s:g} s", 100 * bare["missed"], "%"
    )
    yield at_most("our missed deadlines, beyond that", 100 * missed, "%", 0.1)
    yield Measurement("flight node's tick after a sleep, median", ours["flight.tick_us"], "µs")
    yield at_most("flight node's memory", ours["flight.memory_mb"], "MB", 60)
    yield at_most(
        "more than after 3 s", ours["flight.memory_mb"] - early["flight.memory_mb"], "MB", 1
    )


def _tick_us() -> float:
    settings, durations = Settings(), Histogram()
    plant = make_plant(settings)
    graph = Graph(all_modules(settings), (Clock, Order, *plant.measurements))
    read, measurements = graph.reader(plant.commands), plant.start()
    for tick in range(20_000):
        sources, started = (
            (Clock(tick * settings.step_s), NO_ORDER, *measurements),
            time.perf_counter(),
        )
        board = graph.step(sources)
        durations.add(time.perf_counter() - started)
        measurements = plant.step(read(board))
    return durations.median_us() or 0.0


def _node_start_s(folder: str) -> float:
    """Until it tells systemd that it is ready."""
    address, started = f"kitectl-bench-{os.getpid()}", time.perf_counter()
    command = [sys.executable, "-m", "kitectl", "node", "flight", f"--set=network.folder={folder}"]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0{address}")
        listener.settimeout(60.0)
        with subprocess.Popen(command, env=os.environ | {"NOTIFY_SOCKET": f"@{address}"}) as node:
            try:
                listener.recv(64)
                return time.perf_counter() - started
            finally:
                node.kill()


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
    return _Run(
        time.perf_counter() - started,
        summary.get("real_time_factor", 0.0),
        peak_mb,
        summary.get("timing") or {},
    )
