"""`kitectl hil check`: the steps in order, their verdict, and the calibrated site file."""

from collections.abc import Generator, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from hil.checks import base, instruments, servos
from hil.checks.crew import Crew, TerminalCrew
from hil.checks.instruments import Calibration
from hil.checks.rehearsal import EmulatedCrew
from hil.checks.session import Finding, Session
from kitectl.errors import InputError
from kitectl.files import NEW, replacing, unused
from kitectl.runtime.live.drivers import open_drivers
from kitectl.runtime.live.readiness import check_shortfall, record_check
from kitectl.scenario.loader import Scenario, load
from kitectl.settings.schema import Settings, flatten
from kitectl.settings.writer import to_toml, write_scenario


def check_site(
    scenario: Scenario,
    overrides: Mapping[str, Any] | None = None,
    *,
    at_base: bool = False,
    arm: bool = False,
    emulated: bool = False,
    out: str | Path = "checked.toml",
) -> dict[str, Any]:
    """Runs the check, and records it for the order `arm` as one of the settings that it wrote.

    A rehearsal writes and records nothing, since what it has checked is not the kite.
    """
    settings = load(scenario, overrides)
    if at_base and not settings.drivers.winch:
        raise InputError("The scenario names no drivers.winch. Start from deploy/site.toml.")
    if not at_base and [choice.name for choice in settings.drivers.flight].count("mavlink") != 1:
        raise InputError(
            "The check is for a kite with one mavlink driver. Name it in drivers.flight, or check "
            "the kite in your own way and give `kitectl order arm` that as its reason."
        )
    with ExitStack() as stack:
        if emulated:
            crew = stack.enter_context(EmulatedCrew(settings, narrates=True))
            findings, calibration = run_steps(
                load(settings, crew.bench.overrides), crew, True, at_base
            )
        else:
            findings, calibration = run_steps(settings, TerminalCrew(), arm, at_base)
    site, node = None, "winch" if at_base else "flight"
    failed, skipped = ([f.name for f in findings if f.verdict == v] for v in ("FAILED", "skipped"))
    if not emulated:
        checked = calibrated(settings, calibration)
        # A partial check that finds nothing wrong does not undo a whole one.
        if failed or not skipped or check_shortfall(settings, node):
            record_check(checked, node, failed, skipped)
        if calibration:
            site = unused(Path(out))
            _write(site, scenario, checked)
    return {
        "passed": not failed,
        "skipped": skipped,
        "emulated": emulated,
        "findings": [finding._asdict() for finding in findings],
        "calibration": calibration,
        "site": site and str(site),
    }


def _write(path: Path, scenario: Scenario, settings: Settings) -> None:
    """It extends the site's file, if there is one, so that later changes there still count."""
    if isinstance(scenario, Settings) or not Path(scenario).is_file():
        write_scenario(settings, path)
        return
    before = flatten(load(scenario))
    changed = [key for key, value in flatten(settings).items() if value != before.get(key)]
    with replacing(path, NEW) as stream:
        stream.write(to_toml(settings, changed, str(Path(scenario).resolve())))


def calibrated(settings: Settings, calibration: Calibration) -> Settings:
    entries = [
        choice.model_dump() | (calibration if choice.name == "mavlink" else {})
        for choice in settings.drivers.flight
    ]
    return load(settings, {"drivers.flight": entries})


def run_steps(
    settings: Settings, crew: Crew, may_move: bool, at_base: bool = False
) -> tuple[list[Finding], Calibration]:
    """It ends at the first failure, since each step trusts those before it."""
    findings: list[Finding] = []
    calibration: Calibration = {}
    with ExitStack() as stack:
        session = Session(open_drivers(settings, "winch" if at_base else "flight", stack), crew)
        steps = (
            base.findings(session, settings, may_move)
            if at_base
            else _at_kite(session, settings, calibration, may_move)
        )
        for finding in stack.enter_context(closing(steps)):
            findings.append(finding)
            if finding.verdict == "FAILED":
                faults = " ".join(session.faults())
                if faults and finding.name != "devices":
                    findings.append(Finding("devices", "FAILED", faults))
                break
    return findings, calibration


def _at_kite(
    session: Session, settings: Settings, calibration: Calibration, may_move: bool
) -> Generator[Finding]:
    for step in (
        instruments.connection,
        instruments.inertial,
        instruments.compass,
        instruments.leak,
    ):
        yield from step(session, settings, calibration)
    if may_move and session.board.options.servos:
        yield from servos.surfaces(session, settings, calibration)
        session.command = None
    else:
        yield Finding("servos", "skipped", "They move only with --arm.")
    for step in (instruments.depth, instruments.flow, instruments.doppler_log):
        yield from step(session, settings, calibration)
