"""A whole run: its nodes, its log and its report."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from kitectl.analysis.report import report
from kitectl.control.assembly import Groups
from kitectl.logs.recorder import Recorder
from kitectl.progress import Progress
from kitectl.runtime.flyable import require_flyable
from kitectl.runtime.lockstep.loop import Lockstep, LogOpener
from kitectl.runtime.lockstep.placement import Placement, placed
from kitectl.scenario.loader import Scenario, load
from kitectl.scoring import requirements
from kitectl.scoring.summary import Interrupted, Summary
from kitectl.settings.schema import Settings

# After these the program has to be gone at once. `kitectl report` can still be run on the log.
_NO_REPORT = ("node_died", "node_silent", "log_failed")
_LONGEST_STEM = 60


def resolve(scenario: Scenario, overrides: Mapping[str, Any] | None = None) -> Settings:
    """Settings that can be flown and judged."""
    settings = load(scenario, overrides)
    require_flyable(settings)
    for text in settings.require:
        requirements.parse(text)
    return settings


def log_stem(scenario: Scenario) -> str:
    return "run" if isinstance(scenario, Settings) else Path(scenario).stem[:_LONGEST_STEM]


def run_logged(
    settings: Settings,
    prepare: Callable[[Groups, LogOpener | None], Lockstep],
    placement: Placement,
    out: str | Path | None,
    stem: str,
    progress: Progress,
) -> Summary:
    """`prepare` makes the run from the modules. With `out` None, nothing is written."""
    with placed(settings, placement) as groups:
        open_log = None if out is None else partial(Recorder, Path(out), stem, settings)
        summary = prepare(groups, open_log).fly(progress)
    return with_report(summary, progress)


def with_report(summary: Summary, progress: Progress) -> Summary:
    if summary.outcome == "interrupted":
        raise Interrupted(summary)
    if summary.log is None or summary.outcome in _NO_REPORT:
        return summary
    try:
        return replace(summary, report=str(report(summary.log, progress=progress)))
    except KeyboardInterrupt:
        raise Interrupted(summary) from None
