"""Runs a command in a fresh process, and sets a figure against its target."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

REPEATS = 3


class Measurement(NamedTuple):
    name: str
    value: float | None
    unit: str
    target: str = ""
    met: bool | None = None


def at_least(name: str, value: float, unit: str, target: float) -> Measurement:
    return Measurement(name, value, unit, f"≥ {target:g}", value >= target)


def at_most(name: str, value: float, unit: str, target: float) -> Measurement:
    return Measurement(name, value, unit, f"≤ {target:g}", value <= target)


class Run(NamedTuple):
    wall_s: float
    real_time_factor: float
    peak_memory_mb: float
    timing: dict[str, float]
    log: str


def sim(
    folder: str,
    scenario: str,
    duration_s: float,
    *settings: str,
    log: bool = False,
    flags: Sequence[str] = (),
) -> Run:
    assignments = (f"--set={each}" for each in (f"duration_s={duration_s}", *settings))
    logging = f"--out={folder}" if log else "--no-log"
    return run(folder, "sim", scenario, logging, *flags, *assignments)


def call_s(folder: str, name: str, duration_s: float) -> float:
    """Return the seconds that a function of `calls.py` takes."""
    return printed_number(folder, "sim_bridge.bench.calls", name, folder, str(duration_s))


def printed_number(folder: str, module: str, *arguments: str) -> float:
    """Run a module, and return the last thing that it prints."""
    command = [sys.executable, "-m", module, *arguments]
    return float(subprocess.check_output(command, env=_with_own_cache(folder)).split()[-1])


def _with_own_cache(folder: str) -> dict[str, str]:
    return os.environ | {"NUMBA_CACHE_DIR": folder}


def run(folder: str, *arguments: str) -> Run:
    """Run a command of kitectl. Its peak memory starts from ours, so this process stays small."""
    command = [sys.executable, "-m", "kitectl", *arguments, "--json"]
    started = time.perf_counter()
    with subprocess.Popen(
        command,
        env=_with_own_cache(folder),
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as process:
        assert process.stdout
        summary = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(
        time.perf_counter() - started,
        summary.get("real_time_factor", 0.0),
        peak_mb,
        summary.get("timing") or {},
        summary.get("log") or "",
    )
