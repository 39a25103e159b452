"""Whether three lines stay taut and their winches calm (Siddiqui et al.), and what decides it."""

from collections.abc import Iterator, Mapping
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from hil.studies.lab_runs import published_law
from kitectl.logs.reader import Log
from kitectl.progress import Progress
from sim_bridge.simulation import simulate
from sim_bridge.studies.rows import Row

_SLACK_SHARE = 0.01
"""Of the mean pull of all three."""
_REFERENCE_TRIM = {
    "vehicle.horizontal_stabiliser.lift_at_zero": -1.114,
    "flight.three_tether.pitch_deg": 6.0,
}


def run(progress: Progress) -> list[Row]:
    brief = {"duration_s": 60.0}
    cases: tuple[tuple[str, str, Mapping[str, Any]], ...] = (
        ("at sea", "three-tether", {}),
        ("at sea, with the reference's tail and 6° of pitch", "three-tether", _REFERENCE_TRIM),
        ("in the channel, with Table 2's gains", "water-channel", brief | published_law(6)),
        ("in the channel, with a twentieth of them", "water-channel", brief),
    )
    return [row for case in cases for row in rows(*case, progress)]


def rows(case: str, scenario: str, values: Mapping[str, Any], progress: Progress) -> Iterator[Row]:
    """Over the second half of the run."""
    with TemporaryDirectory() as folder:
        summary = simulate(scenario, values, out=folder, progress=progress)
        log = Log(summary.log or "")
        tensions = _late([each["tension_n"] for each in log.channel("lines_state")])
        speeds = _late([each["port_mps"] for each in log.channel("winches_command")])
        across = _late([each["position_m"][1] for each in log.channel("kite_state")])
    port, aft, starboard = 100.0 * np.mean(tensions < _SLACK_SHARE * tensions.sum(1).mean(), axis=0)
    reversals = np.count_nonzero(np.diff(np.sign(speeds))) / (summary.simulated_s / 120.0)
    row = partial(Row, "tethers", case)
    yield row("swing", "m", None, float(np.ptp(across)), summary.reason or "")
    yield row("aft line slack", "%", None, float(aft))
    yield row("wing lines slack", "%", None, float(0.5 * (port + starboard)))
    yield row("reversals of a wing's winch", "a minute", None, reversals)


def _late(values: list[Any]) -> np.ndarray:
    return np.array(values[len(values) // 2 :])
