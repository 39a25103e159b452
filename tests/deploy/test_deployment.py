import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from kitectl import api
from kitectl.logs.reader import Log
from kitectl.runtime.sockets import private_folder
from tests.ground.station import PATIENT, assignments
from tests.helpers import KITECTL, wait_for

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


@pytest.fixture
def hosts():
    """Two network namespaces joined by a cable, and by nothing else."""
    names = [f"kitectl-{os.getpid()}-{side}" for side in ("ground", "kite")]
    if (
        not (shutil.which("ip") and shutil.which("nft"))
        or subprocess.run(["ip", "netns", "add", names[0]]).returncode
    ):
        pytest.skip("needs iproute2, nftables and the right to make network namespaces")
    try:
        commands = [
            f"netns add {names[1]}",
            f"link add cable netns {names[0]} type veth peer name cable netns {names[1]}",
        ]
        for number, name in enumerate(names, start=1):
            commands += [
                f"-n {name} addr add 192.0.2.{number}/24 dev cable",
                f"-n {name} link set cable up",
                f"-n {name} link set lo up",
            ]
        for command in commands:
            subprocess.run(["ip", *command.split()], check=True)
        yield [["ip", "netns", "exec", name] for name in names]
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "del", name])


def lose(hosts, percent):
    rule = "drop" if percent == 100 else f"numgen random mod 100 < {percent} drop"
    hook = "type filter hook input priority 0"
    rules = f"flush ruleset\ntable ip faults {{ chain in {{ {hook}; iifname cable {rule}; }}; }}"
    for host in hosts:
        subprocess.run([*host, "nft", "-f", "-"], input=rules, text=True, check=True)


def test_across_a_lossy_encrypted_link_the_kite_rides_out_a_partition_and_resumes(hosts):
    def newest_mode():
        logs = list(Path("runs").glob("*.mcap"))
        modes = (
            list(Log(logs[0]).channel("mode_command"))
            if logs and logs[0].stat().st_size > 9000
            else []
        )
        time.sleep(0.5)
        return modes[-1] if modes else {"time_s": 0}

    api.make_keys("keys")
    lose(hosts, 5)
    with private_folder() as folder:
        addresses = api.check(DEPLOY / "site.toml").network.model_dump()
        settings = PATIENT | {
            f"network.{k}": v for k, v in (addresses | {"keys": "keys", "folder": folder}).items()
        }
        commands = ["ground", "--start=winch,plant"], ["node", "flight"]
        processes = [
            subprocess.Popen([*host, *KITECTL, *c, *assignments(settings)])
            for host, c in zip(hosts, commands, strict=True)
        ]
        try:
            wait_for(lambda: newest_mode()["time_s"] > 5)
            lose(hosts, 100)
            time.sleep(10)
            lose(hosts, 5)
            wait_for(lambda: newest_mode().get("mode") == "park")
            wait_for(lambda: newest_mode().get("mode") == "cross_current", timeout_s=180)
        finally:
            for process in processes:
                process.terminate()
                process.wait(30)
    (log,) = map(Log, Path("runs").glob("*.mcap"))
    ticks = [topics for _, topics in log.ticks() if "winch_state" in topics]
    assert log.summary["outcome"] == "interrupted"
    assert min(topics["kite_state"]["position_m"][2] for topics in ticks) > 10
    assert max(topics["winch_state"]["tension_n"] for topics in ticks) < 150e3
    assert sum(topics["winch_command"]["speed_mps"] == 0 for topics in ticks) > 100
