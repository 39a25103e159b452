"""The report of one run."""

import json
from collections.abc import Sequence
from pathlib import Path

from kitectl.analysis import page, plots, scene
from kitectl.analysis.figures import NO_MEANS, headline
from kitectl.analysis.history import History
from kitectl.files import require_replaceable
from kitectl.logs.reader import Log
from kitectl.logs.recorder import utc_text
from kitectl.progress import Progress, silent
from kitectl.quantities import quantity
from kitectl.scoring.alarm_words import WORDS
from kitectl.scoring.laps import Lap
from kitectl.settings.writer import to_toml

_SATURATION = (
    "Surfaces are as commanded. Saturation is the moment that the flight law asked for and the "
    "surfaces could not give, for want of travel or speed, or because they would stall."
)


def report(log: str | Path, out: str | Path | None = None, *, progress: Progress = silent) -> Path:
    """Writes one HTML file that works offline, and returns its path."""
    return write_report(log, out, (), progress)


def write_report(
    log: str | Path, out: str | Path | None, more: Sequence[str], progress: Progress
) -> Path:
    """`more` goes below the overview."""
    source = Log(log)
    path = Path(out) if out else source.path.with_suffix(".html")
    require_replaceable(path, page.PAGE)
    history = History(source, progress)
    parts = [page.paragraph(source.settings.description), *diagnosis(history)]
    if history.first_date:
        time_s, unix_time_s = history.first_date
        parts.append(page.paragraph(f"It starts at {time_s:.2f} s, {utc_text(unix_time_s)}."))
    parts += [*_figures(history), *more]
    if history.poses:
        parts += [page.section("The path, seen from the base"), plots.from_the_base(history)]
        parts += [page.section("Playback"), *scene.playback(history)]
    parts.append(page.section("Over time"))
    if any(line.topic == "saturation" for line, _ in history.series()):
        parts.append(page.paragraph(_SATURATION))
    parts += [*plots.over_time(history), *_events(history)]
    if history.laps:
        parts += [page.section("Laps"), _lap_table(history.laps)]
    parts.append(page.section("Settings"))
    # A migration changes some values, so an older log's are shown as they were stored.
    stored = json.dumps(source.stored_settings, indent=2, ensure_ascii=False)
    flown = stored if source.is_migrated else to_toml(source.settings)
    parts.append(page.folded(f"As flown by kitectl {source.version}", flown))
    return page.write_page(path, source.path.stem, parts)


def diagnosis(history: History) -> list[str]:
    """How the run ended, and what went wrong first."""
    summary = history.summary()
    outcome = f"Outcome: {summary['outcome']}. {summary.get('reason') or ''}"
    broken = (f"Broken limit: {text}" for text in summary.get("broken_limits", ()))
    parts = [
        *(page.paragraph(text, warning=True) for text in broken),
        page.paragraph(outcome, warning=summary["outcome"] != "completed"),
        *(page.paragraph(text, warning=True) for text in summary.get("warnings", ())),
    ]
    if given := " and ".join(history.log.functions):
        parts.append(page.paragraph(f"A Python function gave {given}, in place of the law."))
    return parts


def _figures(history: History) -> list[str]:
    summary = history.summary()
    unit = "pumping cycles" if summary.get("cycles") else "laps"
    method = (
        f"Means cover the whole {unit} in the second half of the run. Extremes cover all of it."
    )
    if "figures" in summary:  # A trial of the rig has no laps to explain.
        method = ""
    elif summary.get("mean_power_w") is None:
        method = NO_MEANS
    return [page.cards(headline(summary.get("figures", summary))), page.paragraph(method)]


def _events(history: History) -> list[str]:
    rows = (
        (
            f"{time_s:.1f} s",
            mode,
            alarms,
            " ".join(WORDS[name].cause for name in alarms.split() if name in WORDS),
        )
        for time_s, mode, alarms in history.changes
    )
    table = page.table(("Time", "Mode", "Alarms", "Cause"), rows, words=True)
    if history.changes_end_s < history.end_s - 1.0:
        table += page.paragraph(f"This ends at {history.changes_end_s:.1f} s. An export has all.")
    return [page.section("Modes and alarms"), table] if len(history.changes) > 1 else []


def _lap_table(laps: list[Lap]) -> str:
    header = "Lap", "Start", "Time", "Net power", "Peak tension", "Error, RMS", "Length at end"
    rows = (
        (
            str(lap.number),
            quantity(lap.start_s, "s"),
            quantity(lap.duration_s, "s"),
            quantity(lap.mean_power_w, "W"),
            quantity(lap.max_tension_n, "N"),
            quantity(lap.path_error_rms_deg, "°"),
            f"{lap.end_length_m:.2f} m",
        )
        for lap in laps
    )
    return page.table(header, rows)
