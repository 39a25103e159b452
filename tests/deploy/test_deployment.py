import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from kitectl import api
from kitectl.cli import app

DEPLOY = Path(__file__).parents[2] / "deploy"


def test_the_install_script_lays_out_valid_settings_and_keeps_the_users():
    def install():
        subprocess.run([DEPLOY / "install.sh"], env=os.environ | {"DESTDIR": "root"}, check=True)

    install()
    site = Path("root/etc/kitectl/site.toml")
    assert api.check(site).supervisor.start == "idle"
    site.write_text("seed = 1")
    install()
    assert site.read_text() == "seed = 1"
    assert len(list(Path("root/etc/systemd/system").iterdir())) == 2


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_accepts_the_units():
    for unit in DEPLOY.glob("*.service"):
        Path(unit.name).write_text(
            unit.read_text().replace("/opt/kitectl/bin/kitectl", sys.executable)
        )
    command = [
        "systemd-analyze",
        "verify",
        "./kitectl-ground.service",
        "./kitectl-node@flight.service",
    ]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


def test_the_onboard_list_has_every_dependency_but_the_heavy_ones():
    project = tomllib.loads((DEPLOY.parent / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    lines = (DEPLOY / "onboard.txt").read_text().splitlines()
    wanted = {*project["dependencies"], *extras["mavlink"], *extras["modbus"]}
    light = {each for each in wanted if not each.startswith(app._NOT_ONBOARD)}
    assert {line for line in lines if not line.startswith("#")} == light


def test_a_command_that_needs_what_is_not_onboard_says_so_and_the_others_work():
    program = (
        "import sys; from kitectl.cli import app; "
        "sys.modules.update(dict.fromkeys(app._NOT_ONBOARD)); app.main()"
    )
    checked, flown = (
        subprocess.run([sys.executable, "-c", program, *words], capture_output=True, text=True)
        for words in (["check", DEPLOY / "site.toml"], ["sim"])
    )
    assert (checked.returncode, flown.returncode) == (0, 2)
    assert "the onboard install leaves out" in flown.stderr
