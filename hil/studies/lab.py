"""From the water channel to the sea (Siddiqui et al.), all on simulated data."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from math import degrees, dist
from pathlib import Path

import numpy as np

from hil.identify.motion.command import identify_model
from hil.identify.motion.replica import fly
from hil.mocap.capture import sensor
from hil.studies.lab_runs import NOISY, PERIODS, TABLE_2, TABLE_5, TABLE_6, experiment
from kitectl.design import scaling
from kitectl.geometry.rotations import rotation_between
from kitectl.geometry.vectors import norm
from kitectl.models import added_mass
from kitectl.progress import Progress
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings
from sim_bridge import batch
from sim_bridge.plant.cameras import Renderer
from sim_bridge.simulation import make_plant, simulate
from sim_bridge.studies.rows import Row

FULL_SCALE = 1000 / 15

_row = partial(Row, "lab")
_METRICS = (
    *((name, "amplitude_error", "%", 100.0) for name in ("roll", "yaw", "y")),
    *((name, "period_error", "%", 100.0) for name in ("roll", "yaw", "y")),
    ("roll", "rmse", "°", degrees(1.0)),
    ("yaw", "rmse", "°", degrees(1.0)),
    ("y", "rmse", "cm", 100.0),
)


def run(progress: Progress) -> list[Row]:
    make_plant(experiment(1, more=NOISY), progress).start()
    with batch.workers() as pool:
        channel = batch.run_all(pool, in_channel, list(TABLE_2), "Table 2", progress)
    progress("Motion capture and scaling", None, "")
    error = 100.0 * scaling_error(experiment(6), FULL_SCALE)
    return [
        *channel,
        *_added_masses(),
        *_motion_capture(),
        *_refinement(progress),
        _row("scaled by 1000/15", "largest change in trajectory", "%", None, error),
    ]


def swings(settings: Settings, y: np.ndarray) -> list[float]:
    """From side to side in each whole period of the square wave."""
    law = settings.flight.three_tether
    first, ticks = (round(span * settings.rate_hz) for span in (law.settle_s, law.period_s))
    return [float(np.ptp(y[at : at + ticks])) for at in range(first, len(y) - ticks + 1, ticks)]


def in_channel(number: int) -> Row:
    settings = experiment(number)
    summary, track = fly(settings)
    steady = swings(settings, track.signals[:, 2])[3:]
    if summary.laps < PERIODS:
        return _row(f"run {number}", "swing", "cm", None, None, summary.reason or "")
    note = (
        f"{summary.laps} periods, steady to {100 * np.ptp(steady) / np.mean(steady):.1f} %; "
        f"clearance {summary.min_clearance_m:.2f} m; {summary.real_time_factor:.0f}× real time."
    )
    return _row(f"run {number}", "swing", "cm", None, 100.0 * float(np.mean(steady)), note)


def _added_masses() -> Iterator[Row]:
    channel = load("water-channel")
    estimate, note = added_mass.estimate(channel), "Table 4, and equations 7 to 9."
    for index, axis in enumerate("xyz"):
        table, ours = channel.vehicle.added_mass[index][index], float(estimate[index, index])
        yield _row("lab kite", f"added mass along {axis}", "g", 1e3 * table, 1e3 * ours, note)


def _motion_capture() -> Iterator[Row]:
    settings = experiment(12, periods=3)
    renderer, capture = Renderer(settings.cameras), sensor(settings)
    spent, misses, track = 0.0, [], fly(settings)[1]
    for position, attitude in zip(track.positions, track.attitudes, strict=True):
        frames = renderer.frames(position, attitude)
        started = time.perf_counter()
        pose = capture(frames)
        spent += time.perf_counter() - started
        turn = norm(rotation_between(attitude, pose.attitude))
        misses.append((1e3 * dist(position, pose.position_m), degrees(turn)))
    position, attitude = np.max(misses, axis=0).tolist()
    note = f"Over {len(misses)} sets of rendered, noisy frames of run 12."
    yield _row("motion capture", "largest error in position", "mm", None, position, note)
    yield _row("motion capture", "largest error in attitude", "°", None, attitude)
    yield _row("motion capture", "poses a second", "Hz", 100.0, len(misses) / spent)


def _measure(folder: Path, number: int) -> str:
    summary = simulate(experiment(number, more=NOISY | TABLE_5), out=folder / str(number))
    return summary.log or ""


def _refinement(progress: Progress) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        with batch.workers() as pool:
            measure = partial(_measure, Path(name))
            logs = batch.run_all(pool, measure, list(TABLE_2), "Flying by the cameras", progress)
        started = time.perf_counter()
        result = identify_model(logs, out=Path(name) / "fitted.toml", progress=progress)
    minutes = (time.perf_counter() - started) / 60.0
    note = f"On {batch.cores()} cores. The runs fly by the cameras, with Table 5's coefficients."
    yield _row("fit to odd runs", "time taken", "min", None, minutes, note)
    for key, each in result["keys"].items():
        name = key.removeprefix("mismatch.").replace("_", " ")
        note = f"±{each['within']:.2g}."
        yield _row("fit to odd runs", name, "", TABLE_5[key], each["value"], note)
    held_out = [each["after"] for each in result["runs"] if each["held_out"]]
    for (number, published), found in zip(TABLE_6.items(), held_out, strict=True):
        for theirs, (signal, metric, unit, size) in zip(published, _METRICS, strict=True):
            value = found and found[signal][metric]
            name = f"{signal} {metric.replace('_', ' ').replace('rmse', 'RMSE')}"
            ours = None if value is None else abs(value) * size
            yield _row(f"run {number}, held out", name, unit, theirs, ours)


def scaling_error(settings: Settings, factor: float) -> float:
    """The largest difference in roll, yaw or y/λ at any tick, as a share of its range."""
    large = scaling.scaled(settings, factor)[0]
    small, big = (fly(each)[1].signals for each in (settings, large))
    return float((np.abs(big / (1.0, 1.0, factor) - small) / np.ptp(small, axis=0)).max())
