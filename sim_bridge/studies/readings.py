"""How much of its power `optimised` keeps on what real instruments give."""

from itertools import product
from statistics import fmean
from typing import Any

from kitectl.progress import Progress
from kitectl.scenario.loader import load
from sim_bridge.studies.rows import Row, fly_all

STEPS = {
    "gyro": 0.002,
    "accelerometer": 0.02,
    "compass": 0.01,
    "depth": 0.1,
    "kite_water": 0.02,
    "surfaces": 0.006,
    "line_angles": 0.006,
    "encoder": 0.02,
    "load_cell": 500.0,
    "base_water": 0.05,
}
"""Coarse ones. The angles' are those of a ten-bit encoder."""

_USUAL = "the default sensors"
_DOPPLER_LOG = {"rate_hz": 2, "top_speed_mps": 7.5}
_SENSORS: dict[str, dict[str, Any]] = {
    _USUAL: {},
    "a 2 Hz flow sensor, 0.25 s late": {"kite_water": _DOPPLER_LOG | {"delay_s": 0.25}},
    "a 2 Hz flow sensor, 0.5 s late": {"kite_water": _DOPPLER_LOG | {"delay_s": 0.5}},
    "coarse counts": {name: {"resolution": step} for name, step in STEPS.items()},
    "no flow sensor or surface encoders": {"kite_water.fitted": False, "surfaces.fitted": False},
}
_CONDITIONS: dict[str, dict[str, Any]] = {
    "calm": {},
    "in a sea": {
        "flow": {"shear_exponent": 1 / 7, "turbulence_intensity": 0.1},
        "waves.significant_height_m": 1.5,
    },
    "wrong model": {"mismatch": {"lift_scale": 0.85, "drag_scale": 1.2, "inertia_scale": 1.3}},
}
_SEEDS = 11, 12, 13


def run(progress: Progress) -> list[Row]:
    cases = {}
    for condition, sensors, seed in product(_CONDITIONS, _SENSORS, _SEEDS):
        run_of = {
            "duration_s": 1500,
            "seed": seed,
            "sensors": {"model": "noisy", **_SENSORS[sensors]},
        }
        cases[condition, sensors, seed] = load("optimised", _CONDITIONS[condition] | run_of)
    flown, rows = fly_all(cases, "Flying on real readings", progress), []
    for condition, sensors in product(_CONDITIONS, _SENSORS):
        runs, usual = ([flown[condition, each, s] for s in _SEEDS] for each in (sensors, _USUAL))
        power_w, usual_w = (fmean(s.mean_power_w or 0.0 for s in each) for each in (runs, usual))
        alarmed = sum(any(alarms for _, _, alarms in each.events) for each in runs)
        lost = sum(each.outcome != "completed" for each in runs)
        note = (
            f"{power_w / 1e3:.1f} kW. Of {len(runs)} runs, {alarmed} alarmed and {lost} were lost."
        )
        share = 100.0 * power_w / usual_w
        rows.append(
            Row("readings", f"{condition}, {sensors}", "power kept", "%", None, share, note)
        )
    return rows
