"""How many random kites fly under `auto`, and whether `kitectl check` foresaw each loss."""

from collections.abc import Iterable
from statistics import quantiles
from typing import NamedTuple

from kitectl.analysis.runs import resolve
from kitectl.auto.controller import flight_time_s
from kitectl.progress import Progress
from kitectl.review.finding import Flows
from kitectl.review.whole import review
from kitectl.scenario.loader import load
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings
from sim_bridge import batch
from sim_bridge.campaign.random_kites import random_kite
from sim_bridge.simulation import compile_for, simulate
from sim_bridge.studies.rows import Row

_SEEDS = range(2000, 2200)
_LAPS = 16
_NOT_OF_THIS_FLIGHT = "slack_water", "weak_flow", "not_given"
"""A warning of these kinds would be no warning of a loss in a steady flow."""


class Trial(NamedTuple):
    seed: int
    summary: Summary
    is_warned: bool
    expected_w: float
    working_load_n: float

    @property
    def is_lost(self) -> bool:
        return self.summary.outcome != "completed"

    @property
    def flies(self) -> bool:
        has_alarmed = any(alarms for _, _, alarms in self.summary.events)
        return not (self.is_lost or has_alarmed) and (self.summary.mean_power_w or 0.0) > 0.0


def mission(settings: Settings, laps: int = _LAPS) -> Settings:
    """From a stowed tether, through that many laps, and home again."""
    given = settings.supervisor
    spooling_s = settings.tether.length_m / (given.handling_speed_ratio * settings.flow.speed_mps)
    handling_s = 1.3 * spooling_s + 3.0 * given.settling_s
    orders = [{"at_s": 2.0, "order": "launch"}, {"at_s": -handling_s, "order": "retrieve"}]
    duration_s = 2.0 * handling_s + flight_time_s(settings, laps)
    supervisor = {"start": "idle", "orders": orders}
    return load(settings, {"duration_s": duration_s, "supervisor": supervisor})


def fly(case: tuple[int, bool]) -> Trial:
    seed, is_launched = case
    settings = resolve("auto", random_kite(seed))
    flow = settings.flow.speed_mps
    reviewed = review(settings, Flows(flow, flow, flow))
    if is_launched:
        summary = simulate(mission(settings), out=None)
    else:
        summary = simulate(settings, {"duration_s": flight_time_s(settings, _LAPS)}, out=None)
    return Trial(
        seed=seed,
        summary=summary,
        is_warned=any(each.kind not in _NOT_OF_THIS_FLIGHT for each in reviewed.findings),
        expected_w=reviewed.figures.power_w if reviewed.figures else 0.0,
        working_load_n=settings.tether.working_load_n,
    )


def run(progress: Progress) -> list[Row]:
    compile_for([load("auto")], progress)
    rows = []
    with batch.workers() as executor:
        for case, is_launched in (("starting in flight", False), ("launched and retrieved", True)):
            cases = [(seed, is_launched) for seed in _SEEDS]
            rows += rows_of(case, batch.run_all(executor, fly, cases, f"Kites {case}", progress))
    return rows


def rows_of(case: str, trials: list[Trial]) -> list[Row]:
    def share(quantity: str, holds: Iterable[bool], note: str = "") -> Row:
        return Row("kites", case, quantity, "%", None, 100.0 * sum(holds) / len(trials), note)

    def count(quantity: str, some: list[Trial]) -> Row:
        seeds = ", ".join(str(each.seed) for each in some)
        return Row("kites", case, quantity, "", None, len(some), seeds and f"Seeds {seeds}.")

    flown = [each for each in trials if each.flies]
    ratios = [(each.summary.mean_power_w or 0.0) / each.expected_w for each in flown]
    low, *_, high = deciles = quantiles(ratios, n=10)
    spread = f"Four kites in five lie between {low:.2f} and {high:.2f}."
    return [
        share("make power with no alarm", (each.flies for each in trials)),
        share(
            "do so within 0.5° and the working load",
            (
                (each.summary.path_error_rms_deg or 0.0) < 0.5
                and (each.summary.max_tension_n or 0.0) <= each.working_load_n
                for each in flown
            ),
        ),
        share("are warned of", (each.is_warned for each in trials)),
        count("lost", [each for each in trials if each.is_lost]),
        count("lost unwarned", [each for each in trials if each.is_lost and not each.is_warned]),
        Row("kites", case, "median power over that expected", "", None, deciles[4], spread),
    ]
