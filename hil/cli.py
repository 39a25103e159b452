"""The commands for hardware and for identification."""

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from hil.emulator import terminal
from hil.emulator.device import Device
from hil.identify.drive.command import describe, identify_pto
from hil.identify.motion import command as refinement
from hil.mocap.capture import capture_motion, serve_motion_capture
from hil.rig import arming
from hil.site import commands as site
from hil.trials.runner import run_trial
from kitectl.cli import common
from kitectl.errors import InputError
from kitectl.quantities import quantity
from kitectl.scenario.loader import load, parse_assignments, parse_pairs, stated
from sim_bridge.cli.options import Jobs

Port = Annotated[str | None, typer.Option("--port", metavar="PORT", help="The rig's serial port.")]
LabScenario = Annotated[str, typer.Option(help="The kite, channel and cameras.")]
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
                *(("Warning", text) for text in result.warnings),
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
    if load(scenario, _overrides(rig, assignments, port)).drivers.present:
        raise InputError(
            f"Drivers are armed by `kitectl order arm --scenario {scenario}`. Run that."
        )
    arming.arm(scenario, _overrides(rig, assignments, port))
    print(f"Armed for one run, if it starts within {arming.ARMING_LIFE_S / 60:g} minutes.")


def emulate(
    scenario: common.ScenarioName = "reference",
    rig: RigFile = None,
    assignments: common.Assignments = None,
    faults: site.Faults = None,
) -> None:
    """Emulate a site's devices until Ctrl-C; or with no drivers the rig, and print its port."""
    settings = load(scenario, _overrides(rig, assignments, None))
    if settings.drivers.present:
        site.emulate_site(settings, faults or ())
        return
    if faults:
        raise InputError(
            "--fault is for a site with drivers. For the rig, set rig.emulator.faults."
        )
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


def mocap(
    sources: Annotated[
        list[Path] | None,
        typer.Argument(help="Images, folders or videos from the side, bottom and back cameras."),
    ] = None,
    scenario: LabScenario = "water-channel",
    assignments: common.Assignments = None,
    out: Annotated[Path, typer.Option(help="The table to write.")] = Path("poses.csv"),
    serve: Annotated[
        str | None, typer.Option(metavar="ENDPOINT", help="Take frames over ZeroMQ instead.")
    ] = None,
    as_json: common.AsJson = False,
) -> None:
    """Find the kite's pose in the frames of three cameras."""
    overrides = parse_assignments(assignments)
    if serve and sources:
        raise InputError("--serve takes its frames over ZeroMQ. Leave out the files.")
    if serve:
        with suppress(KeyboardInterrupt):
            serve_motion_capture(serve, scenario, overrides, listening=partial(print, flush=True))
        return
    with common.progress_bar() as progress:
        result = capture_motion(sources or (), scenario, overrides, out=out, progress=progress)
    if as_json:
        common.print_json(result)
    else:
        common.print_columns((n.replace("_", " ").capitalize(), str(v)) for n, v in result.items())
    if not result["poses"]:
        print("The kite was never found. Check the settings under cameras.", file=sys.stderr)
        raise typer.Exit(1)


def _key_range(text: str) -> tuple[str, tuple[float, float] | None]:
    key, equals, limits = text.partition("=")
    low, _, high = limits.partition(":")
    try:
        return key.strip(), (float(low), float(high)) if equals else None
    except ValueError:
        raise InputError(f"--key {text}: write KEY, or KEY=LOW:HIGH.") from None


def model(
    runs: Annotated[list[Path], typer.Argument(help="Logs, or tables of time, roll, yaw and y.")],
    held_out: Annotated[
        list[Path] | None,
        typer.Option("--hold-out", help="A run to validate on. By default, every second one."),
    ] = None,
    keys: Annotated[
        list[str] | None,
        typer.Option("--key", metavar="KEY[=LOW:HIGH]", help="Fit this. By default, c₁ to c₉."),
    ] = None,
    scenario: LabScenario = "water-channel",
    assignments: common.Assignments = None,
    generations: Annotated[int, typer.Option(help="Of the particle swarm.")] = 15,
    out: Annotated[Path, typer.Option(help="The scenario to write.")] = Path("identified.toml"),
    jobs: Jobs = None,
    as_json: common.AsJson = False,
) -> None:
    """Fit the kite's model to measured runs, and validate it on others."""
    with common.progress_bar() as progress:
        result = refinement.identify_model(
            runs,
            scenario,
            parse_assignments(assignments),
            held_out=held_out or (),
            keys=dict(map(_key_range, keys or ())),
            generations=generations,
            out=out,
            jobs=jobs,
            progress=progress,
        )
    if as_json:
        common.print_json(result)
    else:
        for table in refinement.describe(result):
            common.print_columns(table)
            print()
        files = ("Scenario", result["scenario"] or "None"), ("Plot", result["plot"])
        common.print_columns([*(("Note", note) for note in result["notes"]), *files])
    if not result["scenario"]:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    hardware = common.group(app, "hil", "Check, run or emulate the hardware.")
    for command in (site.check, site.fly, emulate, run, arm, mocap):
        hardware.command()(command)
    for fit in (pto, model):
        common.group(app, "identify", "Fit a model to measurements.").command()(fit)
