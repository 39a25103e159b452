import re
import subprocess
import tomllib
from pathlib import Path

import pytest

from kitectl import InputError, api
from tests.helpers import KITECTL, kitectl, kitectl_json

ROOT = Path(__file__).parents[2]


def test_flags_and_prompts_write_the_same_file():
    flags = "--span-m", 2, "--mass-kg", 30, "--buoyancy-percent", -1, "--depth-m", 15
    assert kitectl("init", "flags.toml", *flags).returncode == 0
    answers = ["pumping", "2 m", "-2", "2", "", "30", "-1", "", "", "", "15", "", "", "", ""]
    typed = "\n".join(answers) + "\n"
    subprocess.run([*KITECTL, "init", "asked.toml", "--ask"], input=typed, text=True, check=True)
    text = Path("flags.toml").read_text()
    assert Path("asked.toml").read_text() == text
    vehicle = tomllib.loads(text)["vehicle"]
    assert vehicle["volume_m3"] == pytest.approx(0.99 * 30 / 1025, rel=1e-5)
    assert vehicle["wing"]["position_m"][1] == 0.5
    assert re.search(r"working_load_n = .*# A guess", text)
    assert not re.search(r"mass_kg = .*guess", text)


def test_check_gives_the_review_the_warnings_and_the_origins():
    api.init(extends="auto", kite=api.Drawing(span_m=2, buoyancy_percent=-3))
    checked = kitectl_json("check", "scenario.toml", status=1)
    assert checked["review"]["at_slack_water"] == "sinks to the seabed"
    assert "vehicle.volume_m3" in checked["warnings"][0]
    assert checked["origins"]["vehicle.inertia_kgm2"] == "estimated"
    text = kitectl("check", "scenario.toml").stdout
    assert tomllib.loads(text)["vehicle"]["inertia_kgm2"] == checked["vehicle"]["inertia_kgm2"]
    assert re.search(r"look_ahead_m = .*\[derived\]", text)
    assert "# FAILED: " in text


@pytest.mark.parametrize(("kind", "parent"), [("pumping", "open-water"), ("airborne", "auto")])
def test_a_new_kite_extends_the_deployed_controller(kind, parent):
    written = api.init(kite=api.Drawing(kind=kind))
    assert tomllib.loads(written.read_text(encoding="utf-8"))["extends"] == parent
    assert api.review(written)["failures"] == []


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        ({"kind": "glider"}, "pumping, turbine or airborne"),
        ({"mass_kg": float("nan")}, "--mass-kg"),
        ({"kind": "airborne", "depth_m": 10}, "--depth-m has no meaning"),
        ({"span_m": 10, "depth_m": 8}, "cannot fly"),
    ],
)
def test_a_kite_that_cannot_be_is_refused_and_no_file_is_left(numbers, message):
    with pytest.raises(InputError, match=message):
        api.init(kite=api.Drawing(**numbers))
    assert not Path("scenario.toml").exists()


@pytest.mark.parametrize("parent", ["auto", "optimised"])
def test_a_plain_file_pins_nothing_that_its_parent_works_out(parent):
    faster = {"flow.speed_mps": 2.0}
    assert api.check(api.init(extends=parent), faster) == api.check(parent, faster)


def test_the_tutorial_gives_the_commands_that_its_example_runs():
    def commands(text):
        lines = re.sub(r"\\\n", " ", text).splitlines()
        found = (" ".join(line.split()) for line in lines if re.match(r" *kitectl ", line))
        return [re.sub(r" \|\| .*| --set 'require.*", "", line) for line in found]

    script = commands((ROOT / "examples" / "first-flight" / "run.sh").read_text())
    assert commands((ROOT / "docs" / "tutorial.md").read_text()) == script != []


def test_the_site_that_a_refusal_suggests_has_room():
    drawing = ["--span", "4", "--mass", "250", "--current", "2"]
    refused = kitectl("init", *drawing, "--depth", "12", "--tether", "40").stderr
    flags = refused.partition("There is with ")[2].strip().removesuffix(".").split()
    assert flags[::2] == ["--tether-m", "--depth-m"]
    kitectl("init", *drawing, *flags)


def test_a_diameter_in_millimetres_is_named():
    assert "--tether-diameter-m" in kitectl("init", "--tether-diameter-m", "8").stderr
