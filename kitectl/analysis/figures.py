"""A summary's figures in words, for the terminal and the report alike."""

from collections.abc import Mapping
from typing import Any

_SHOWN = (
    ("Net power", "mean_power_w", "W"),
    ("Peak over average power", "peak_to_average", ""),
    ("Whole laps", "laps", ""),
    ("Lap time", "lap_time_s", "s"),
    ("Tether drift", "tether_drift_m", "m"),
    ("Path error, RMS", "path_error_rms_deg", "°"),
    ("Path error, largest", "path_error_max_deg", "°"),
    ("Peak tension", "max_tension_n", "N"),
    ("Energy residual", "energy_residual", "%"),
    ("Simulated", "simulated_s", "s"),
    ("Over real time", "real_time_factor", "×"),
)

NO_MEANS = "No whole lap lies in the second half of the run, so there are no means."


def headline(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        (label, quantity(summary[name], unit))
        for label, name, unit in _SHOWN
        if summary.get(name) is not None
    ]


def quantity(value: float, unit: str) -> str:
    if unit == "%":
        value *= 100.0
    if unit in ("W", "N") and abs(value) >= 1000.0:
        value, unit = value / 1000.0, f"k{unit}"
    digits = f"{value:.0f}" if abs(value) >= 100.0 else f"{value:.3g}"
    return digits + (unit if unit in ("", "°", "×") else f" {unit}")
