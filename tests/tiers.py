"""Which tier each test is in, by where its file is. CONTRIBUTING.md says how the tiers are run."""

from pathlib import Path

_PLACES = {
    # Real processes, ports and emulators, which wait on the wall clock and are mostly idle.
    "wall_clock": (
        "hil/trials",
        "ground/test_dashboard.py",
        "ground/test_station.py",
        "ground/test_metrics.py",
        "deploy/test_two_computers.py",
        "hil/checks",
        "hil/drivers",
        "hil/emulator",
        "hil/rig/test_plants.py",
        "hil/roboteq",
        "hil/site",
        "hil/test_serial_write.py",
        "runtime/live/test_control_node.py",
        "runtime/live/test_drivers.py",
        "runtime/live/test_network.py",
        "runtime/live/test_readiness.py",
        "runtime/live/test_timing.py",
    ),
    # Whole flights, searches and commands, which keep a core busy.
    "long": (
        "closed_loop",
        "sim_bridge",
        "analysis",
        "cli",
        "design",
        "released",
        "scenario",
        "review",
        "hil/identify",
        "hil/mocap",
        "logs/test_deployment.py",
        "logs/test_other_readers.py",
        "runtime/lockstep",
    ),
}


def tier_of(path: Path) -> str:
    """Any file that is not listed tests steps, or nodes on virtual clocks, and is `quick`."""
    within = path.relative_to(Path(__file__).parent)
    tiers = (tier for tier, places in _PLACES.items() if any(map(within.is_relative_to, places)))
    return next(tiers, "quick")
