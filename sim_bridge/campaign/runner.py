"""Plans a campaign, flies what is not in its journal, and gathers the results."""

import shlex
from collections.abc import Mapping, Sequence
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

from kitectl.analysis.runs import resolve
from kitectl.control.laws import all_modules
from kitectl.control.module import makes
from kitectl.errors import InputError, suggest
from kitectl.messages import ModeCommand
from kitectl.progress import Progress, silent
from kitectl.review.whole import review_at_site
from kitectl.scenario.loader import Scenario, load
from kitectl.settings.schema import Settings
from kitectl.settings.writer import toml_value
from sim_bridge import batch, earlier_results
from sim_bridge.campaign import cases, outputs, tally
from sim_bridge.campaign.cases import Plan, Values
from sim_bridge.campaign.tally import Run
from sim_bridge.campaign.trial import Verdict, judge
from sim_bridge.simulation import compile_for

USUAL_FLOWS_MPS = 0.6, 2.0
USUAL_MISMATCH = 0.1

_MOST_RUNS = 100_000
_CHOSEN_BY_EACH_RUN = "duration_s", "supervisor.start", "supervisor.orders", "flow.file"


class Campaign(NamedTuple):
    settings: Settings
    plan: Plan
    drawn: list[Values]
    scenario: Scenario
    overrides: Values
    """What every run has in common, beside the scenario."""
    notes: list[str]


def faults(
    scenario: Scenario = "reference",
    overrides: Mapping[str, Any] | None = None,
    *,
    runs: int = 150,
    pairs: int = 30,
    flows: tuple[float, float] | None = None,
    mismatch: float = USUAL_MISMATCH,
    kinds: Sequence[str] = (),
    random_kites: bool = False,
    out: str | Path = "faults",
    junit: str | Path | None = None,
    jobs: int | None = None,
    dask: str | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Writes a table and a report to the folder `out`, and resumes from what is already there."""
    campaign = planned(scenario, overrides, runs, pairs, flows, mismatch, kinds, random_kites)
    folder = Path(out)
    done = flown(campaign, batch.Journal(folder / "journal.jsonl"), jobs, dask, progress)
    settings = campaign.settings
    result = tally.result(settings, campaign.plan, done, campaign.notes)
    table, report = folder / "table.csv", folder / "report.html"
    with earlier_results.kept(table, report):
        outputs.write_table(done, table)
        outputs.write_report(settings, result, report)
    return result | {
        "table": str(table),
        "report": str(report),
        "junit": str(outputs.write_junit(done, Path(junit))) if junit else None,
    }


def planned(
    scenario: Scenario,
    overrides: Mapping[str, Any] | None,
    runs: int,
    pairs: int,
    flows: tuple[float, float] | None = None,
    mismatch: float = USUAL_MISMATCH,
    kinds: Sequence[str] = (),
    random_kites: bool = False,
) -> Campaign:
    given = dict(overrides or {})
    _require_sensible(runs, pairs, mismatch, given)
    changes, notes = _as_deployed(load(scenario, given), given)
    settings = resolve(scenario, given | changes)
    if not makes(all_modules(settings), ModeCommand):
        raise InputError(
            "Only the supervisor answers faults. Enable it, with a flight law that follows a path, "
            "surfaces, and a winch under speed control."
        )
    if random_kites and (settings.flow.is_air or settings.platform.floats):
        raise InputError(
            "The random kites fly in water, above a base on the seabed. Leave out --random-kites, "
            "or use a scenario such as open-water."
        )
    flows = _flows(settings, given, flows)
    plan = Plan(settings.seed, flows, mismatch, _kinds(settings, kinds), random_kites)
    drawn = [cases.case(settings, plan, number, False) for number in range(runs)]
    drawn += [cases.case(settings, plan, number, True) for number in range(pairs)]
    return Campaign(settings, plan, drawn, scenario, given | changes, notes)


def flown(
    campaign: Campaign,
    journal: batch.Journal,
    jobs: int | None = None,
    dask: str | None = None,
    progress: Progress = silent,
) -> list[Run]:
    settings, plan, drawn = campaign.settings, campaign.plan, campaign.drawn
    drawn = [cases.as_overrides(settings, each, journal.path.parent / "currents") for each in drawn]
    one_of_each_kind = drawn[: len(plan.kinds)]
    found = batch.run_resumably(
        fly_random_case if plan.has_random_kites else fly_case,
        settings,
        drawn,
        prepare=lambda: compile_for((load(settings, each) for each in one_of_each_kind), progress),
        task="Faults",
        progress=progress,
        journal=journal,
        jobs=jobs,
        dask=dask,
    )
    verdicts = (Verdict(**each) for each in found)
    return [
        Run(values, verdict, _command(campaign, overrides, verdict))
        for values, overrides, verdict in zip(campaign.drawn, drawn, verdicts, strict=True)
    ]


def fly_random_case(argument: tuple[Settings, batch.Overrides]) -> dict[str, Any]:
    """Fly a random kite, unless `kitectl check` fails it, since nobody could then arm it."""
    return fly_case(argument, is_reviewed=True)


def fly_case(
    argument: tuple[Settings, batch.Overrides], is_reviewed: bool = False
) -> dict[str, Any]:
    """A run that cannot be flown is a result like any other."""
    try:
        settings = resolve(*argument)
        if is_reviewed and (failures := review_at_site(settings).failures):
            raise InputError(f"`kitectl check` fails this kite. {failures[0]}")
        return judge(settings)._asdict()
    except InputError as error:
        return Verdict("refused", str(error))._asdict()
    except Exception as error:
        return Verdict("crashed", repr(error))._asdict()


def _require_sensible(runs: int, pairs: int, mismatch: float, given: Mapping[str, Any]) -> None:
    if min(runs, pairs) < 0 or not 0 < runs + pairs <= _MOST_RUNS:
        raise InputError(f"--runs and --pairs must come to from 1 to {_MOST_RUNS:,} runs.")
    if not 0.0 <= mismatch <= 0.5:
        raise InputError(f"--mismatch is {mismatch:g}, but it must be a share from 0 to 0.5.")
    for key in given.keys() & _CHOSEN_BY_EACH_RUN:
        raise InputError(f"The campaign chooses {key} for each run. Leave it out.")


def _as_deployed(settings: Settings, given: Mapping[str, Any]) -> tuple[Values, list[str]]:
    """What has to change in the scenario, and a sentence for each change."""
    if settings.faults:
        raise InputError("The campaign draws its own faults. Take `faults` out of the scenario.")
    changes: Values = {}
    notes = []
    if (
        settings.sensors.model == "ideal"
        and "sensors.model" not in given
        and not settings.flow.is_air
    ):
        changes["sensors.model"] = "noisy"
        notes.append("The runs have noisy sensors, as a deployed kite does.")
    if settings.flow.file:
        changes["flow.file"] = ""
        notes.append("Steady flows take the place of flow.file.")
    if settings.supervisor.orders:
        notes.append("Each run has its own orders, in place of supervisor.orders.")
    return changes, notes


def _flows(
    settings: Settings, given: Mapping[str, Any], flows: tuple[float, float] | None
) -> tuple[float, float]:
    if "flow.speed_mps" in given:
        if flows:
            raise InputError("--flows and flow.speed_mps both give the flow. Leave one out.")
        flows = settings.flow.speed_mps, settings.flow.speed_mps
    low, high = flows or USUAL_FLOWS_MPS
    if not 0.05 <= low <= high <= 50.0:
        raise InputError("Give --flows as two speeds from 0.05 to 50 m/s, the lower first.")
    return low, high


def _kinds(settings: Settings, asked: Sequence[str]) -> tuple[str, ...]:
    possible = [kind for kind in cases.KINDS if cases.targets(settings, kind)]
    for kind in asked:
        if kind not in cases.KINDS:
            raise InputError(f"There is no kind of fault {kind!r:.40}. {suggest(kind, possible)}")
        if kind not in possible:
            raise InputError(f"This scenario has nothing that {kind} could strike. Leave it out.")
    return tuple(kind for kind in possible if kind in asked or not asked)


def _command(campaign: Campaign, drawn: Values, verdict: Verdict) -> str:
    """For a shell. Settings that came from no file have to be saved as one first."""
    scenario, values = campaign.scenario, campaign.overrides | drawn
    if verdict.survived:  # Only the campaign ends a run that is safe.
        values["duration_s"] = ceil(verdict.ended_s)
    name = "SCENARIO" if isinstance(scenario, Settings) else str(scenario)
    name = name if not Path(name).is_file() else str(Path(name).resolve())
    flags = (f"--set={key}={toml_value(_plain(value))}" for key, value in values.items())
    return shlex.join(["kitectl", "sim", name, *flags])


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return list(map(_plain, value))
    return str(value) if isinstance(value, Path) else value
