"""A ground station of the test's own, and ways to ask it things."""

import http.client
import json
import os
import signal
import subprocess
import time
import uuid
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from kitectl.runtime.sockets import private_folder
from kitectl.settings.writer import toml_value
from tests.helpers import KITECTL, is_running, wait_for

# The tests share their processors, so time limits are wide and nothing takes priority.
PATIENT = {"rate_hz": 25, "realtime.priority": 0, "supervisor.link_timeout_s": 1.5}


def assignments(settings):
    return [f"--set={key}={toml_value(value)}" for key, value in settings.items()]


class Ground:
    def __init__(self, folder, settings, arguments):
        self.folder = folder
        self.settings = PATIENT | {"network.folder": str(folder)} | settings
        self._command = [*KITECTL, "ground", "--port=0", *arguments, *assignments(self.settings)]
        self.start()

    def start(self):
        self.process = subprocess.Popen(self._command, stdout=subprocess.PIPE, text=True)
        with self.process.stdout as printed:
            self.url = printed.readline().split()[-1]
        self.host, self.token = urlsplit(self.url).netloc, urlsplit(self.url).fragment

    def request(self, path, body=None, **headers):
        connection = http.client.HTTPConnection(self.host, timeout=60)
        try:
            headers = {"Authorization": f"Bearer {self.token}"} | headers
            connection.request("GET" if body is None else "POST", path, body, headers)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def state(self):
        return json.loads(self.request("/state")[1])

    def command(self, name, argument="", headers=None, **fields):
        body = {
            "id": uuid.uuid4().hex,
            "sent_at": time.time(),
            "command": name,
            "argument": argument,
        }
        status, answer = self.request("/command", json.dumps(body | fields), **headers or {})
        return status, json.loads(answer)["reason"]

    def wait_for_mode(self, mode):
        return wait_for(
            lambda: (state := self.state())["mode"] == mode and (state["age_s"] or 9) < 1 and state
        )

    def pids(self):
        return json.loads((self.folder / "ground.json").read_text())["pids"]

    def stop(self):
        pids = self.pids().values() if (self.folder / "ground.json").exists() else ()
        self.process.terminate()
        self.process.wait(30)
        left = [pid for pid in pids if is_running(pid)]
        for pid in left:
            os.kill(pid, signal.SIGKILL)
        assert not left


@contextmanager
def ground(settings=None, arguments=("--sim",)):
    with private_folder() as folder:
        station = Ground(Path(folder), settings or {}, arguments)
        try:
            yield station
        finally:
            station.stop()
