"""`kitectl identify model`: settings that fit measured runs, checked on runs that are held out."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hil.identify.motion import metrics
from hil.identify.motion.record import SIGNALS, Run, read_run
from hil.identify.motion.replica import simulated
from kitectl.analysis import page
from kitectl.arrays import Array
from kitectl.errors import InputError, require_extra
from kitectl.files import require_replaceable
from kitectl.progress import Progress, silent
from kitectl.quantities import quantity
from kitectl.scenario.loader import Scenario, load, settled
from kitectl.settings.schema import Settings, flatten
from kitectl.settings.validation import require_key
from kitectl.settings.writer import write_scenario
from sim_bridge import batch

COEFFICIENTS = (
    *(f"mismatch.added_mass_{axis}_scale" for axis in "xyz"),
    *(
        f"mismatch.{foil}_{force}_scale"
        for force in ("lift", "drag")
        for foil in ("wing", "tail", "fin")
    ),
)

Ranges = Mapping[str, tuple[float, float] | None]

DETERMINED_WITHIN = 0.05
_FITTED_PERIODS = 4
_LEAST_SAMPLES = 50
_MOST_KEYS = 30
_MOST_POINTS_DRAWN = 4000
_SHOWN = ("Roll (°)", 180 / np.pi), ("Yaw (°)", 180 / np.pi), ("y (m)", 1.0)


def identify_model(
    runs: Sequence[str | Path],
    scenario: Scenario = "water-channel",
    overrides: Mapping[str, Any] | None = None,
    *,
    held_out: Sequence[str | Path] = (),
    keys: Ranges | None = None,
    generations: int = 15,
    out: str | Path = "identified.toml",
    jobs: int | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """`keys` gives the range of each, or None for half its value either way.

    Unless `held_out` names runs, every second one is held out. Only the keys that the runs
    determine are written. `scenario` in the result is None if there is none.
    """
    require_extra("lab", "Fitting a model", "pymoo")
    from hil.identify.motion.fit import Fitter

    model, target = settled(load(scenario, overrides)), Path(out)
    ranges = _ranges(model, keys or dict.fromkeys(COEFFICIENTS))
    fitted_paths, held_paths = (runs, held_out) if held_out else (runs[::2], runs[1::2])
    _refuse(fitted_paths, held_paths, generations, target)
    notes = [] if held_paths else ["No run was held out, so the fit is not validated."]
    progress("Reading the runs", None, "")
    read = [_in_flight(read_run(Path(path), model)) for path in (*fitted_paths, *held_paths)]
    if len({run.name for run in read}) < len(read):
        paths = zip(read, (*fitted_paths, *held_paths), strict=True)
        read = [run._replace(name=str(path)) for run, path in paths]
    before = [simulated(run, {}) for run in read]
    read = [_aligned(run, motion, notes) for run, motion in zip(read, before, strict=True)]
    with batch.workers(jobs) as pool:
        fitter = Fitter([_early(run) for run in read[: len(fitted_paths)]], ranges, pool)
        estimates = fitter.fit(generations, model.seed, progress)
        values = {key: float(f"{each.value:.5g}") for key, each in estimates.items()}
        judged = {
            key: _judged(flatten(model)[key], values[key], each.deviation, ranges[key])
            for key, each in estimates.items()
        }
        determined = {key: values[key] for key in values if judged[key]["determined"]}
        after, written = (
            list(pool.map(simulated, read, [each] * len(read))) for each in (values, determined)
        )
    if determined:
        write_scenario(load(model, determined), target)
    else:
        notes.append("No key is determined, so nothing is written. Fit fewer keys, or more runs.")
    stages = {"before": before, "after": after, "written": written}
    result: dict[str, Any] = {
        "keys": judged,
        "runs": [
            {"run": run.name, "held_out": number >= len(fitted_paths)}
            | {stage: _metrics(run, motions[number]) for stage, motions in stages.items()}
            for number, run in enumerate(read)
        ],
        "notes": notes,
        "scenario": str(target) if determined else None,
    }
    parts = [*map(page.paragraph, notes), *(page.table(t[0], t[1:]) for t in describe(result))]
    for run, old, new in zip(read, before, after, strict=True):
        parts += [page.section(run.name), page.panels(list(_series(run, old, new)))]
    return result | {
        "plot": str(page.write_page(target.with_suffix(".html"), "Model refinement", parts))
    }


def _ranges(model: Settings, keys: Ranges) -> dict[str, tuple[float, float]]:
    if len(keys) > _MOST_KEYS:
        raise InputError(f"There are {len(keys)} keys to fit. Give up to {_MOST_KEYS}.")
    ranges, given = {}, flatten(model)
    for key, limits in keys.items():
        if not isinstance(require_key(key, "--key"), float):
            raise InputError(f"--key {key} is not a single, continuous number. Choose another.")
        if key not in given:
            raise InputError(f"--key {key} is an entry of a table. Choose a key of its own.")
        low, high = limits or sorted((0.5 * given[key], 1.5 * given[key]))
        if not low < high:
            raise InputError(f"--key {key} has no range to search. Write {key}=LOW:HIGH.")
        for end in (low, high):
            load(model, {key: end})
        ranges[key] = low, high
    return ranges


def _refuse(
    fitted: Sequence[str | Path], held: Sequence[str | Path], generations: int, target: Path
) -> None:
    if not fitted:
        raise InputError("There is no run to fit. Name logs or tables.")
    if both := {Path(path).resolve() for path in fitted} & {Path(path).resolve() for path in held}:
        raise InputError(f"{min(both)} is both fitted and held out. Name it once.")
    if not 1 <= generations <= 1000:
        raise InputError(f"--generations is {generations}, but must be from 1 to 1000.")
    if os.path.lexists(target) or target.suffix == ".html":
        raise InputError(f"{target} is taken. Remove it, or give another name with --out.")
    require_replaceable(target.with_suffix(".html"), page.PAGE)


def _between(run: Run, start_s: float, end_s: float) -> Run:
    kept = (run.time_s >= start_s) & (run.time_s <= end_s)
    if kept.sum() < _LEAST_SAMPLES:
        raise InputError(
            f"{run.name} has {kept.sum()} whole rows from {start_s:g} s on. It needs "
            f"{_LEAST_SAMPLES}: give a longer run, or check flight.three_tether.settle_s."
        )
    return run._replace(time_s=run.time_s[kept], signals=run.signals[kept])


def _in_flight(run: Run) -> Run:
    """The start is left out: the model does not know how the kite was let go."""
    law, is_lab = run.settings.flight.three_tether, run.settings.tether.count > 1
    run = _between(run, law.settle_s + 0.5 * law.period_s if is_lab else 0.0, np.inf)
    if run.time_s[-1] * run.settings.rate_hz > 1e6:
        raise InputError(f"{run.name} lasts over a million ticks. Check the unit of its times.")
    return run


def _early(run: Run) -> Run:
    """The motion repeats, so a few periods say nearly all that many would."""
    if run.settings.tether.count == 1:
        return run
    span = _FITTED_PERIODS * run.settings.flight.three_tether.period_s
    return _between(run, 0.0, max(run.time_s[0] + span, run.time_s[_LEAST_SAMPLES - 1]))


def _aligned(run: Run, model: Array, notes: list[str]) -> Run:
    """Other people's axes have other origins and signs."""
    signals, flown = run.signals.copy(), np.isfinite(model[:, 0])
    if flown.sum() < _LEAST_SAMPLES:
        raise InputError(
            f"The scenario loses the kite in the conditions of {run.name}. Mend it first."
        )
    for column, measured, expected in zip(SIGNALS, signals.T, model[flown].T, strict=True):
        if not measured.std() > 0.0:
            raise InputError(f"{run.name}: {column.name} never changes. Give a run that swings.")
        if np.corrcoef(measured[flown], expected)[0, 1] < -0.5:
            measured *= -1.0
            notes.append(f"{run.name}: {column.name} is counted the other way.")
        if abs(offset := measured[flown].mean() - expected.mean()) > measured.std():
            measured -= offset
            notes.append(f"{run.name}: {column.name} has another origin.")
    return run._replace(signals=signals)


def _judged(
    start: float, value: float, deviation: float, limits: tuple[float, float]
) -> dict[str, Any]:
    reason = None
    if 2.0 * deviation > min(DETERMINED_WITHIN * abs(value), 0.25 * (limits[1] - limits[0])):
        reason = "It changes these runs too little, or others make up for it."
    elif min(value - limits[0], limits[1] - value) < deviation:
        reason = "It lies at the end of its range."
    return {
        "start": start,
        "value": value,
        "within": 2.0 * deviation,
        "determined": not reason,
        "reason": reason,
    }


def _metrics(run: Run, motion: Array) -> dict[str, Any] | None:
    """In SI. None if the model lost the kite."""
    if np.isnan(motion).any():
        return None
    return {
        column.name: metrics.compare(run.time_s, measured, model)
        for column, measured, model in zip(SIGNALS, run.signals.T, motion.T, strict=True)
    }


def describe(result: Mapping[str, Any]) -> tuple[list[Sequence[str]], list[Sequence[str]]]:
    """A table of the keys and one of the runs, each under its header."""
    keys: list[Sequence[str]] = [("Key", "Was", "Fitted", "± (95 %)", "")]
    for key, each in result["keys"].items():
        verdict = f"Not determined, so not written. {each['reason']}" if each["reason"] else ""
        keys.append(
            (key, f"{each['start']:.4g}", f"{each['value']:.4g}", f"{each['within']:.2g}", verdict)
        )
    names = [column.name for column in SIGNALS]
    runs: list[Sequence[str]] = [
        ("Run", "", *(f"{m} {n}" for m in ("RMSE", "Amplitude", "Period") for n in names))
    ]
    is_whole = all(each["determined"] for each in result["keys"].values())
    for each in result["runs"]:
        for stage in ("before", "after") if is_whole else ("before", "after", "written"):
            cells = ["lost"] + [""] * 8
            if found := each[stage]:
                cells = [
                    quantity(found[name]["rmse"] * size, title[-2])
                    for name, (title, size) in zip(names, _SHOWN, strict=True)
                ] + [
                    quantity(found[n][m], "%")
                    for m in ("amplitude_error", "period_error")
                    for n in names
                ]
            runs.append((each["run"] + ", held out" * each["held_out"], stage, *cells))
    return keys, runs


def _series(run: Run, before: Array, after: Array) -> Iterator[tuple[Any, ...]]:
    every = 1 + len(run.time_s) // _MOST_POINTS_DRAWN
    for column, (title, size) in enumerate(_SHOWN):
        for name, motion in (("measured", run.signals), ("before", before), ("after", after)):
            yield title, name, run.time_s[::every], motion[::every, column] * size
