"""A campaign's table, report and JUnit file."""

import csv
from collections.abc import Iterable, Sequence
from math import floor
from pathlib import Path
from typing import Any

from kitectl.analysis import page
from kitectl.analysis.export import cell
from kitectl.files import Kind, replacing
from kitectl.quantities import quantity
from kitectl.settings.schema import Settings
from sim_bridge import junit
from sim_bridge.campaign import trial
from sim_bridge.campaign.tally import CONFIDENCE, OVERLOAD_SHARE, Run
from sim_bridge.campaign.trial import Verdict

_TABLE = Kind("table of a campaign", "faults,survived,")
HEADER = (
    *("Fault", "Survived", "Share", "At least", "Lasting, on path", "Clearing", "At home"),
    *("Least clearance", "Peak load", f"Over {100 * OVERLOAD_SHARE:.0f} %", "Late", "Harmed"),
)


def lines(rows: Iterable[dict[str, Any]]) -> list[tuple[str, ...]]:
    """Shares are rounded down, so that a loss never reads as 100 %."""

    def percent(share: float) -> str:
        return f"{floor(1000.0 * share + 1e-9) / 10.0:g} %"

    return [
        (
            row["fault"],
            f"{row['survived']} of {row['runs']}",
            percent(row["share_survived"]),
            percent(row["share_at_least"]),
            f"{row['lasting_on_path_survived']} of {row['lasting_on_path_runs']}",
            f"{row['clearing_survived']} of {row['clearing_runs']}",
            str(row["at_home"]),
            quantity(row["min_clearance_m"], "m"),
            f"{100.0 * row['max_load_share']:.0f} %",
            str(row["overloaded"]),
            str(row["late"]),
            str(row["harmed"]),
        )
        for row in rows
    ]


def write_table(runs: Sequence[Run], path: Path) -> Path:
    with replacing(path, _TABLE) as stream:
        writer = csv.writer(stream)
        writer.writerow(["faults", "survived", *Verdict._fields, "command"])
        for run in runs:
            events = "; ".join(" ".join(map(str, each)).strip() for each in run.verdict.events)
            figures = run.verdict._asdict() | {"events": events}
            writer.writerow(
                map(cell, (run.story, run.verdict.survived, *figures.values(), run.command))
            )
    return path


def write_junit(runs: Sequence[Run], path: Path) -> Path:
    return junit.write("faults", [(run.story, run.failure) for run in runs], path)


def write_report(settings: Settings, result: dict[str, Any], path: Path) -> Path:
    low, high = result["flows_mps"]
    kite = f"Its working load is {quantity(settings.tether.working_load_n, 'N')}."
    kite = "Each run had another kite, drawn at random." if result["random_kites"] else kite
    parts = [
        page.paragraph(settings.description),
        page.paragraph(
            f"{result['runs']} runs in {low:g} to {high:g} m/s, of which {result['lost']} lost the "
            f"kite. {kite}",
            warning=bool(result["lost"]),
        ),
        page.table(HEADER, lines(result["groups"])),
        page.paragraph(
            f"The true share is at least that given, with {CONFIDENCE:.0%} confidence. The least "
            "clearance is that of the kites that survived, and loads are shares of the working "
            "load. A fault is late if it missed its "
            f"deadline. A kite is harmed if it went {trial.MOST_UNANNOUNCED_ERROR_DEG:g}° from its "
            f"path, or to {trial.MOST_UNANNOUNCED_LOAD:.0%} of its working load, with no alarm."
        ),
    ]
    if result["warnings"]:
        parts += [page.section("Findings"), *map(page.paragraph, result["warnings"])]
    if result["faults"]:
        parts += [page.section("Single faults"), page.table(HEADER, lines(result["faults"]))]
    for title, is_lost in (("Losses", True), ("Other failures", False)):
        if some := [each for each in result["failures"] if each["is_lost"] == is_lost]:
            parts += [
                page.section(title),
                page.paragraph("Open one for the command that flies it again."),
            ]
            parts += [
                page.folded(f"{each['faults']}: {each['failure']}", each["command"])
                for each in some
            ]
    return page.write_page(path, "Fault campaign", parts)
