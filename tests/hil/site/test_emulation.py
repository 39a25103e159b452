"""The two nodes and the station, on the sample site's emulated devices."""

import re
import subprocess
from pathlib import Path

import pytest

from hil import fly_emulated
from hil.site.flight import _failures
from kitectl import api
from kitectl.ground.client import read_state
from kitectl.scenario.loader import load
from tests.ground.station import PATIENT, assignments
from tests.helpers import KITECTL, wait_for
from tests.hil.sites import SITE


def test_a_leak_brings_the_kite_home_and_the_emulator_leaves_nothing_behind():
    near = PATIENT | {"supervisor.start": "park", "tether.length_m": 70, "path.elevation_deg": 35}
    command = [*KITECTL, "hil", "emulate", SITE, "--fault=mavlink:leak:1", *assignments(near)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            scenario = emulator.stdout.readline().split()[-1]
            settings = load(scenario)
            assert not re.search(r"192\.0|198\.51|203\.0|/dev/serial", settings.model_dump_json())
            with subprocess.Popen([*KITECTL, "ground", scenario, "--port=0"]) as station:
                try:
                    wait_for(lambda: (read_state(settings) or {}).get("hears_kite"))
                    assert api.order("arm", scenario=settings)["result"] == "acknowledged"
                    wait_for(
                        lambda: (
                            (s := read_state(settings))["mode"] == "retrieve"
                            and "leak" in s["alarms"]
                        )
                    )
                    wait_for(lambda: read_state(settings)["length_m"] < 69.5)
                    assert read_state(settings)["order"] == "retrieve"
                finally:
                    station.terminate()
        finally:
            emulator.terminate()
    assert (emulator.returncode, Path(scenario).exists()) == (0, False)


@pytest.mark.parametrize(
    ("scenario", "options", "cause"),
    [
        ("mission", {}, "names no drivers"),
        (SITE, {"laps": 0}, "--laps"),
        (SITE, {"faults": ["mavlink:leek:1"]}, "Did you mean leak"),
        (SITE, {"faults": ["roboteq:silent:1"]}, "no driver roboteq"),
        (SITE, {"faults": ["mavlink"]}, "DRIVER:KIND"),
    ],
)
def test_a_flight_that_cannot_be_made_is_refused(scenario, options, cause):
    with pytest.raises(api.InputError, match=cause):
        fly_emulated(scenario, **options)


SOUND = {
    "max_tension_n": 149e3,
    "path_clearance_m": 30.0,
    "outcome": "retrieved",
    "reason": "",
    "docked": True,
    "difference": -0.09,
}


@pytest.mark.parametrize(
    ("change", "first"),
    [
        ({"max_tension_n": 151e3, "outcome": "timed_out"}, "exceeded the working load"),
        ({"path_clearance_m": 0.5}, "margins.clearance_m"),
        ({"outcome": "timed_out"}, "did not come home"),
        ({"docked": False}, "dock does not have hold"),
        ({"difference": -0.11}, "-11.0%"),
        ({"difference": None}, "no whole lap"),
    ],
)
def test_the_verdict_says_the_gravest_first(change, first):
    assert list(_failures(load(SITE), SOUND)) == []
    assert first in next(_failures(load(SITE), SOUND | change))
