"""Prints the seconds that a generation of the swarm takes on one run of `water-channel`."""

import time

import numpy as np

from hil.identify.motion.fit import Fitter
from hil.identify.motion.record import Run
from hil.identify.motion.replica import fly
from kitectl.progress import silent
from kitectl.scenario.loader import load
from sim_bridge import batch

_GENERATIONS = 3
_RANGES = {f"mismatch.{foil}_lift_scale": (0.5, 1.5) for foil in ("wing", "tail", "fin")}


def generation_s() -> float:
    settings = load("water-channel")
    signals = fly(settings)[1].signals
    times_s = np.linspace(0.0, settings.duration_s, len(signals), endpoint=False)
    run = Run("", settings, times_s, signals)
    with batch.workers(batch.cores()) as pool:
        started = time.perf_counter()
        Fitter([run], _RANGES, pool).swarm(_GENERATIONS, 0, silent)
        return (time.perf_counter() - started) / _GENERATIONS


if __name__ == "__main__":
    print(generation_s())
