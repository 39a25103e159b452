"""Start-up time, and the speed of each way of flying, by itself and beside JSBSim."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from statistics import median
from typing import NamedTuple

from sim_bridge.bench.measurement import (
    REPEATS,
    Measurement,
    at_least,
    at_most,
    call_s,
    printed_number,
    sim,
)

_HOUR_S = 3600.0
_RATE_HZ = 100.0
"""That of every scenario here."""
_ROUGH_SEA = "waves.significant_height_m=2", "flow.turbulence_intensity=0.1"


class Case(NamedTuple):
    name: str
    real_time_factor: Callable[[str], float]
    """It is given the folder to work in."""
    over_jsbsim: float
    """The target, as a ratio of steps a second."""


def _flown(scenario: str, *settings: str) -> Callable[[str], float]:
    return lambda folder: sim(folder, scenario, _HOUR_S, *settings).real_time_factor


def _called(name: str, folder: str) -> float:
    return _HOUR_S / call_s(folder, name, _HOUR_S)


_CASES = (
    Case("reference", _flown("reference"), 2.0),
    Case("open-water", _flown("open-water"), 1.5),
    Case("open-water-prototype", _flown("open-water-prototype"), 0.8),
    Case("floating, in waves and turbulence", _flown("floating", *_ROUGH_SEA), 0.6),
    Case("open-water, with its log and its report", partial(_called, "log_and_report"), 0.6),
    Case("Simulation, with one function as a law", partial(_called, "function_as_law"), 0.3),
)


def measure(folder: str) -> Iterator[Measurement]:
    def start_s() -> float:
        """Of a one-tick run with its log and report."""
        return sim(folder, "open-water", 0.01, log=True).wall_s

    yield at_most("first compile, of open-water", start_s(), "s", 90)
    yield at_most("warm start", max(start_s() for _ in range(REPEATS)), "s", 2)
    yield from _beside_jsbsim(folder)
    if find_spec("pandas"):
        yield at_most("read_log, of an hour", call_s(folder, "read_log", _HOUR_S), "s", 2.9)
    yield at_least("replay", _called("replay", folder), "× real time", 270)
    nodes = (sim(folder, "open-water", 60, flags=["--nodes"]) for _ in range(REPEATS))
    yield at_least("as nodes", median(run.real_time_factor for run in nodes), "× real time", 69)
    orbits = (sim(folder, "orbit", 600).real_time_factor for _ in range(REPEATS))
    yield at_least("orbit", median(orbits), "× real time", 450)


def _beside_jsbsim(folder: str) -> Iterator[Measurement]:
    """They take turns, so that all meet the same load on the machine. Each figure is a median."""
    factors: dict[Case, list[float]] = {case: [] for case in _CASES}
    theirs = []
    for _ in range(REPEATS):
        for case in _CASES:
            factors[case].append(case.real_time_factor(folder))
            if find_spec("jsbsim"):
                theirs.append(printed_number(folder, "sim_bridge.bench.jsbsim_loop"))
    for case in _CASES:
        yield Measurement(case.name, median(factors[case]), "× real time")
    if not theirs:
        yield Measurement("JSBSim's c172p: install the extra bench", None, "")
        return
    yield Measurement("JSBSim's c172p", median(theirs), "steps/s")
    for case in _CASES:
        ratio = _RATE_HZ * median(factors[case]) / median(theirs)
        yield at_least(f"over JSBSim: {case.name}", ratio, "×", case.over_jsbsim)
