"""The speed of `kitectl identify model`, for `kitectl bench`."""

import time
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np

from hil.identify.motion.record import Run
from hil.identify.motion.replica import fly
from kitectl.progress import silent
from kitectl.scenario.loader import load
from sim_bridge import batch
from sim_bridge.bench.measurement import Measurement

_GENERATIONS = 3
_RANGES = {f"mismatch.{foil}_lift_scale": (0.5, 1.5) for foil in ("wing", "tail", "fin")}


def measure(folder: str) -> Iterator[Measurement]:
    """Time the particle swarm on one run of `water-channel`, on every core."""
    if not find_spec("pymoo"):
        yield Measurement("identify model: install the extra lab", None, "")
        return
    from hil.identify.motion.fit import Fitter

    settings = load("water-channel")
    signals = fly(settings)[1].signals
    run = Run(
        "", settings, np.linspace(0.0, settings.duration_s, len(signals), endpoint=False), signals
    )
    with batch.workers(batch.cores()) as pool:
        started = time.perf_counter()
        Fitter([run], _RANGES, pool).swarm(_GENERATIONS, 0, silent)
        each_s = (time.perf_counter() - started) / _GENERATIONS
    yield Measurement("identify model, a generation on one run of 160 s", each_s, "s")
