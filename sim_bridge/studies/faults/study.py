"""The fault campaign on three kites as they would be deployed, and on one with no dock."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from kitectl.progress import Progress
from sim_bridge import batch
from sim_bridge.campaign import runner, tally
from sim_bridge.campaign.tally import Run
from sim_bridge.studies.rows import Row

KITES = "open-water", "open-water-prototype", "open-water-turbine"
BARE = {"dock.enabled": False, "vehicle.actuators.on_silence": "hold"}

_FIRST_SEED = 2070
"""The laws were developed on other seeds."""


def deployed(progress: Progress) -> list[Row]:
    return list(_rows("campaign", _flown({}, 500, 100, progress)))


def bare(progress: Progress) -> list[Row]:
    return list(_rows("faults", _flown(BARE, 30, 0, progress)))


def _flown(
    values: Mapping[str, Any], runs: int, pairs: int, progress: Progress
) -> dict[str, list[Run]]:
    """Its journal is in the user's cache, so a study that is cut short goes on where it was."""
    journal = batch.Journal(batch.cache_folder() / "campaign.jsonl")
    campaigns = {
        kite: runner.planned(kite, {**values, "seed": seed}, runs=runs, pairs=pairs)
        for seed, kite in enumerate(KITES, _FIRST_SEED)
    }
    return {
        kite: runner.flown(each, journal, progress=progress) for kite, each in campaigns.items()
    }


def _rows(study: str, by_kite: Mapping[str, Sequence[Run]]) -> Iterator[Row]:
    runs = [run for some in by_kite.values() for run in some]
    for group in tally.grouped(runs):
        note = (
            f"{group['survived']} of {group['runs']}, and so at least "
            f"{group['share_at_least']:.1%}. Of those that strike on the path and last, "
            f"{group['lasting_on_path_survived']} of {group['lasting_on_path_runs']}."
        )
        yield Row(
            study, group["fault"], "survived", "%", None, 100.0 * group["share_survived"], note
        )
    whole = tally.figures("", runs)
    at_home = sum(run.is_at_home for run in runs)
    unfelt = sum(run.is_unfelt for run in runs)
    for quantity, count in (
        ("answered late", whole["late"]),
        ("harmed with no alarm", whole["harmed"]),
        ("with an alarm before the fault", whole["false_alarms"]),
        ("lost before the fault", sum(run.is_lost_unstruck for run in runs)),
        ("at home when the fault struck", at_home),
        ("survived a fault that changed nothing", unfelt),
    ):
        yield Row(study, f"all {len(runs)} runs", quantity, "", None, count)
    for kite, some in by_kite.items():
        for run in some:
            if not run.verdict.survived:
                note = f"{run.story}: {run.verdict.ending}. `{run.command}`"
                yield Row(
                    study,
                    f"{kite}, seed {run.values['seed']}",
                    "lost at",
                    "s",
                    None,
                    run.verdict.ended_s,
                    note,
                )
