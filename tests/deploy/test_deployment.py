import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from kitectl import api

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
