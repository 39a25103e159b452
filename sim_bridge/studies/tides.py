"""Kites as they would be deployed, left alone in a tide for days."""

from datetime import datetime, timedelta
from itertools import pairwise
from math import pi, sin
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from kitectl.progress import Progress
from kitectl.scenario.loader import load
from kitectl.scoring.summary import Summary
from sim_bridge.studies.rows import Row, fly_all

_DAY_S = 86_400
_CONSTITUENTS = (1.3, 44_712.0), (0.45, 43_200.0)
"""The amplitude in m/s and the period of the Moon's tide and of the Sun's. It starts at springs."""
_STEP_S = 600
_FLOOD_DEG, _EBB_DEG = 70, 250

_NEUTRAL_M3 = 2.857
_CASES: dict[str, tuple[str, int, dict[str, Any]]] = {
    "open-water": ("open-water", 14, {}),
    "open-water-prototype": ("open-water-prototype", 2, {"seed": 3005}),
    "open-water, 3 % heavy": ("open-water", 2, {"vehicle.volume_m3": 0.97 * _NEUTRAL_M3}),
    "open-water, 3 % buoyant": ("open-water", 2, {"vehicle.volume_m3": 1.03 * _NEUTRAL_M3}),
}
_FROM_DOCK = {"start": "idle", "orders": [{"at_s": 5, "order": "launch"}]}
_SEED = 3004
"""The laws were developed on other seeds."""


def current_mps(time_s: float) -> float:
    return sum(peak * sin(2.0 * pi * time_s / period) for peak, period in _CONSTITUENTS)


def write_record(path: Path, days: int) -> Path:
    lines = ["time,speed (m/s),direction toward (deg)"]
    for time_s in range(0, days * _DAY_S, _STEP_S):
        when, speed = datetime(2025, 3, 1) + timedelta(seconds=time_s), current_mps(time_s)
        toward_deg = _FLOOD_DEG if speed >= 0.0 else _EBB_DEG
        lines.append(f"{when:%Y-%m-%d %H:%M},{abs(speed):.3f},{toward_deg}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def run(progress: Progress) -> list[Row]:
    with TemporaryDirectory() as folder:
        record = write_record(Path(folder, "tide.csv"), 30)
        common = {"flow.file": str(record), "seed": _SEED, "supervisor": _FROM_DOCK}
        cases = {
            name: load(scenario, common | values | {"duration_s": days * _DAY_S})
            for name, (scenario, days, values) in _CASES.items()
        }
        flown = fly_all(cases, "Flying the tide", progress)
    return [row for name, summary in flown.items() for row in rows_of(name, summary)]


def tides_flown(summary: Summary) -> tuple[int, int]:
    """In how many whole floods and ebbs it flew across the current, and how many there were."""
    times = range(_STEP_S, round(summary.simulated_s), _STEP_S)
    slacks = [0, *(b for a, b in pairwise(times) if current_mps(a) * current_mps(b) < 0.0)]
    entries = [time_s for time_s, mode, _ in summary.events if mode == "cross_current"]
    flown = sum(any(start < each < end for each in entries) for start, end in pairwise(slacks))
    return flown, len(slacks) - 1


def rows_of(name: str, summary: Summary) -> list[Row]:
    events = [*summary.events, (summary.simulated_s, "", "")]
    flying_s = sum(b[0] - a[0] for a, b in pairwise(events) if a[1] == "cross_current")
    launches = sum(b[1] == "launch" != a[1] for a, b in pairwise(events))
    alarms = [b[2] for a, b in pairwise(events) if b[2] and not a[2]]
    flown, tides = tides_flown(summary)
    figures = (
        ("flown", "days", summary.simulated_s / _DAY_S, summary.reason or ""),
        (
            "floods and ebbs in which it generated",
            "",
            flown,
            f"Of {tides}, in {launches} launches.",
        ),
        ("time across the current", "%", 100.0 * flying_s / summary.simulated_s, ""),
        ("alarms", "", len(alarms), ", ".join(sorted(set(alarms)))),
        ("least clearance", "m", summary.min_clearance_m, ""),
        ("peak load", "kN", (summary.max_tension_n or 0.0) / 1e3, ""),
    )
    return [Row("tides", name, what, unit, None, ours, note) for what, unit, ours, note in figures]
