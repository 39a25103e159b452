import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from kitectl.scenario.loader import parse_assignments
from sim_bridge import simulate

KITECTL = [sys.executable, "-m", "kitectl"]
SAMPLES = Path(os.environ.get("KITECTL_SAMPLES", Path(__file__).parents[2] / "shared" / "data"))
RELEASES = sorted(Path(__file__).parent.glob("released/*.*.*"))


def sample(name):
    if not (SAMPLES / name).exists():
        pytest.skip(f"{name} is public data that is not kept here: set KITECTL_SAMPLES")
    return SAMPLES / name


def fly(overrides=None, scenario="reference", **options):
    """A run at a quarter of the usual rate, with no files."""
    return simulate(scenario, {"rate_hz": 25, **(overrides or {})}, **{"out": None, **options})


def kitectl(*arguments):
    command = [*KITECTL, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600)


def kitectl_json(*arguments, status=0):
    result = kitectl(*arguments, "--json")
    assert result.returncode == status, result.stdout + result.stderr
    return json.loads(result.stdout)


def wait_for(condition, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def children(pid):
    listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid="], capture_output=True, text=True)
    pairs = (map(int, line.split()) for line in listing.stdout.splitlines())
    return [child for child, parent in pairs if parent == pid]


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


def assert_flies_well(summary):
    assert summary.outcome == "completed"
    assert summary.mean_power_w > 0
    assert summary.path_error_rms_deg <= 0.5
    assert summary.max_tension_n <= 150e3
    assert abs(summary.tether_drift_m) <= 2
    assert summary.energy_residual <= 0.005


CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_browser = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")


@contextmanager
def browser_page(width=1440, height=1000):
    """One that reaches loopback alone, and fails the test on any error of a script."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=120_000)
    flags = [
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--disable-background-networking",
        "--enable-unsafe-swiftshader",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page, errors = browser.new_page(viewport={"width": width, "height": height}), []
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert errors == []


def advice(warning):
    """The values of a warning's last sentence, read as --set would read them."""
    _, _, values = warning.partition(" Try ")
    return parse_assignments(re.split(r", (?=[a-z])", values.rstrip("."))) if values else {}
