"""`kitectl tune`: searches path, trims and spooling for the most electricity within margins."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitectl.errors import InputError
from kitectl.progress import Progress, silent
from kitectl.runtime.flyable import require_flyable
from kitectl.scenario.loader import Scenario, load, settled
from kitectl.settings.control import SCHEDULED_KEYS
from kitectl.settings.schema import Settings, flatten
from kitectl.settings.writer import write_scenario
from sim_bridge import batch
from sim_bridge.design.candidate import Trial, run_trial
from sim_bridge.simulation import flight

_POPULATION = 10
"""Fixed, so that the result does not depend on the number of cores."""

_PENALTY_PER_BREACH = 2.0
_CONFIRMED = 6
_MOST_TRIALS = 100_000


class Variable(NamedTuple):
    key: str
    spread: float
    """How far the search looks at first."""
    low: float
    high: float


# The search moves the path's lowest point, which the clearance bounds, in place of its centre.
_BOTTOM = "path.elevation_deg"
_HAULING, _HAULING_TRIM = "spooling.pmp.hauling_n", "spooling.in_attack_deg"
_SCHEDULED = (
    Variable("path.width_deg", 18.0, 10.0, 170.0),
    Variable("path.height_deg", 4.0, 4.0, 80.0),
    Variable(_BOTTOM, 1.0, -89.0, 80.0),
    Variable("spooling.out_attack_deg", 2.0, 0.0, 30.0),
    Variable(_HAULING_TRIM, 1.0, -15.0, 15.0),
)
_BY_LAW = {
    "intra_cycle": (
        Variable("spooling.intra_cycle.out_speed_ratio", 0.05, 0.03, 0.8),
        Variable("spooling.intra_cycle.in_speed_ratio", 0.2, 0.03, 4.0),
    ),
    "multi_cycle": (
        Variable("spooling.multi_cycle.out_speed_ratio", 0.05, 0.03, 0.8),
        Variable("spooling.multi_cycle.in_speed_ratio", 0.2, 0.03, 4.0),
    ),
    "pmp": (
        Variable("spooling.pmp.depower_lead_s", 0.7, -5.0, 8.0),
        Variable("spooling.pmp.power_lead_s", 0.7, -5.0, 8.0),
    ),
}


def tune(
    scenario: Scenario = "reference",
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | Path = "tuned.toml",
    flows: Sequence[float] = (),
    trials: int = 200,
    jobs: int | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Writes the best scenario found to `out`, and returns what each flow speed gave.

    With several `flows` the path and trims are scheduled on them; the spooling law's own settings
    are searched at the first. `scenario` in the result is None if nothing met the margins.
    A key that the user gave is held.
    """
    given, target = settled(load(scenario, overrides)), Path(out)
    _refuse(given, target, trials)
    settings = load(given, {"spooling.pmp.map_file": ""})
    steady = {"flow.file": "", "flow.expected_speed_mps": 0}
    stages = [load(settings, steady | {"flow.speed_mps": flow}) for flow in flows]
    flight(settings, progress=progress)  # To check the input, and compile it once
    journal = batch.Journal(target.with_name(f"{target.name}.journal"))
    shared: dict[str, float] = {}
    results: list[dict[str, Any]] = []
    with batch.workers(jobs) as executor:
        for stage in stages or [settings]:
            variables = _variables(given, is_first=not results)
            search = _Search(load(_unscheduled(stage), shared), variables, executor, journal)
            results.append(search.run(trials, progress))
            best = results[-1]["settings"]
            shared |= {key: best[key] for key in best.keys() - SCHEDULED_KEYS.values()}
    if any(result["breach"] for result in results):
        return {"scenario": None, "flows": results}
    write_scenario(_combined(settings, shared, results), target)
    return {"scenario": str(target), "flows": results}


def _chosen(settings: Settings) -> dict[str, Any]:
    """What the user gave. A listing of every key, such as an earlier result, holds nothing."""
    origins = settings.origins
    return {key: value for key, value in origins.own.items() if key not in origins.listed}


def _variables(settings: Settings, is_first: bool) -> list[Variable]:
    """Those that the user has not given. A wing that is hauled in at a tension has no such trim."""
    spooling, own = settings.spooling, _chosen(settings)
    held = {*own, *(key for name, key in SCHEDULED_KEYS.items() if own.get(f"schedule.{name}"))}
    by_law: tuple[Variable, ...] = () if spooling.by_tension else _BY_LAW.get(spooling.law, ())
    if spooling.by_tension and spooling.pmp.hauling_n:
        held.add(_HAULING_TRIM)
        by_law = (Variable(_HAULING, 0.3 * spooling.pmp.hauling_n, 1e-3, 0.5 * settings.most_n),)
    return [each for each in _SCHEDULED + (by_law if is_first else ()) if each.key not in held]


def _refuse(settings: Settings, target: Path, trials: int) -> None:
    require_flyable(settings)
    if os.path.lexists(target):
        raise InputError(f"{target} exists. Remove it, or give another name with --out.")
    if _chosen(settings).get("planning.enabled"):
        raise InputError(
            "planning.enabled is given, and the planner would move the path that tune finds. "
            "Leave that key out."
        )
    if not _variables(settings, is_first=True):
        raise InputError(
            "There is nothing to search: the path and the trims are all given, and tune holds "
            f"what you give. Leave some of {', '.join(SCHEDULED_KEYS.values())} out, and their "
            "schedule."
        )
    if not _POPULATION <= trials <= _MOST_TRIALS:
        raise InputError(f"--trials is {trials}, but must be from {_POPULATION} to {_MOST_TRIALS}.")


def _unscheduled(settings: Settings) -> Settings:
    setpoint = np.degrees(settings.setpoint(settings.flow.speed_mps)).tolist()
    fixed = dict(zip(SCHEDULED_KEYS.values(), setpoint, strict=True))
    empty = {name: () for name, _ in settings.schedule}
    unmoved = {
        "schedule": empty,
        "learning.enabled": False,
        _HAULING: settings.spooling.pmp.hauling_n,
    }
    return load(settings, fixed | unmoved | {"planning.enabled": False})


class _Search:
    """CMA-ES. It is seeded, so given the journal's results it retraces an interrupted search."""

    def __init__(
        self, start: Settings, variables: Sequence[Variable], pool: Executor, journal: batch.Journal
    ) -> None:
        self._start, self._variables, self._pool, self._journal = start, variables, pool, journal
        values = flatten(start)
        values[_BOTTOM] -= 0.5 * values["path.height_deg"]
        self._origin = np.array([values[variable.key] for variable in variables])

    def run(self, trials: int, progress: Progress) -> dict[str, Any]:
        from cmaes import CMA  # It imports SciPy, which other commands should not wait for.

        # CMA-ES needs two dimensions. With fewer variables the others move nothing.
        flow, centre = self._start.flow.speed_mps, np.zeros(max(len(self._variables), 2))
        optimiser = CMA(centre, 1.0, seed=self._start.seed, population_size=_POPULATION)
        start = self._overrides(centre)
        tried = self._try([start], confirm=False)
        for generation in range(trials // _POPULATION):
            power = min(tried, key=_rank)[0].power_w
            share = generation * _POPULATION / trials
            progress(f"Tuning at {flow:g} m/s", share, f"best {(power or 0) / 1e3:.3g} kW")
            points = [optimiser.ask() for _ in range(_POPULATION)]
            scored = self._try([self._overrides(point) for point in points], confirm=False)
            order = sorted(range(_POPULATION), key=lambda index: _penalised(scored[index][0]))
            optimiser.tell([(points[index], rank) for rank, index in enumerate(order)])
            tried += scored
        progress(f"Confirming at {flow:g} m/s", None, "")
        finalists = [overrides for _, overrides in sorted(tried, key=_rank)[:_CONFIRMED]]
        confirmed = self._try([start, *finalists], confirm=True)
        best, overrides = min(confirmed, key=_rank)
        return {
            "flow_mps": flow,
            "start_power_w": confirmed[0][0].power_w,
            "power_w": best.power_w,
            "breach": best.cause,
            "settings": overrides,
        }

    def _overrides(self, point: Any) -> dict[str, float]:
        values = {
            variable.key: float(
                np.clip(origin + step * variable.spread, variable.low, variable.high)
            )
            for variable, origin, step in zip(self._variables, self._origin, point, strict=False)
        }
        if _BOTTOM in values:
            values[_BOTTOM] += 0.5 * values.get("path.height_deg", self._start.path.height_deg)
        return {key: round(value, 3) for key, value in values.items()}

    def _try(self, cases: list[dict[str, float]], confirm: bool) -> list[tuple[Trial, Any]]:
        keys = [batch.fingerprint(self._start, case, confirm) for case in cases]
        arguments = [(self._start, case, confirm) for case in cases]
        results = batch.run_all(self._pool, run_trial, arguments, journal=(self._journal, keys))
        return [(Trial(*result), case) for result, case in zip(results, cases, strict=True)]


def _rank(tried: tuple[Trial, Any]) -> tuple[float, float]:
    return tried[0].breach, -(tried[0].power_w or 0.0)


def _penalised(trial: Trial) -> tuple[float, float]:
    """The best lies on a margin, so the search has to be free to come at it from both sides."""
    if trial.power_w is None:
        return trial.breach, 0.0
    return 0.0, _PENALTY_PER_BREACH * trial.breach * abs(trial.power_w) - trial.power_w


def _combined(settings: Settings, shared: dict[str, float], results: list[Any]) -> Settings:
    rising = sorted({each["flow_mps"]: each["settings"] for each in results}.items())
    flows, first, old = [flow for flow, _ in rising], rising[0][1], settings.schedule
    searched = {name: key for name, key in SCHEDULED_KEYS.items() if key in first}
    held = [name for name in SCHEDULED_KEYS if getattr(old, name) and name not in searched]
    settings = load(settings, {"planning.enabled": False, "planning.holds": ()})
    if len(rising) == 1:
        emptied = dict.fromkeys(searched if held else [*searched, "flow_mps"], ())
        return load(settings, {**first, "schedule": emptied})
    # With the knots of both schedules, neither changes between them.
    knots = sorted({*flows, *(old.flow_mps if held else ())})
    columns = {name: (flows, [best[key] for _, best in rising]) for name, key in searched.items()}
    columns |= {name: (list(old.flow_mps), getattr(old, name)) for name in held}
    schedule = {name: np.interp(knots, *column).tolist() for name, column in columns.items()}
    return load(settings, {**shared, "schedule": schedule | {"flow_mps": knots}})
