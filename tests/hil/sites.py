"""The sample site's drivers, against emulated devices that hold still."""

import threading
import time
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

from hil.devices.bench import Bench
from kitectl.control.health.sensors import Reading
from kitectl.runtime.live.drivers import open_drivers
from kitectl.scenario.loader import load
from tests.helpers import wait_for

SITE = Path(__file__).parents[2] / "deploy" / "site.toml"
STILL = {
    "gyro": (0.1, -0.2, 0.3),
    "accelerometer": (1.0, 2.0, -9.0),
    "compass": (0.6, 0.0, 0.8),
    "depth": (43.0,),
    "kite_water": (3.0, -0.5, 0.25),
    "line_angles": (-2.0, 0.7),
    "encoder": (61.5,),
    "load_cell": (250.0,),
    "base_water": (1.0, -0.25),
    "dock": (1.0,),
}


@cache
def _sample():
    return load(SITE)


def entry(name, **changes):
    """The sample site's options for that driver."""
    drivers = _sample().drivers
    return next(c for c in (*drivers.flight, *drivers.winch) if c.name == name).options | changes


def site(overrides=None, **changes):
    """The sample site, with other options for the drivers named."""

    def entries(*names):
        return [{"name": name, **entry(name, **changes.get(name, {}))} for name in names]

    drivers = {
        "drivers.flight": entries("mavlink", "waterlinked"),
        "drivers.winch": entries("modbus"),
    }
    return load(SITE, drivers | (overrides or {}))


class Pair:
    """One driver and its device."""

    def __init__(self, driver, device):
        self.driver, self.device, self.readings = driver, device, {}

    def until(self, condition, command=None):
        def holds():
            self.readings |= self.driver.read()
            if command:
                self.driver.write(command)
            return condition()

        return wait_for(holds, 60)

    def until_well(self, command=None):
        self.readings = {}
        self.until(
            lambda: len(self.readings) == len(self.driver.sensors) and not self.driver.fault,
            command,
        )


@contextmanager
def connected(name, settings=None, **believed):
    """The driver has the options `believed`, and its device those of the settings."""
    settings, done = settings or site(), threading.Event()
    with ExitStack() as stack:
        bench = stack.enter_context(Bench(settings))
        node = "flight" if name in ("mavlink", "waterlinked") else "winch"
        entries = [
            e | believed if e["name"] == name else e for e in bench.overrides[f"drivers.{node}"]
        ]
        drivers = open_drivers(
            load(settings, bench.overrides | {f"drivers.{node}": entries}), node, stack
        )

        def serve():
            while not done.is_set():
                now = time.monotonic()
                bench.step({sensor: Reading(int(10 * now), v) for sensor, v in STILL.items()}, None)
                bench.listen(now + settings.step_s)

        thread = threading.Thread(target=serve)
        thread.start()
        stack.callback(thread.join)
        stack.callback(done.set)
        driver = next(each for label, each in drivers.items() if label.startswith(name))
        yield Pair(driver, dict(bench.devices)[name])
