"""The commands for hardware and for identification."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from hil.emulator import terminal
from hil.emulator.device import Device
from hil.identify.pto import describe, identify_pto
from hil.rig import arming
from hil.trials.running import run_trial
from kitectl.analysis.figures import quantity
from kitectl.cli import common
from kitectl.settings.loading import load, parse_assignments, parse_pairs, stated

Port = Annotated[str | None, typer.Option("--port", metavar="PORT", help="The rig's serial port.")]
RigFile = Annotated[
    Path | None,
    typer.Option("--rig", metavar="FILE", help="Settings of your rig, laid over these."),
]


def _overrides(rig: Path | None, assignments: list[str] | None, port: str | None) -> dict[str, Any]:
    given = (stated(rig) if rig else {}) | parse_assignments(assignments)
    return given | ({"rig.port": port} if port else {})


def run(
    trial: Annotated[
        str, typer.Argument(help="preflight, step, identify, trajectory, closed-loop or a file.")
    ],
    port: Port = None,
    arm: Annotated[bool, typer.Option("--arm", help="Let this run move real hardware.")] = False,
    rig: RigFile = None,
    assignments: common.Assignments = None,
    out: common.OutFolder = Path("runs"),
    as_json: common.AsJson = False,
) -> None:
    """Run a trial, on the emulator unless a port is given."""
    with common.progress_bar() as progress:
        overrides = _overrides(rig, assignments, port)
        result = run_trial(trial, overrides, arm=arm, out=out, progress=progress)
    if as_json:
        common.print_json(result.as_dict())
    else:
        verdict = ("passed" if result.passed else "FAILED") + (", emulated" * result.emulated)
        files = ("Log", result.log), ("Report", result.report)
        common.print_columns(
            [
                ("Trial", verdict),
                ("Outcome", f"{result.outcome}. {result.reason or ''}".rstrip(". ")),
                *(("Broken limit", text) for text in result.broken_limits),
                *((name, quantity(value, "")) for name, value in result.figures.items()),
                *((label, path) for label, path in files if path),
            ]
        )
    if not result.passed:
        raise typer.Exit(1)


def arm(
    scenario: common.ScenarioName = "reference",
    port: Port = None,
    rig: RigFile = None,
    assignments: common.Assignments = None,
) -> None:
    """Let the next run move a rig that has passed preflight."""
    arming.arm(scenario, _overrides(rig, assignments, port))
    print(f"Armed for one run, if it starts within {arming.ARMING_LIFE_S / 60:g} minutes.")


def emulate(
    scenario: common.ScenarioName = "reference",
    rig: RigFile = None,
    assignments: common.Assignments = None,
) -> None:
    """Run the emulator on a pseudo-terminal until Ctrl-C, and print its port."""
    settings = load(scenario, _overrides(rig, assignments, None))
    with suppress(KeyboardInterrupt):
        device = Device(settings.rig, settings.seed)
        terminal.serve(device, lambda port: print(port, flush=True), lambda: False)


def pto(
    file: Annotated[Path, typer.Argument(help="A log of the rig, or a table.")],
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="NAME=HEADING[:UNIT]", help="Say which column is which."),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(help="Gives the spool's radius and the gear ratio.")
    ] = None,
    assignments: common.Assignments = None,
    drive: Annotated[str, typer.Option(help="The section to fill in: rig or winch.")] = "rig",
    out: common.OutFile = None,
    as_json: common.AsJson = False,
) -> None:
    """Find a motor's constant, resistance and friction by least squares."""
    mapped = parse_pairs(columns, "--column", "NAME=HEADING, as in tension=Load:lbf")
    result = identify_pto(
        file, scenario, parse_assignments(assignments), columns=mapped, drive=drive, out=out
    )
    if as_json:
        common.print_json(result)
    else:
        files = [(name.title(), result[name]) for name in ("settings", "plot") if result[name]]
        common.print_columns([*describe(result), *(("Note", n) for n in result["notes"]), *files])
    if not result["determined"]:
        print("The data cannot determine every parameter.", file=sys.stderr)
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    hardware = common.group(app, "hil", "Run the power take-off rig, or its emulator.")
    for command in (run, arm, emulate):
        hardware.command()(command)
    common.group(app, "identify", "Fit a model to measurements.").command()(pto)
