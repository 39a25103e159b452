"""`auto` against the best that `tune` finds, on random kites whose model is wrong."""

from collections.abc import Iterator
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from kitectl.progress import Progress
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings
from sim_bridge import batch
from sim_bridge.campaign.random_kites import random_kite
from sim_bridge.design.tuner import tune
from sim_bridge.studies.power import planned
from sim_bridge.studies.power.planned import Flown
from sim_bridge.studies.rows import Row

_SEEDS = range(7000, 7010)
"""The laws were developed on other seeds."""
_TRIALS = 100


def misdescribed(seed: int) -> Settings:
    between = Random(f"{seed} mismatch").uniform
    errors = {"lift_scale": between(0.85, 1.15), "drag_scale": between(0.85, 1.15)}
    return load("auto", random_kite(seed) | {"mismatch": errors})


def _searched(settings: Settings, progress: Progress) -> Settings | None:
    """The search flies the real kite, so the model's errors do not mislead it."""
    with TemporaryDirectory() as folder:
        found = tune(settings, out=Path(folder) / "tuned.toml", trials=_TRIALS, progress=progress)
        return load(found["scenario"]) if found["scenario"] else None


def _row(seed: int, ours: Flown, best: Flown | None) -> Row:
    case, quantity = f"random kite {seed}", "auto over a search"
    note = f"{ours.power_w / 1e3:.3g} kW, {ours.trouble or 'no alarm'}."
    if best is None or best.trouble or best.power_w <= 0.0:
        return Row("power", case, quantity, "%", None, None, f"{note} The search found no flight.")
    return Row("power", case, quantity, "%", None, 100.0 * ours.power_w / best.power_w, note)


def rows(progress: Progress) -> Iterator[Row]:
    for seed in _SEEDS:
        settings = misdescribed(seed)
        tuned = _searched(settings, progress)
        with batch.workers() as executor:
            flown = batch.run_all(executor, planned.fly, [settings, *([tuned] if tuned else [])])
        yield _row(seed, flown[0], flown[1] if tuned else None)
