"""Times one use of the Python interface, and prints its seconds: `calls NAME FOLDER DURATION`."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

from kitectl import api
from kitectl.messages import KiteState, MomentCommand
from sim_bridge import Simulation, simulate


def log_and_report(folder: Path, duration_s: float) -> float:
    """A flight with its log and its report. It leaves the log as `open-water.mcap`."""
    started: list[float] = []

    def note_start(stage: str, share: float | None, detail: str) -> None:
        if stage == "Flying" and not started:
            started.append(time.perf_counter())

    summary = simulate("open-water", {"duration_s": duration_s}, out=folder, progress=note_start)
    elapsed_s = time.perf_counter() - started[0]
    assert summary.log
    Path(summary.log).replace(folder / "open-water.mcap")
    return elapsed_s


def function_as_law(folder: Path, duration_s: float) -> float:
    """A function that is called at every tick, to add damping in roll."""

    def damped(moment_command: MomentCommand, kite_state: KiteState) -> MomentCommand:
        roll_nm = moment_command.roll_nm - 100.0 * kite_state.body_rate_radps[0]
        return moment_command._replace(roll_nm=roll_nm)

    laws = {"moment_command": damped}
    summary = Simulation("open-water", {"duration_s": duration_s}, laws=laws, out=None).run()
    assert summary.real_time_factor
    return duration_s / summary.real_time_factor


def read_log(folder: Path, duration_s: float) -> float:
    return _seconds(api.read_log, folder / "open-water.mcap")


def replay(folder: Path, duration_s: float) -> float:
    return _seconds(api.replay, folder / "open-water.mcap")


def _seconds(call: Callable[[Path], object], log: Path) -> float:
    started = time.perf_counter()
    call(log)
    return time.perf_counter() - started


if __name__ == "__main__":
    print(globals()[sys.argv[1]](Path(sys.argv[2]), float(sys.argv[3])))
