"""`kitectl hil run`: one trial, with its verdict, log and report."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from hil.emulator.device import Device, DirectLink
from hil.rig import arming, units
from hil.rig.port import open_link
from hil.rig.pto import Pto
from hil.roboteq.link import Link
from hil.trials import closed_loop
from hil.trials.bench import Bench, Figures
from hil.trials.procedures import KINDS
from kitectl.analysis import page
from kitectl.analysis.report import write_report
from kitectl.analysis.runs import log_stem, resolve
from kitectl.errors import InputError, RunEndedError, suggest
from kitectl.logs.recorder import Recorder
from kitectl.progress import Progress, silent
from kitectl.quantities import quantity
from kitectl.review import keys
from kitectl.runtime.signals import deferred_signals
from kitectl.scenario.files import bundled
from kitectl.scenario.loader import Scenario, load
from kitectl.scoring import requirements
from kitectl.settings.schema import Settings


@dataclass(frozen=True, kw_only=True)
class TrialResult:
    passed: bool = False
    outcome: str
    reason: str | None = None
    broken_limits: tuple[str, ...] = ()
    emulated: bool
    figures: Figures
    log: str | None = None
    report: str | None = None
    warnings: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def run_trial(
    trial: Scenario,
    overrides: Mapping[str, Any] | None = None,
    *,
    arm: bool = False,
    out: str | Path = "runs",
    progress: Progress = silent,
) -> TrialResult:
    """On the emulator, unless `rig.port` is set. A port moves only if it is armed."""
    settings = _load_trial(trial, overrides)
    rig, kind = settings.rig, settings.trial.kind
    if rig.port and kind == "preflight":
        if not arm:
            raise InputError(
                f"Preflight turns the motors on {rig.port}. Stand clear, and add --arm."
            )
        arming.record_preflight(rig, passed=False)
    elif rig.port and arm:
        arming.arm(settings)
    if kind == "closed_loop":
        result = _in_the_loop(settings, Path(out), log_stem(trial), progress)
    elif rig.port:
        with open_link(settings, caller_arms=kind == "preflight") as link:
            result = on_bench(settings, link, Path(out), log_stem(trial), progress)
    else:  # On the emulator's own time, so that a busy computer cannot change the verdict.
        link = DirectLink(Device(rig, settings.seed))
        result = on_bench(settings, link, Path(out), log_stem(trial), progress)
    if rig.port and kind == "preflight":
        arming.record_preflight(rig, result.passed)
    result = replace(result, warnings=tuple(each.sentence for each in keys.idle(settings, "rig.")))
    if result.log is None or result.outcome in ("interrupted", "log_failed"):
        return result
    report = write_report(result.log, None, _verdict(settings, result), progress)
    return replace(result, report=str(report))


def _load_trial(trial: Scenario, overrides: Mapping[str, Any] | None) -> Settings:
    names = bundled("trials")
    if isinstance(trial, str) and trial not in names and not Path(trial).suffix:
        raise InputError(f"{trial} is no bundled trial and no .toml file. {suggest(trial, names)}")
    settings = resolve(trial, overrides)
    kind = settings.trial.kind
    if not kind:
        raise InputError(f"{trial} is no trial. Set trial.kind, or extend {', '.join(names)}.")
    if kind == "preflight":  # Its limits may be added to, and never eased.
        limits = *load("preflight").trial.require, *settings.trial.require
        settings = load(settings, {"trial.require": tuple(dict.fromkeys(limits))})
    for text in settings.trial.require:
        requirements.parse(text, KINDS[kind].figures if kind in KINDS else closed_loop.FIGURES)
    units.require_usable(settings)
    if kind in KINDS:
        KINDS[kind].prepare(settings)  # Bad input is to be found before an arming is used up.
    return settings


def on_bench(
    settings: Settings, link: Link, out: Path | None, stem: str, progress: Progress = silent
) -> TrialResult:
    kind, limits = KINDS[settings.trial.kind], settings.trial.require
    figures: Figures = dict.fromkeys(kind.figures)
    outcome, reason, procedure = "completed", None, kind.prepare(settings)
    with ExitStack() as stack:
        stack.enter_context(deferred_signals())
        pto = stack.enter_context(Pto(link, settings.rig, on_bench=True))
        recorder = Recorder(out, stem, settings, {"controller": pto.identity}) if out else None
        if recorder:
            stack.callback(recorder.abandon)
        bench = Bench(pto, settings.step_s, recorder, progress)
        try:
            pto.arm()
            for measured in procedure(bench):
                figures |= measured
                due = tuple(t for t in limits if requirements.parse(t, figures).figure in measured)
                if settings.trial.kind == "preflight" and requirements.broken(due, figures):
                    outcome, reason, limits = "check_failed", "Preflight went no further.", due
                    break
        except RunEndedError as ending:
            outcome, reason, limits = ending.outcome, str(ending), ()
        except OSError as error:
            outcome, reason, limits = "log_failed", f"The log or the line failed: {error}.", ()
        pto.stop()
        broken = requirements.broken(limits, figures)
        result = TrialResult(
            passed=outcome == "completed" and not broken,
            outcome=outcome,
            reason=reason,
            broken_limits=broken,
            emulated=pto.is_emulated,
            figures=figures,
        )
        if recorder and outcome != "log_failed":
            recorder.finish(result.as_dict())
    return replace(result, log=str(recorder.path) if recorder else None)


def _in_the_loop(settings: Settings, out: Path, stem: str, progress: Progress) -> TrialResult:
    is_emulated = True
    if settings.rig.port:
        arming.require_armed(settings.rig)
        # The plant node uses up the arming. This only asks the controller what it is.
        with open_link(settings, caller_arms=True) as link, Pto(link, settings.rig, False) as pto:
            is_emulated = pto.is_emulated
    summary, figures = closed_loop.fly(settings, out, stem, progress)
    broken = summary.broken_limits + requirements.broken(settings.trial.require, figures)
    return TrialResult(
        passed=summary.outcome == "completed" and not broken,
        outcome=summary.outcome,
        reason=summary.reason,
        broken_limits=broken,
        emulated=is_emulated,
        figures=figures,
        log=summary.log,
    )


def _verdict(settings: Settings, result: TrialResult) -> list[str]:
    where = "the emulator" if result.emulated else settings.rig.port
    limits: dict[str, list[str]] = {name: [] for name in result.figures}
    for text in settings.trial.require:
        limits[requirements.parse(text, limits).figure].append(text)
    rows = (
        (
            name,
            quantity(value, ""),
            ", ".join(limits[name]),
            "BROKEN"
            if value is not None and requirements.broken(tuple(limits[name]), result.figures)
            else "",
        )
        for name, value in result.figures.items()
    )
    return [
        page.section("Trial"),
        page.paragraph(f"{'Passed' if result.passed else 'Failed'} on {where}.", not result.passed),
        *(page.paragraph(text, True) for text in result.warnings),
        page.table(("Figure", "Value", "Limit", ""), rows),
    ]
