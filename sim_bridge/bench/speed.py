"""Start-up time and the speed of the closed loop, by itself and beside JSBSim."""

import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from statistics import median

from sim_bridge.bench.measurement import REPEATS, Measurement, at_least, at_most, sim

_ROUGH_SEA = (
    "platform.floats=true",
    "path.elevation_deg=-20.626",
    "waves.significant_height_m=2",
    "flow.turbulence_intensity=0.1",
)
_TURNS = 5


def measure(folder: str) -> Iterator[Measurement]:
    def best(*settings: str, log: bool = False) -> float:
        return max(sim(folder, *settings, log=log).real_time_factor for _ in range(REPEATS))

    yield at_most("first compile", sim(folder, "duration_s=0.01").wall_s, "s", 60)
    warm_s = min(sim(folder, "duration_s=0.01", log=True).wall_s for _ in range(REPEATS))
    yield at_most("warm start", warm_s, "s", 2)
    yield at_least("100 Hz", best("duration_s=600"), "× real time", 200)
    yield at_least("100 Hz with the log", best("duration_s=300", log=True), "× real time", 100)
    yield at_least("25 Hz", best("duration_s=1200", "rate_hz=25"), "× real time", 500)
    rough = best("duration_s=60", *_ROUGH_SEA)
    yield at_least("100 Hz with platform, waves and turbulence", rough, "× real time", 50)
    rough = best("duration_s=600", *_ROUGH_SEA)
    yield Measurement("the same at ten times the duration", rough, "× real time")
    yield from _beside_jsbsim(folder)


def _beside_jsbsim(folder: str) -> Iterator[Measurement]:
    """They take turns, so that both meet the same load on the machine."""
    rates, theirs = [], []
    for _ in range(_TURNS):
        run = sim(folder, "duration_s=400", "rate_hz=100", "tether.links=1")
        rates.append(100.0 * run.real_time_factor)
        if find_spec("jsbsim"):
            command = [sys.executable, "-m", "sim_bridge.bench.jsbsim_loop"]
            theirs.append(float(subprocess.check_output(command).split()[-1]))
    yield Measurement("one link, median", median(rates), "steps/s")
    if theirs:
        yield Measurement("JSBSim's c172p, median", median(theirs), "steps/s")
        yield at_least("one link over JSBSim", median(rates) / median(theirs), "×", 0.5)
    else:
        yield Measurement("JSBSim's c172p: pip install 'kitectl[bench]'", None, "")
