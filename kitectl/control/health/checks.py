"""The table of residuals: what each compares, how it is watched, and what it implicates.

docs/safety.md has it as a table. A name in backquotes is a key of the section `health`.
"""

from enum import IntEnum
from typing import NamedTuple

from kitectl.control.health.monitor import Residual


class Verdict(IntEnum):
    """What a check that fails says of the sensors that it implicates."""

    DRIFTING = 0
    JUMPED = 1
    SUSPECT = 2
    CONTRADICTED = 3
    SURFACE_FAULT = 4


class Check(NamedTuple):
    residual: str
    limit: str
    lag_s: float
    verdict: Verdict
    implicates: tuple[str, ...]
    hold_s: float = 0.0
    unless: tuple[str, ...] = ()
    """It passes while one of these checks has failed, since that explains it."""


_RELEARNING_S = 30.0
"""About what the filter needs to learn a bias anew."""

CHECKS = {
    "gravity": Check(
        "‖f‖/g − 1, while it hangs still",
        "`gravity_share`",
        5.0,
        Verdict.CONTRADICTED,
        ("accelerometer",),
    ),
    "field": Check("‖m‖ − 1", "`field_share`", 5.0, Verdict.CONTRADICTED, ("compass",)),
    "gyro_drift": Check(
        "δθ/Δt",
        "`gyro_drift_degps` + its stated drift",
        8.0,
        Verdict.DRIFTING,
        ("gyro",),
        _RELEARNING_S,
    ),
    "gyro_jump": Check(
        "The compass's innovation, less its own lag of 2 s",
        "`gyro_jump_deg` and the turn in its delay, or 3.3 times its RMS",
        0.2,
        Verdict.JUMPED,
        ("gyro",),
        0.5,
    ),
    "gyro_bias": Check("b_gyro", "`gyro_bias_degps` + 5σ", 0.0, Verdict.SUSPECT, ("gyro",), 0.1),
    "force_drift": Check(
        "δv/Δt",
        "`force_drift_mps2` + 3 times its stated drift",
        8.0,
        Verdict.DRIFTING,
        ("accelerometer",),
        _RELEARNING_S,
    ),
    "force_jump": Check(
        "The depth's innovation", "Its gate", 0.0, Verdict.JUMPED, ("accelerometer",), 0.5
    ),
    "force_bias": Check(
        "b_force", "`force_bias_mps2` + 5σ", 0.0, Verdict.SUSPECT, ("accelerometer",), 0.1
    ),
    "dip": Check(
        "∠(f, m) − 90° − dip, while it hangs still",
        "`dip_deg`",
        5.0,
        Verdict.CONTRADICTED,
        ("compass",),
        unless=("gravity", "force_bias"),
    ),
    "depth_offset": Check(
        "b_depth", "`depth_offset_m` + the tide's range + 5σ", 0.0, Verdict.SUSPECT, ("depth",), 0.1
    ),
    "reach": Check(
        "How far the depth is outside the water, or the tether's reach",
        "The errors of height",
        0.0,
        Verdict.CONTRADICTED,
        ("depth",),
    ),
    "height": Check(
        "L·sin φ − h, while the tether is taut",
        "The errors of height + L·(`line_error_deg` + 3σ + half the bow)",
        2.0,
        Verdict.SUSPECT,
        ("depth", "line_angles", "encoder"),
    ),
    "flow": Check(
        "w − Rᵀ·(v − c̄)",
        "`flow_mps` + `flow_share`·‖c̄‖ + 3σ, and the change of the sea",
        25.0,
        Verdict.CONTRADICTED,
        ("kite_water",),
        unless=("height",),
    ),
    "meter": Check(
        "c_base − 0.8·c",
        "`flow_mps` + `flow_share`·‖c̄‖ + 3σ, and 0.4·‖c̄‖ more along it",
        40.0,
        Verdict.CONTRADICTED,
        ("base_water",),
        unless=("height", "flow"),
    ),
    "tension": Check(
        "(F − M·a)·r̂ − T",
        "`tension_share`·T + the least tension + the lift of a gust",
        2.0,
        Verdict.SUSPECT,
        ("load_cell", "kite_water"),
    ),
    "tension_offset": Check(
        "(F − M·a)·r̂ − T",
        "`shortfall_share` of the working load + half the lift of a gust",
        15.0,
        Verdict.SUSPECT,
        ("load_cell", "kite_water"),
    ),
    "deflection": Check(
        "δ − δ_command, with encoders", "`deflection_deg`", 0.0, Verdict.SURFACE_FAULT, (), 0.05
    ),
    "moment": Check(
        "(I·ω̇ − N(δ_command))/(V²·N_δ), with none",
        "`modelled_deflection_deg`, and more when slow",
        0.5,
        Verdict.SURFACE_FAULT,
        (),
        _RELEARNING_S,
    ),
}

INDEX = {name: index for index, name in enumerate(CHECKS)}
BIT = {name: 1 << index for name, index in INDEX.items()}


class Residuals(NamedTuple):
    """One for each of `CHECKS`, in its order."""

    gravity: Residual
    field: Residual
    gyro_drift: Residual
    gyro_jump: Residual
    gyro_bias: Residual
    force_drift: Residual
    force_jump: Residual
    force_bias: Residual
    dip: Residual
    depth_offset: Residual
    reach: Residual
    height: Residual
    flow: Residual
    meter: Residual
    tension: Residual
    tension_offset: Residual
    deflection: Residual
    moment: Residual


def names(failed: int) -> list[str]:
    """Return the checks whose bits are set, as in `cross_check.failed`."""
    return [name for name, bit in BIT.items() if failed & bit]
