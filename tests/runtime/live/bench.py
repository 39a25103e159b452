"""The flight node, with its winch node, against a plant that the test plays."""

import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

import msgpack

from kitectl.runtime import wire
from kitectl.runtime.live.agreement import settings_digest
from kitectl.runtime.live.network import Sockets
from kitectl.runtime.sockets import private_folder
from kitectl.scenario.loader import load
from tests.ground.station import PATIENT, assignments
from tests.helpers import KITECTL
from tests.runtime.lockstep.test_remote_plant import TOPICS


class Bench:
    def __init__(self, sockets, settings, node):
        self.node, self.digest = node, settings_digest(settings)
        self.plant, self.commands = sockets.publisher("plant"), sockets.subscriber("flight")

    def frame(self, **fields):
        sound = {
            "tick": 0,
            "session": 1,
            "settings": self.digest,
            "holding": True,
            "topics": TOPICS,
        }
        return msgpack.packb({"version": 1, "type": "step"} | sound | fields)

    def answer(self, data, wait_ms=50):
        self.plant.send(data)
        return self.newest(wait_ms)

    def newest(self, wait_ms=50):
        """Its newest frame, if that has a command in it."""
        frame = wire.unpack(self.commands.recv()) if self.commands.poll(wait_ms) else None
        return frame if frame and frame["run"] else None

    def complaints(self):
        return Path("errors.txt").read_text()


@contextmanager
def flight_node(more=None, ours=None, environment=None):
    with private_folder() as folder, Path("errors.txt").open("w") as errors:
        given = PATIENT | {"network.folder": folder} | (more or {})
        command = [*KITECTL, "node", "flight", *assignments(given)]
        node, settings = (
            subprocess.Popen(command, stderr=errors, env=os.environ | (environment or {})),
            load("reference", given | (ours or {})),
        )
        winch = subprocess.Popen([*KITECTL, "node", "winch", *assignments(given)])
        try:
            with Sockets(settings.network, "plant") as sockets:
                yield Bench(sockets, settings, node)
        finally:
            node.terminate()
            winch.terminate()
            assert (node.wait(30), winch.wait(30)) == (0, 0)
