"""Start-up time and the speed of the closed loop, by itself and beside JSBSim."""

import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from statistics import median
from typing import NamedTuple

from sim_bridge.bench.measurement import REPEATS, Measurement, at_least, at_most, run, sim

_ROUGH_SEA = (
    "platform.floats=true",
    "path.elevation_deg=-20.626",
    "waves.significant_height_m=2",
    "flow.turbulence_intensity=0.1",
)
OPEN_SEA = (
    "sensors.model=noisy",
    f"flow.shear_exponent={1 / 7}",
    "flow.turbulence_intensity=0.1",
    "waves.significant_height_m=1.5",
)
_TURNS = 5


class Case(NamedTuple):
    name: str
    settings: tuple[str, ...]
    is_logged: bool
    duration_s: float
    over_jsbsim: float
    """The target, as a ratio of steps a second."""


_CASES = (
    Case("one link", ("tether.links=1",), False, 1000, 1.5),
    Case("the default", (), False, 1000, 0.9),
    Case("the default, logged", (), True, 600, 0.6),
    Case("sensors, shear, turbulence and waves", OPEN_SEA, False, 300, 0.3),
)


def measure(folder: str) -> Iterator[Measurement]:
    def best(*settings: str, log: bool = False) -> float:
        return max(sim(folder, *settings, log=log).real_time_factor for _ in range(REPEATS))

    def start_s(case: Case) -> float:
        """Of a one-tick run with its log and report."""
        return sim(folder, *case.settings, "duration_s=0.01", log=True).wall_s

    yield at_most("first compile, for all four cases", sum(map(start_s, _CASES)), "s", 90)
    for case in _CASES:
        yield at_most(
            f"warm start: {case.name}", max(start_s(case) for _ in range(REPEATS)), "s", 2
        )
    yield from _beside_jsbsim(folder)
    yield at_least("25 Hz", best("duration_s=2000", "rate_hz=25"), "× real time", 500)
    yield Measurement("100 Hz, optimised", _speed(folder, "optimised", 1000), "× real time")
    yield Measurement("100 Hz, as nodes", _speed(folder, "--nodes", 60), "× real time")
    rough = best("duration_s=60", *_ROUGH_SEA)
    yield at_least("100 Hz with platform, waves and turbulence", rough, "× real time", 50)
    rough = best("duration_s=600", *_ROUGH_SEA)
    yield Measurement("the same at ten times the duration", rough, "× real time")


def _speed(folder: str, argument: str, duration_s: float) -> float:
    arguments = "sim", argument, "--no-log", f"--set=duration_s={duration_s}"
    return max(run(folder, *arguments).real_time_factor for _ in range(REPEATS))


def _beside_jsbsim(folder: str) -> Iterator[Measurement]:
    """They take turns, so that all meet the same load on the machine. Each figure is a median."""
    rates: dict[Case, list[float]] = {case: [] for case in _CASES}
    theirs = []
    for _ in range(_TURNS):
        for case in _CASES:
            flown = *case.settings, "rate_hz=100", f"duration_s={case.duration_s}"
            rates[case].append(100.0 * sim(folder, *flown, log=case.is_logged).real_time_factor)
            if find_spec("jsbsim"):
                command = [sys.executable, "-m", "sim_bridge.bench.jsbsim_loop"]
                theirs.append(float(subprocess.check_output(command).split()[-1]))
    for case in _CASES:
        yield Measurement(f"100 Hz: {case.name}", median(rates[case]) / 100.0, "× real time")
    if not theirs:
        yield Measurement("JSBSim's c172p: pip install 'kitectl[bench]'", None, "")
        return
    yield Measurement("JSBSim's c172p", median(theirs), "steps/s")
    for case in _CASES:
        ratio = median(rates[case]) / median(theirs)
        yield at_least(f"over JSBSim: {case.name}", ratio, "×", case.over_jsbsim)
