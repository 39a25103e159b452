"""The controller's tick, and the real-time nodes beside a bare loop."""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from statistics import median

from kitectl.control.laws import all_modules
from kitectl.messages import UNATTENDED, Clock
from kitectl.runtime.graph import Graph
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings
from sim_bridge.bench.measurement import REPEATS, Measurement, at_most, run
from sim_bridge.simulation import make_plant

_TICKS, _PLANNED_TICKS = 20_000, 60_000


def measure(folder: str, duration_s: float) -> Iterator[Measurement]:
    tick_s = median(_tick_times_s(Settings(), _TICKS, time.perf_counter))
    yield at_most("controller's tick, median", 1e6 * tick_s, "µs", 50)
    yield _longest_planned_tick()
    yield at_most("flight node's start", min(_node_start_s(folder) for _ in range(REPEATS)), "s", 1)
    early = run(folder, "sim", "--realtime", "--no-log", "--set=duration_s=3").timing
    command = [sys.executable, "-m", "sim_bridge.bench.bare_loop", folder, str(duration_s)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as loop:
        flown = f"--out={folder}", f"--set=duration_s={duration_s}"
        ours = run(folder, "sim", "--realtime", *flown).timing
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


def _tick_times_s(settings: Settings, ticks: int, clock: Callable[[], float]) -> list[float]:
    """Of the whole controller, in plain Python."""
    plant, times_s = make_plant(settings), []
    graph = Graph(all_modules(settings), (Clock, *UNATTENDED, *plant.measurements))
    read, measurements = graph.reader(plant.commands), plant.start()
    for tick in range(ticks):
        sources = Clock(tick * settings.step_s), *UNATTENDED.values(), *measurements
        started = clock()
        board = graph.step(sources)
        times_s.append(clock() - started)
        measurements = plant.step(read(board))
    return times_s


def _longest_planned_tick() -> Measurement:
    """It counts the processor's time alone, so that other programs do not show in it."""
    settings = load("auto")
    longest_s = max(_tick_times_s(settings, _PLANNED_TICKS, time.thread_time))
    return at_most("longest tick with the planner", 1e3 * longest_s, "ms", 1e3 * settings.step_s)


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
