"""What the studies share."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from kitectl.progress import Progress
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings
from sim_bridge import batch
from sim_bridge.simulation import compile_for, simulate

Key = TypeVar("Key")


class Row(NamedTuple):
    study: str
    case: str
    quantity: str
    unit: str
    published: float | None
    ours: float | None
    note: str = ""


def fly_all(cases: Mapping[Key, Settings], task: str, progress: Progress) -> dict[Key, Summary]:
    compile_for(list(cases.values())[:1], progress)
    with batch.workers() as executor:
        summaries = batch.run_all(executor, _fly, list(cases.values()), task, progress)
    return dict(zip(cases, summaries, strict=True))


def _fly(settings: Settings) -> Summary:
    return simulate(settings, out=None)


def kilowatts(summary: Summary) -> float | None:
    flown = summary.outcome == "completed" and summary.mean_power_w is not None
    return (summary.mean_power_w or 0.0) / 1e3 if flown else None


def ratio(value: float | None, base: float | None) -> float | None:
    return value / base if value is not None and base and base > 0.0 else None


def limits(summary: Summary) -> str:
    """How a run stood against the limits, for a row's note."""
    if kilowatts(summary) is None:
        return summary.reason or "No whole lap."
    return (
        f"Drift {summary.tether_drift_m:.1f} m, peak {(summary.max_tension_n or 0) / 1e3:.0f} kN, "
        f"error {summary.path_error_rms_deg:.2f}°."
    )
