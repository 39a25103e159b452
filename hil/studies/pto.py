"""The bench test of Alvarez Tiburcio's chapter 5, on the emulator."""

import tempfile
from math import tau
from pathlib import Path

import numpy as np

from hil.emulator.device import Device, DirectLink
from hil.identify.drive.command import LABELS, identify_pto
from hil.trials.runner import TrialResult, on_bench
from kitectl.models.drive_losses import losses
from kitectl.progress import Progress
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings
from sim_bridge.studies.rows import Row

MECHANICAL_W, ELECTRICAL_W = 15.33, 0.16
TABLE_5_2 = dict(zip(LABELS, (0.256, 4.939, 5.741e-4), strict=True))

_MEAN_TENSION_N = 200.0  # That of the orbit (4.12).
_PERIOD_S = 11.5
_CASE = "emulated rig"


def run(progress: Progress) -> list[Row]:
    rig = Settings().rig
    speed = rig.usable_speed_mps
    swing = 2.0 * MECHANICAL_W / speed
    with tempfile.TemporaryDirectory() as name:
        folder, phases = Path(name), np.linspace(0.0, 1.0, 101)
        wave = np.sin(tau * phases)
        rows = np.column_stack([_PERIOD_S * phases, _MEAN_TENSION_N + swing * wave, speed * wave])
        file = folder / "sine.csv"
        np.savetxt(file, rows, delimiter=",", header="time_s,tension_n,speed_mps", comments="")
        sine = load("trajectory", {"trajectory.file": file, "duration_s": 3 * _PERIOD_S})
        played, stepped = (_emulate(each, folder, progress) for each in (sine, load("identify")))
        found = identify_pto(stepped.log or "", out=folder / "drive.toml")
    mechanical, electrical = (
        played.figures[n] for n in ("mean_power_w", "mean_electrical_power_w")
    )
    lost = None if mechanical is None or electrical is None else mechanical - electrical
    squares = _MEAN_TENSION_N**2 + 0.5 * swing**2, 0.5 * speed**2
    modelled = MECHANICAL_W - losses(rig.drive).delivered(MECHANICAL_W, *squares)
    chosen = (
        f"Emulated, and an input: their trajectory is not tabulated, so ours is a sine of "
        f"±{speed:.2f} m/s and {_MEAN_TENSION_N:.0f} ± {swing:.0f} N, sized to this power."
    )
    fitted = "Emulated. The emulator has Table 5.2's values, so this checks only the fit."
    limited = "Computed: with Table 5.2's motor, 48 V cannot reach the rated speed."
    paper_loss = MECHANICAL_W - ELECTRICAL_W
    return [
        Row("pto", _CASE, "mechanical power", "W", MECHANICAL_W, mechanical, chosen),
        Row("pto", _CASE, "electrical power", "W", ELECTRICAL_W, electrical, "Emulated."),
        Row("pto", _CASE, "loss", "W", paper_loss, lost, "Emulated."),
        Row("pto", "loss model", "loss", "W", paper_loss, modelled, "Computed for the same sine."),
        *(
            Row("pto", _CASE, label.lower(), unit, TABLE_5_2[key], found[key]["value"], fitted)
            for key, (label, unit) in LABELS.items()
        ),
        Row("pto", "loss model", "speed at 400 N", "m/s", rig.max_speed_mps, speed, limited),
    ]


def _emulate(settings: Settings, folder: Path, progress: Progress) -> TrialResult:
    return on_bench(settings, DirectLink(Device(settings.rig)), folder, "trial", progress)
