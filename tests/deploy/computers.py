"""The sample site on two computers, each a network namespace with folders of its own."""

import ctypes
import json
import os
import shutil
import subprocess
import tempfile
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from kitectl import api
from tests.ground.station import assignments
from tests.helpers import KITECTL, wait_for

SITE = Path(__file__).parents[2] / "deploy" / "simulated-site.toml"
NETWORKS = {"tether": "192.0.2", "bench": "198.51.100"}
BENCH = {"network.plant": "tcp://198.51.100.1:7603", "network.servos": "tcp://198.51.100.2:7606"}


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


def join(namespace):
    with Path("/run/netns", namespace).open() as handle:
        assert ctypes.CDLL(None).setns(handle.fileno(), 0) == 0


class Computers(ExitStack):
    def __init__(self, names, settings):
        super().__init__()
        self.names, self.settings, self.processes = names, settings, {}
        self.folders = {side: self.enter_context(tempfile.TemporaryDirectory()) for side in names}
        self._on_ground = ThreadPoolExecutor(1, initializer=join, initargs=(names["ground"],))
        self.callback(self._on_ground.shutdown)
        self.callback(self.stop)
        api.make_keys("keys")

    def command(self, side, *arguments):
        own = {"network.folder": self.folders[side], "network.keys": str(Path("keys").resolve())}
        host = ["ip", "netns", "exec", self.names[side]]
        return [*host, *KITECTL, *arguments, *assignments(self.settings | own)]

    def start(self, *names):
        for name in names:
            side = "kite" if name == "flight" else "ground"
            arguments = ["node", name, SITE, f"--out={side}"]
            if name == "ground":
                arguments = ["ground", SITE, "--start=none", "--port=0"]
            self.processes[name] = subprocess.Popen(self.command(side, *arguments))

    def kill(self, *names):
        for name in names:
            self.processes[name].kill()
        for name in names:
            self.processes.pop(name).wait()

    def stop(self):
        for process in self.processes.values():
            process.terminate()
            process.wait(30)

    def order(self, *words):
        command = self.command("ground", "order", *words, f"--scenario={SITE}")
        return subprocess.run(command, capture_output=True, text=True)

    def state(self):
        return self._on_ground.submit(self._state).result()

    def wait_for(self, timeout_s=120, **wanted):
        def matches():
            return (state := self.state()) and state.items() >= wanted.items() and state

        return wait_for(matches, timeout_s)

    def lose(self, percent, only=""):
        rule = "drop" if percent == 100 else f"numgen random mod 100 < {percent} drop"
        rule = f"{only} {rule}"
        hook = "type filter hook input priority 0"
        rules = (
            f"flush ruleset\ntable ip faults {{ chain in {{ {hook}; iifname tether {rule}; }}; }}"
        )
        for name in self.names.values():
            command = ["ip", "netns", "exec", name, "nft", "-f", "-"]
            subprocess.run(command, input=rules, text=True, check=True)

    def _state(self):
        try:
            card = json.loads(Path(self.folders["ground"], "ground.json").read_text())
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with opener.open(f"{card['url']}state?token={card['token']}") as response:
                return json.load(response)
        except OSError:
            return None


@contextmanager
def two_computers(settings, networks=NETWORKS):
    names = {side: f"kitectl-{os.getpid()}-{side}" for side in ("ground", "kite")}
    has_tools = shutil.which("ip") and shutil.which("nft")
    if not has_tools or subprocess.run(["ip", "netns", "add", names["ground"]]).returncode:
        pytest.skip("needs iproute2, nftables and the right to make network namespaces")
    try:
        ip(f"netns add {names['kite']}")
        for cable, prefix in networks.items():
            ends = [f"name {cable} netns {name}" for name in names.values()]
            ip(f"link add {ends[0]} type veth peer {ends[1]}")
            for number, name in enumerate(names.values(), start=1):
                ip(f"-n {name} addr add {prefix}.{number}/24 dev {cable}")
                ip(f"-n {name} link set {cable} up")
                ip(f"-n {name} link set lo up")
        with Computers(names, settings) as computers:
            yield computers
    finally:
        for name in names.values():
            subprocess.run(["ip", "netns", "del", name])
