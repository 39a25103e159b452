"""Flies the cases of a sweep, here or on a Dask cluster."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from kitectl.errors import InputError
from kitectl.progress import Progress, silent
from kitectl.scenario.loader import Scenario, load, settled
from kitectl.scoring import requirements
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings
from sim_bridge import batch, earlier_results
from sim_bridge.simulation import compile_for, simulate
from sim_bridge.sweeps import annual, outputs
from sim_bridge.sweeps.cases import make_cases
from sim_bridge.sweeps.outputs import Result
from sim_bridge.sweeps.site import Site, read_site

# These differ from run to run, and the table must not.
_LEFT_OUT = ("real_time_factor", "timing", "log", "report")
_MOST_CHECK_HOURS = 8766.0
_OVERRULED = (
    "flow.speed_mps is varied, but every case flies flow.file, so this is no power curve. Set "
    'flow.file to "" for steady flows, or add --annual-energy.'
)


def sweep(
    scenario: Scenario = "reference",
    overrides: Mapping[str, Any] | None = None,
    *,
    grid: Mapping[str, Sequence[Any]] | None = None,
    random: Mapping[str, str] | None = None,
    samples: int = 1,
    annual_energy: bool = False,
    out: str | Path = "sweep",
    junit: str | Path | None = None,
    jobs: int | None = None,
    dask: str | None = None,
    progress: Progress = silent,
    check_hours: float = annual.CHECK_HOURS,
) -> dict[str, Any]:
    """Writes a table and a report to the folder `out`, and resumes from what is already there.

    With `annual_energy`, `flow.file` is the site: it weights a power curve flown in steady flows.
    The first `check_hours` of the record are flown too, as a check.
    """
    settings, axes, site = load(scenario, overrides), dict(grid or {}), None
    at_site = settled(settings)
    for text in settings.require:
        requirements.parse(text)
    if annual_energy:
        if not 0.0 <= check_hours <= _MOST_CHECK_HOURS:
            raise InputError(f"--check-hours must be from 0 to {_MOST_CHECK_HOURS:g}.")
        site = read_site(settings)
        settings = load(at_site, {"flow.file": "", "flow.shear_exponent": 0})
        speeds = axes.pop(annual.SPEED_KEY, ())
        for speed in speeds:
            load(settings, {annual.SPEED_KEY: speed})
        axes = {annual.SPEED_KEY: site.speeds_to_fly(speeds)} | axes
    if not (axes or random or samples > 1):
        raise InputError("There is nothing to sweep. Give --grid, --random or --samples.")
    cases = make_cases(axes, random or {}, samples, settings.seed)
    folder = Path(out)
    journal = batch.Journal(folder / "journal.jsonl")
    summaries = _fly_all(settings, cases, journal, jobs, dask, progress)
    rows = [Result(case, summary) for case, summary in zip(cases, summaries, strict=True)]
    energies = None
    if site:
        fly = partial(_fly_all, at_site, journal=journal, jobs=jobs, dask=dask, progress=progress)
        others = [key for key in axes if key != annual.SPEED_KEY]
        energies = _years(at_site, site, rows, others, check_hours, fly)
    failed, best = sum(bool(row.failure) for row in rows), outputs.best_of(rows)
    warnings = [_OVERRULED] if settings.flow.file and annual.SPEED_KEY in cases[0] else []
    table, report = folder / "table.csv", folder / "report.html"
    with earlier_results.kept(table, report):
        outputs.write_table(rows, table)
        outputs.write_report(rows, list(axes), energies, warnings, report)
    return {
        "cases": len(rows),
        "failed": failed or sum(bool(year["problems"]) for year in energies or ()),
        "table": str(table),
        "report": str(report),
        "junit": str(outputs.write_junit(rows, Path(junit))) if junit else None,
        "annual_energy": energies,
        "varied": list(cases[0]),
        "best": best.case | best.summary if best else None,
        "rows": [row.case | row.summary for row in rows],
        "warnings": warnings,
    }


def _years(
    settings: Settings,
    site: Site,
    rows: Sequence[Result],
    axes: Sequence[str],
    hours: float,
    fly: Callable[[list[dict[str, Any]]], list[dict[str, Any]]],
) -> list[dict[str, Any]]:
    """One for each point of the axes other than the flow's."""
    groups: dict[str, list[Result]] = defaultdict(list)
    for row in rows:
        if row.summary["outcome"] != "refused":
            groups[row.label(axes)].append(row)
    points = [{key: some[0].case[key] for key in axes} for some in groups.values()]
    each = [load(settings, point) for point in points]

    def flown(cases: list[dict[str, Any] | None]) -> list[Result | None]:
        wanted = {n: points[n] | case for n, case in enumerate(cases) if case}
        summaries = dict(zip(wanted, fly([*wanted.values()]) if wanted else (), strict=True))
        return [Result(wanted[n], summaries[n]) if n in wanted else None for n in range(len(cases))]

    checks = flown([annual.check_case(own, site, hours) for own in each])
    hauls = flown([annual.hauling_case(own, site) for own in each])
    return [
        annual.year(own, site, label, some, check, haul)
        for own, (label, some), check, haul in zip(each, groups.items(), checks, hauls, strict=True)
    ]


def _fly_all(
    settings: Settings,
    cases: list[dict[str, Any]],
    journal: batch.Journal,
    jobs: int | None,
    dask: str | None,
    progress: Progress,
) -> list[dict[str, Any]]:
    return batch.run_resumably(
        fly_case,
        settings,
        cases,
        prepare=lambda: compile_for((load(settings, cases[end]) for end in (0, -1)), progress),
        task="Sweeping",
        progress=progress,
        journal=journal,
        jobs=jobs,
        dask=dask,
    )


def fly_case(argument: tuple[Settings, batch.Overrides]) -> dict[str, Any]:
    """A case that cannot be flown is a result like any other."""
    try:
        summary = simulate(*argument, out=None)
    except InputError as error:
        summary = Summary(outcome="refused", reason=str(error), simulated_s=0.0, laps=0)
    except Exception as error:
        summary = Summary(outcome="crashed", reason=repr(error), simulated_s=0.0, laps=0)
    return {name: value for name, value in summary.as_dict().items() if name not in _LEFT_OUT}
