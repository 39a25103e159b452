"""A short flight that scores one candidate of a search."""

from collections.abc import Mapping
from typing import NamedTuple

from kitectl.control.laws import deployed_groups
from kitectl.errors import InputError
from kitectl.runtime.flyable import require_flyable
from kitectl.scenario.loader import load
from kitectl.scoring import laps as figures
from kitectl.settings.schema import Settings
from sim_bridge.simulation import flight, search_rate_hz

_SEARCH_LAPS, _CONFIRMING_LAPS = 6, 14
_SEARCH_CYCLES, _CONFIRMING_CYCLES = 2, 4
_LONGEST_LAP_IN_FLOW_CROSSINGS = 6.0
# The search keeps this much in hand, for what a longer run at the full rate may show.
_ERROR_SHARE, _TENSION_SHARE, _CLEARANCE_SHARE = 0.85, 0.99, 1.02
_LOST, _REFUSED = 10.0, 20.0


class Trial(NamedTuple):
    breach: float
    """0 within the margins; otherwise the larger, the worse."""
    cause: str | None
    power_w: float | None
    """Electrical."""


def run_trial(case: tuple[Settings, Mapping[str, float], bool]) -> Trial:
    """To confirm a candidate it flies longer, at the scenario's own rate."""
    start, overrides, confirm = case
    count = _CONFIRMING_LAPS if confirm else _SEARCH_LAPS
    crossing_s = start.tether.length_m / max(start.flow.speed_mps, 0.05)
    duration = count * _LONGEST_LAP_IN_FLOW_CROSSINGS * crossing_s
    if start.pumps:
        count = _CONFIRMING_CYCLES if confirm else _SEARCH_CYCLES
    run = {
        "rate_hz": start.rate_hz if confirm else search_rate_hz(start),
        "duration_s": start.duration_s if start.flow.file else duration,
    }
    try:
        settings = load(start, {**overrides, **run})
        require_flyable(settings)
        trial = flight(settings, deployed_groups(settings))
    except InputError as error:
        return Trial(_REFUSED, str(error), None)
    summary = trial.fly(until=lambda score: len(score.periods) >= count)
    periods = trial.score.periods
    if summary.outcome != "completed" or len(periods) < 2:
        cause = summary.reason or "The kite made too little headway."
        return Trial(_LOST + 1.0 / (1.0 + summary.simulated_s), cause, None)

    if len(summary.events) > 1:
        return Trial(_LOST, f"The supervisor stepped in: {summary.events[1]}.", None)

    scored, margins = periods[len(periods) // 2 :], settings.margins
    means = figures.means(scored)
    shares = (1.0, 1.0, 1.0) if confirm else (_ERROR_SHARE, _TENSION_SHARE, _CLEARANCE_SHARE)
    ratios = {
        "margins.path_error_rms_deg": (means["path_error_rms_deg"] or 0.0)
        / shares[0]
        / margins.path_error_rms_deg,
        "tether.working_load_n": (summary.max_tension_n or 0.0)
        / shares[1]
        / settings.tether.working_load_n,
        "margins.clearance_m": margins.clearance_m
        * shares[2]
        / max(summary.min_clearance_m or 0.0, 1e-3),
        "margins.drift_m": abs(means["tether_drift_m"]) / margins.drift_m,
    }
    worst = max(ratios, key=ratios.__getitem__)
    breach = min(max(ratios[worst] - 1.0, 0.0), _LOST)
    power = means["mean_electrical_power_w"]
    # Tether left out at the end is charged at the mean tension.
    drift_speed = means["tether_drift_m"] / sum(period.duration_s for period in scored)
    power -= drift_speed * figures.time_mean(scored, "mean_tension_n")
    return Trial(breach, f"It breaks {worst}." if breach else None, power)
