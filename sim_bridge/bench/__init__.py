"""Measures speed, start-up time and memory. Each case has a fresh process."""

import tempfile
from importlib.metadata import entry_points

from kitectl.errors import InputError
from kitectl.progress import Progress, silent
from sim_bridge.bench import growth, live, speed
from sim_bridge.bench.measurement import Measurement


def bench(realtime_s: float = 30.0, progress: Progress = silent) -> list[Measurement]:
    """`kitectl bench`. The real-time nodes run for `realtime_s`."""
    if not 1.0 <= realtime_s <= 1e6:
        raise InputError(f"The real-time test would last {realtime_s} s. Give from 1 to 1e6.")
    measurements = []
    with tempfile.TemporaryDirectory(prefix="kitectl-bench-") as folder:
        progress("Measuring", None, "first compile")
        for part in (
            speed.measure(folder),
            *(each.load()(folder) for each in entry_points(group="kitectl.benches")),
            growth.measure(folder),
            live.measure(folder, realtime_s),
        ):
            for measurement in part:
                measurements.append(measurement)
                progress("Measuring", None, f"done: {measurement.name}")
    return measurements
