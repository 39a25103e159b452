"""The commands for a site with drivers."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from hil.checks.command import check_site
from hil.devices.bench import parse_fault
from hil.site.emulation import Emulation
from hil.site.flight import MOST_DIFFERENCE, fly_emulated
from kitectl.cli import common
from kitectl.errors import RunEndedError
from kitectl.files import NEW, replacing, unused
from kitectl.quantities import quantity
from kitectl.runtime.live import host
from kitectl.runtime.signals import deferred_signals
from kitectl.scenario.loader import parse_assignments
from kitectl.settings.schema import Settings
from kitectl.settings.writer import to_toml

Site = Annotated[str, typer.Argument(help="A site file with drivers, such as deploy/site.toml.")]
Faults = Annotated[
    list[str] | None,
    typer.Option(
        "--fault", metavar="DRIVER:KIND:START_S[:DURATION_S]", help="Spoil an emulated device."
    ),
]


def emulate_site(settings: Settings, faults: Sequence[str]) -> None:
    with common.progress_bar() as progress:
        emulation = Emulation(settings, [*map(parse_fault, faults)], progress)
    with emulation, deferred_signals(), host.prioritised(settings.realtime):
        # It names ports that go when this does, so it goes too.
        path = unused(Path("emulated.toml"))
        with replacing(path, NEW) as stream:
            stream.write(to_toml(emulation.site))
        emulation.callback(path.unlink, missing_ok=True)
        print(f"The devices are running. Fly them with: kitectl ground {path}", flush=True)
        try:
            emulation.run(lambda: None)
        except RunEndedError as ending:
            print(f"{ending.outcome}. {ending}", file=sys.stderr)
            if ending.outcome not in ("interrupted", "completed"):
                raise typer.Exit(1) from None


def fly(
    site: Site,
    assignments: common.Assignments = None,
    laps: Annotated[int, typer.Option(help="To fly before the retrieval.")] = 3,
    faults: Faults = None,
    out: common.OutFolder = Path("runs"),
    as_json: common.AsJson = False,
) -> None:
    """Launch, generate and retrieve in real time, through the drivers and their emulators."""
    with common.progress_bar() as progress:
        overrides = parse_assignments(assignments)
        result = fly_emulated(
            site, overrides, laps=laps, faults=faults or (), out=out, progress=progress
        )
    if as_json:
        common.print_json(result)
    else:
        failures, planner = " ".join(result["failures"]), ", planner" * result["planner_ran"]
        peak, load = (quantity(result[name], "N") for name in ("max_tension_n", "working_load_n"))
        difference = "–" if result["difference"] is None else f"{result['difference']:+.1%}"
        common.print_columns(
            [
                ("Flight", "passed" if result["passed"] else f"FAILED. {failures}"),
                ("Outcome", f"{result['outcome']}. {result['reason']}"),
                *(
                    (f"At {time:.1f} s", f"{mode} {alarms}")
                    for time, mode, alarms in result["events"]
                ),
                ("Laws", f"{result['flight_law']}, {result['spooling_law']}{planner}"),
                ("Laps", str(result["laps"])),
                ("Power", quantity(result["mean_power_w"], "W")),
                ("Direct simulation", quantity(result["direct_power_w"], "W")),
                ("Difference", f"{difference}, of at most {MOST_DIFFERENCE:.0%}"),
                ("Peak tension", f"{peak}, of at most {load}"),
                ("Clearance on the path", quantity(result["path_clearance_m"], "m")),
                ("Least clearance", quantity(result["min_clearance_m"], "m")),
                ("Log", result["log"] or "–"),
            ]
        )
    if not result["passed"]:
        raise typer.Exit(1)


def check(
    site: Site,
    assignments: common.Assignments = None,
    at_base: Annotated[
        bool, typer.Option("--base", help="Check the base, and not the kite.")
    ] = False,
    arm: Annotated[bool, typer.Option("--arm", help="Let it move the servos or winch.")] = False,
    emulated: Annotated[
        bool, typer.Option("--emulated", help="Rehearse it, with emulated devices and crew.")
    ] = False,
    out: Annotated[Path, typer.Option(help="The site file to write.")] = Path("checked.toml"),
    as_json: common.AsJson = False,
) -> None:
    """Check the instruments and actuators step by step, and calibrate the kite's."""
    result = check_site(
        site, parse_assignments(assignments), at_base=at_base, arm=arm, emulated=emulated, out=out
    )
    if as_json:
        common.print_json(result)
    else:
        verdict = ("passed" if result["passed"] else "FAILED") + ", emulated" * emulated
        findings = [(each["name"], each["verdict"], each["text"]) for each in result["findings"]]
        written = [("Site file", "written", result["site"])] if result["site"] else []
        common.print_columns([*findings, *written, ("Check", verdict, _next_step(result))])
    if not result["passed"]:
        raise typer.Exit(1)


def _next_step(result: dict[str, Any]) -> str:
    if result["emulated"] or result["skipped"] or not result["passed"]:
        return "The order arm needs one that passes on the real devices, with no step skipped."
    if result["site"]:
        return f"It holds for {result['site']}. Run the node on that, or copy its values."
    return ""
