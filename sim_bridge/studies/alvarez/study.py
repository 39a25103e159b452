"""Alvarez Tiburcio's chapters 2 to 4."""

import tempfile
from collections.abc import Iterator
from math import sqrt
from pathlib import Path

from kitectl import api
from kitectl.design.orbit.designer import Candidate, Designer
from kitectl.design.orbit.eigen import best_direction, mean_powers
from kitectl.models.drive_losses import Losses, winch_losses
from kitectl.models.point_mass import ATTACK, BANK, ORBIT_RATE, kite_of
from kitectl.progress import Progress
from kitectl.quantities import quantity
from kitectl.scenario.loader import load
from kitectl.settings.ground_gear import Tether
from kitectl.settings.schema import Settings
from sim_bridge.simulation import simulate
from sim_bridge.studies.alvarez import elastic_tether, inverse_dynamics
from sim_bridge.studies.rows import Row, kilowatts

LAKE_KITE = {
    "point_mass": {"mass_kg": 100.0, "area_m2": 1.0},
    "tether.length_m": 30.0,
    "flight.min_tension_n": 1.0,
    "trajectory": {"file": "", "tension_n": 200.0, "cone_deg": 8.594367, "least_attack_deg": -2.0},
    "winch.drive": {
        "spool_radius_m": 0.05,
        "gear_ratio": 30.0,
        "motor_constant_nm_per_a": 0.0838,
        "resistance_ohm": 0.15,
        "friction_nms_per_rad": 1e-4,
    },
}
"""Table 4.1, on the orbit of 4.12, as changes to the scenario `orbit`."""

IDENTIFIED_DRIVE = {
    "motor_constant_nm_per_a": 0.256,
    "resistance_ohm": 4.939,
    "friction_nms_per_rad": 5.741e-4,
}

# Density, radius and Young's modulus: the normalised RMSE in α and in φ.
TABLE_2_1 = {
    "800 kg/m³": ((800.0, 0.005 * sqrt(1000 / 800), 100e9), (0.0507, 0.1601)),
    "1000 kg/m³, 5 mm, 100 GPa": ((1000.0, 0.005, 100e9), (0.0304, 0.0670)),
    "1200 kg/m³": ((1200.0, 0.005 * sqrt(1000 / 1200), 100e9), (0.0324, 0.0836)),
    "10 mm": ((1000.0, 0.01, 100e9), (0.0735, 0.1586)),
    "30 mm": ((1000.0, 0.03, 100e9), (0.3207, 0.4736)),
    "200 GPa": ((1000.0, 0.005, 200e9), (0.0304, 0.0670)),
}

_STUDY = "trajectory"
_LINEAR_POWER_W = 34.9
_PER_LOSS = 100.0
"""Beyond this the tension would swing through zero."""
_SLIGHT_DRAG = 0.02
"""Their path and their load on the tether are not given. This much drag gives their size."""
_LINKS = 2, 4, 8, 16


def run(progress: Progress) -> list[Row]:
    lake = load("orbit", LAKE_KITE)
    return [
        *_trim(lake),
        *_table_3_1(progress),
        *_table_4_2(lake),
        *_future_work(lake, progress),
        *_tether(progress),
    ]


def _trim(lake: Settings) -> Iterator[Row]:
    state = api.orbit(lake).state
    for name, unit, index, theirs in (
        ("orbit rate", "rad/s", ORBIT_RATE, -0.547),
        ("angle of attack", "rad", ATTACK, -0.0205),
        ("bank", "rad", BANK, 0.6793),
    ):
        yield Row(
            _STUDY, "orbit 4.12", name, unit, theirs, float(state[index]), "With b₃ = 2.22e-2."
        )


def _table_3_1(progress: Progress) -> Iterator[Row]:
    chosen = "Their orbit and scale are not given, and their penalties give no direction."
    for case, scenario, overrides, theirs, note in (
        ("sinusoid", "orbit", {}, 16.4, chosen),
        ("sinusoid, best period", "orbit", {"trajectory.period_ratio": 0.0}, None, ""),
        ("refined", "orbit-refined", {}, None, "Three harmonics, within limits."),
        ("full reference kite", "orbit-6dof", {}, None, "Another kite, with its tether and drum."),
    ):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "trajectory.json"
            as_there = overrides | {"trajectory.objective": "mechanical"}
            made = api.design_trajectory(scenario, as_there, out=file, progress=progress)
            flown = simulate(scenario, {"trajectory.file": file}, out=None, progress=progress)
        note = note or f"Spooling takes {made['period_ratio']:g} of an orbit's period."
        yield Row(_STUDY, case, "power", "kW", theirs, kilowatts(flown), note)
        if theirs:
            share, note = (
                100.0 * (flown.share_of_loyd_limit or 0.0),
                "Theirs implies a limit of 82 kW.",
            )
            yield Row(_STUDY, case, "share of Loyd's limit", "%", 19.9, share, note)


def _at_linear_power(settings: Settings, objective: str, per_loss: float = 0.0) -> Candidate:
    designer = Designer(load(settings, {"trajectory.objective": objective}))
    orbit, losses = (
        designer.orbit,
        winch_losses(settings) if objective == "electrical" else Losses(),
    )
    direction = best_direction(orbit, settings.trajectory, losses, orbit.period_s, per_loss)
    scale = sqrt(_LINEAR_POWER_W / mean_powers(direction.samples(orbit, 1.0), Losses())[0])
    return designer.candidate(1.0, scale, direction.samples(orbit, scale))


def _table_4_2(lake: Settings) -> Iterator[Row]:
    """As there, each linear solution is scaled to the same mechanical power."""
    mechanical, electrical = (_at_linear_power(lake, each) for each in ("mechanical", "electrical"))
    frugal = _at_linear_power(lake, "electrical", _PER_LOSS)
    for case, theirs, ours in (
        ("linear, mechanical optimum", 28.7, mechanical.planned_w),
        ("linear, electrical optimum", 28.9, electrical.planned_w),
        ("linear, least loss", 28.9, frugal.planned_w),
        ("nonlinear, least loss, tracked", 28.4, frugal.flown_w),
    ):
        note = f"From {ours[0]:.1f} W mechanical." if ours else "It does not settle."
        power = ours[1] if ours else None
        yield Row(_STUDY, f"Table 4.2, {case}", "electrical power", "W", theirs, power, note)


def _future_work(lake: Settings, progress: Progress) -> Iterator[Row]:
    """With Table 5.2's motor, within the rig's 400 N and 0.5 m/s."""
    limits = {
        "winch.drive": IDENTIFIED_DRIVE,
        "tether.working_load_n": 400.0,
        "winch.max_speed_mps": 0.5,
    }
    for objective in ("mechanical", "electrical"):
        settings = load(lake, limits | {"trajectory": {"objective": objective, "harmonics": 3}})
        design = Designer(settings).design(progress)
        for kind, each in (("sinusoid", design.sinusoid), ("refined", design.best)):
            assert each.flown_w
            case, note = (
                f"Table 5.2's motor, {objective} {kind}",
                f"From {each.flown_w[0]:.1f} W mechanical.",
            )
            yield Row(_STUDY, case, "electrical power", "W", None, each.flown_w[1], note)


def _tether(progress: Progress) -> Iterator[Row]:
    progress("Comparing tethers", None, "")
    kite = kite_of(load("orbit"))
    for case, ((density, radius, modulus), theirs) in TABLE_2_1.items():
        line = Tether(density_kgpm3=density, diameter_m=2.0 * radius, youngs_modulus_pa=modulus)
        bare, dragging = (
            inverse_dynamics.deviations(kite, line.model_copy(update={"drag_coefficient": drag}))
            for drag in (0.0, _SLIGHT_DRAG)
        )
        for name, published, ours, other in zip("αφ", theirs, bare, dragging, strict=True):
            note = f"With a drag coefficient of {_SLIGHT_DRAG:g} it is {quantity(other, '')}."
            yield Row(_STUDY, f"Table 2.1, {case}", f"RMSE in {name}", "", published, ours, note)
    for links, error in zip(_LINKS, elastic_tether.errors(_LINKS), strict=True):
        yield Row(_STUDY, f"{links} links", "error in end force", "%", None, 100.0 * error)
