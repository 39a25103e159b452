"""A summary's figures in words, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence
from typing import Any

from kitectl.quantities import quantity

_SHOWN = (
    ("Net power", "mean_power_w", "W"),
    ("Net energy", "net_energy_j", "J"),
    ("Electrical power", "mean_electrical_power_w", "W"),
    ("Share of Loyd's limit", "share_of_loyd_limit", "%"),
    ("Share of Li's limit", "share_of_li_limit", "%"),
    ("Peak over mean", "peak_to_average", ""),
    ("Whole laps", "laps", ""),
    ("Pumping cycles", "cycles", ""),
    ("Lap time", "lap_time_s", "s"),
    ("Tether drift", "tether_drift_m", "m"),
    ("Path error, RMS", "path_error_rms_deg", "°"),
    ("Path error, largest", "path_error_max_deg", "°"),
    ("Attack error, RMS", "attack_error_rms_deg", "°"),
    ("Peak tension", "max_tension_n", "N"),
    ("Least clearance", "min_clearance_m", "m"),
    ("Clearance on path", "min_path_clearance_m", "m"),
    ("Energy residual", "energy_residual", "%"),
    ("Simulated", "simulated_s", "s"),
    ("Over real time", "real_time_factor", "×"),
)

NO_MEANS = "No whole lap or cycle lies in the second half of the run, so there are no means."


def headline(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        (label, quantity(summary[name], unit))
        for label, name, unit in _SHOWN
        if summary.get(name) is not None
    ]


def side_by_side(summaries: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """A row for each figure that any of them has."""
    return [
        [label, *(quantity(summary.get(name), unit) for summary in summaries)]
        for label, name, unit in _SHOWN
        if any(summary.get(name) is not None for summary in summaries)
    ]
