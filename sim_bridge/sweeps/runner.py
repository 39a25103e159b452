"""Flies the cases of a sweep, here or on a Dask cluster."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from kitectl.errors import InputError
from kitectl.progress import Progress, silent
from kitectl.scoring import requirements
from kitectl.scoring.summary import Summary
from kitectl.settings.loader import Scenario, load, settled
from kitectl.settings.schema import Settings
from sim_bridge import batch
from sim_bridge.simulation import compile_for, simulate
from sim_bridge.sweeps import annual, outputs
from sim_bridge.sweeps.cases import make_cases

# These differ from run to run, and the table must not.
_LEFT_OUT = ("real_time_factor", "timing", "log", "report")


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
) -> dict[str, Any]:
    """Writes a table and a report to the folder `out`, and resumes from what is already there.

    With `annual_energy`, `flow.file` is the site: it weights a power curve flown in steady flows.
    """
    settings, axes, site = load(scenario, overrides), dict(grid or {}), None
    for text in settings.require:
        requirements.parse(text)
    if annual_energy:
        site = annual.read_site(settings)
        settings = load(settled(settings), {"flow.file": "", "flow.shear_exponent": 0})
        axes = {annual.SPEED_KEY: axes.get(annual.SPEED_KEY) or site.speeds_to_fly()} | axes
    if not (axes or random or samples > 1):
        raise InputError("There is nothing to sweep. Give --grid, --random or --samples.")
    cases = make_cases(axes, random or {}, samples, settings.seed)
    folder = Path(out)
    journal = batch.Journal(folder / "journal.jsonl")
    summaries = _fly_all(settings, cases, journal, jobs, dask, progress)
    rows = [outputs.Result(case, summary) for case, summary in zip(cases, summaries, strict=True)]
    energies = annual.energies(site, rows, list(axes)) if site else None
    return {
        "cases": len(rows),
        "failed": sum(bool(row.failure) for row in rows),
        "table": str(outputs.write_table(rows, folder / "table.csv")),
        "report": str(outputs.write_report(rows, list(axes), energies, folder / "report.html")),
        "junit": str(outputs.write_junit(rows, Path(junit))) if junit else None,
        "annual_energy": energies,
        "rows": [row.case | row.summary for row in rows],
    }


def _fly_all(
    settings: Settings,
    cases: list[dict[str, Any]],
    journal: batch.Journal,
    jobs: int | None,
    dask: str | None,
    progress: Progress,
) -> list[dict[str, Any]]:
    keys = batch.fingerprints(settings, cases)
    arguments = [(settings, case) for case in cases]
    if not dask and not journal.results.keys() >= set(keys):
        with suppress(InputError):
            compile_for([load(settings, cases[0]), load(settings, cases[-1])], progress)
    return batch.run_resumably(
        fly_case, arguments, "Sweeping", progress, (journal, keys), jobs, dask
    )


def fly_case(argument: tuple[Settings, Mapping[str, Any]]) -> dict[str, Any]:
    """A case that cannot be flown is a result like any other."""
    try:
        summary = simulate(*argument, out=None)
    except InputError as error:
        summary = Summary(outcome="refused", reason=str(error), simulated_s=0.0, laps=0)
    except Exception as error:
        summary = Summary(outcome="crashed", reason=repr(error), simulated_s=0.0, laps=0)
    return {name: value for name, value in summary.as_dict().items() if name not in _LEFT_OUT}
