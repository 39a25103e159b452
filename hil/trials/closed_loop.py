"""The controller's nodes fly a simulated kite through the rig, in real time."""

from pathlib import Path

from hil.trials.bench import Figures
from kitectl.ground.session import run_realtime
from kitectl.progress import Progress
from kitectl.scenario.loader import load
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings
from sim_bridge.simulation import simulate

_FROM_SUMMARY = "laps", "mean_power_w", "mean_electrical_power_w", "tether_drift_m", "max_tension_n"
FIGURES = (*_FROM_SUMMARY, "path_error_rms_deg", "simulated_power_w", "power_error")


def fly(settings: Settings, out: Path, stem: str, progress: Progress) -> tuple[Summary, Figures]:
    """The pure simulation goes first, which also compiles the plant before the clock starts."""
    simulated = simulate(settings, out=None, progress=progress).mean_power_w
    flown = run_realtime(load(settings, {"realtime.plant": "pto_loop"}), out, stem, progress)
    figures: Figures = {name: getattr(flown, name, None) for name in FIGURES}
    figures["simulated_power_w"] = simulated
    if simulated and flown.mean_power_w is not None:
        figures["power_error"] = flown.mean_power_w / simulated - 1.0
    return flown, figures
