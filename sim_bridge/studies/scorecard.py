"""The deployed controller's power, load, alarms and survival, in ten minutes on two cores."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from kitectl.auto.controller import flight_time_s
from kitectl.progress import Progress
from kitectl.review.whole import review_at_site
from kitectl.scenario.loader import load
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings
from sim_bridge import batch
from sim_bridge.campaign import runner
from sim_bridge.campaign.cases import KINDS
from sim_bridge.campaign.random_kites import random_kite
from sim_bridge.campaign.tally import Run
from sim_bridge.studies.rows import Row, fly_all

_FIRST_SEED = 5000
"""The laws were developed on other seeds."""
_FLOWS_MPS = 1.0, 1.5, 2.0
_FLIGHTS = {
    "open-water": (5, 3000.0),
    "open-water-prototype": (2, 1000.0),
    "open-water-turbine": (2, 1000.0),
}
"""The seeds at each flow, and the seconds that each flies: over twenty laps."""
_RANDOM_KITES, _RANDOM_LAPS = 6, 24
_FAULTS_PER_KITE = 45
_KINDS = [kind for kind in KINDS if kind not in ("power_lost", "current_change")]
"""No law can answer a loss of power, and a change of current is no fault."""


def run(progress: Progress) -> list[Row]:
    cases = dict(_deployed_kites()) | dict(_random_kites())
    flights = {(name, i): each for name, some in cases.items() for i, each in enumerate(some)}
    flown = fly_all(flights, "Flying the scorecard", progress)
    rows = []
    for name, some in cases.items():
        rows += flight_rows(name, some[0], [flown[name, i] for i in range(len(some))])
    with TemporaryDirectory() as folder:
        journal = batch.Journal(Path(folder, "journal.jsonl"))
        for seed, kite in enumerate(_FLIGHTS, _FIRST_SEED):
            campaign = runner.planned(kite, {"seed": seed}, _FAULTS_PER_KITE, 0, kinds=_KINDS)
            runs = runner.flown(campaign, journal, progress=progress)
            rows += fault_rows(kite, campaign.settings, runs)
    return rows


def _deployed_kites() -> Iterator[tuple[str, list[Settings]]]:
    for kite, (count, duration_s) in _FLIGHTS.items():
        for flow in _FLOWS_MPS:
            values = {"flow.speed_mps": flow, "duration_s": duration_s}
            seeds = range(_FIRST_SEED, _FIRST_SEED + count)
            yield f"{kite}, {flow:g} m/s", [load(kite, values | {"seed": seed}) for seed in seeds]


def _random_kites() -> Iterator[tuple[str, list[Settings]]]:
    for seed in range(_FIRST_SEED, _FIRST_SEED + _RANDOM_KITES):
        kite = load("open-water", random_kite(seed) | {"seed": seed})
        name = f"random kite {seed}, {kite.vehicle.mass_kg:.0f} kg, {kite.flow.speed_mps:.1f} m/s"
        yield name, [load(kite, {"duration_s": flight_time_s(kite, _RANDOM_LAPS)})]


def flight_rows(case: str, settings: Settings, flown: Sequence[Summary]) -> list[Row]:
    """The mean power of the flights, and the worst of each other figure."""
    power_w = fmean(each.mean_electrical_power_w or 0.0 for each in flown)
    load_share = max(each.max_tension_n or 0.0 for each in flown) / settings.tether.working_load_n
    names = {name for each in flown for _, _, alarms in each.events for name in alarms.split()}
    causes = [each.reason or " ".join(each.broken_limits) for each in flown]
    failed = [cause for cause in causes if cause]
    foreseen = ["`check` fails this kite."] if review_at_site(settings).failures else []
    figures = (
        ("electrical power", "kW", power_w / 1e3, ""),
        ("peak load", "%", 100.0 * load_share, ""),
        ("alarms", "", sum(each.alarms for each in flown), ", ".join(sorted(names))),
        (f"failed runs, of {len(flown)}", "", len(failed), " ".join(failed + foreseen)),
    )
    return [
        Row("scorecard", case, what, unit, None, ours, note) for what, unit, ours, note in figures
    ]


def fault_rows(kite: str, settings: Settings, runs: Sequence[Run]) -> list[Row]:
    case, lost = f"{kite}, {len(runs)} faults", [run for run in runs if not run.verdict.survived]
    survived = 100.0 * (1.0 - len(lost) / len(runs))
    peak = 100.0 * max(run.verdict.peak_load_n for run in runs) / settings.tether.working_load_n
    losses = " ".join(f"{run.story}: {run.verdict.ending}." for run in lost)
    early = sum(run.verdict.has_false_alarm for run in runs)
    return [
        Row("scorecard", case, "survived", "%", None, survived, losses),
        Row("scorecard", case, "peak load", "%", None, peak),
        Row("scorecard", case, "alarms before the fault", "", None, early),
    ]
