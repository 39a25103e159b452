import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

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


@pytest.mark.parametrize(
    ("lack", "remedy"),
    [
        ("sys.version_info = (3, 9)", "Python 3.11"),
        ("sys.maxsize = 2**31 - 1", "64-bit"),
        ("sys.modules.update(ensurepip=None)", "python3-venv"),
    ],
)
def test_the_install_script_says_what_it_needs_before_it_changes_anything(lack, remedy):
    Path("bin").mkdir()  # Nothing that could change this computer is on the path.
    Path("bin/dirname").symlink_to(shutil.which("dirname"))
    python = Path("bin/python3")
    python.write_text(f'#!/bin/sh\nexec {sys.executable} -c "import sys; {lack}; $2"\n')
    python.chmod(0o755)
    command = [shutil.which("bash"), DEPLOY / "install.sh"]
    result = subprocess.run(command, env={"PATH": "bin"}, capture_output=True, text=True)
    assert (result.returncode, remedy in result.stderr) == (2, True)


def test_all_that_is_installed_is_pinned_to_a_version_that_the_project_allows():
    project = tomllib.loads((DEPLOY.parent / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    lines = (DEPLOY / "constraints.txt").read_text().splitlines()
    pinned = dict(line.split("==") for line in lines if not line.startswith("#"))
    for each in map(Requirement, [*project["dependencies"], *extras["mavlink"], *extras["modbus"]]):
        assert pinned[canonicalize_name(each.name)] in each.specifier, each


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
