"""The real nodes and the station's desk in one process, on a test's own clocks and wires."""

import random
import secrets
from pathlib import Path
from unittest.mock import patch

from kitectl.control.laws import deployed_groups
from kitectl.ground.courier import Courier
from kitectl.ground.orders import Desk
from kitectl.runtime import wire
from kitectl.runtime.live import kept
from kitectl.runtime.live.arming import Arming
from kitectl.runtime.live.drivers import DriverInstruments
from kitectl.runtime.live.flight_node import FlightNode
from kitectl.runtime.live.instruments import Encoder, PlantInstruments
from kitectl.runtime.live.stop_file import StopFile
from kitectl.runtime.live.winch_node import WinchNode
from sim_bridge.simulation import make_plant
from tests.runtime.live.disks import Disk

PROCESSES = ("flight", "winch", "plant", "ground")
LISTENERS = {
    "flight": ("winch", "plant"),
    "winch": ("flight", "plant", "ground"),
    "plant": ("flight", "winch"),
    "ground": ("winch",),
}


class Clock:
    """One computer's. The time of day is the monotonic time plus `epoch_s`."""

    def __init__(self, offset_s=0.0, drift=0.0):
        self.offset_s, self.drift, self.epoch_s = offset_s, drift, 1.8e9

    def now(self, time_s):
        return self.offset_s + time_s * (1 + self.drift)


class Wires:
    """Stands for a node's sockets."""

    def __init__(self, world, name):
        self.world, self.name, self.session, self.newest = world, name, secrets.randbits(62), {}

    def publish(self, tick, **fields):
        frame = wire.pack("step", tick=tick, node=self.name, session=self.session, **fields)
        self.world.send(self.name, wire.unpack(frame))


class NoTracer:
    def step(self, *_):
        return None

    note = step


class AsDrivers(PlantInstruments):
    """They need arming, and cannot tell whether a count has outlived the node."""

    is_armed = DriverInstruments.is_armed
    arming_order = DriverInstruments.arming_order
    set_arming = DriverInstruments.set_arming

    def __init__(self, settings, name, arming):
        super().__init__(settings, name)
        self._drivers, self._arming, self.store = {}, arming, arming.store
        self._origin = 1 + secrets.randbits(48)

    def take(self, frame, now):
        super().take(frame, now)
        self.encoder = Encoder(self._origin, is_relative=True)


class Node:
    def __init__(self, world, name):
        settings, self.disk = world.settings, world.disks[name]
        with self.disk.mounted(), patch.object(kept, "this_boot", lambda: f"{self.disk.boot}"):
            self.store = kept.Store(self.disk.folder, name, world.folder)
        instruments = PlantInstruments(settings, name)
        if world.has_drivers:
            instruments = AsDrivers(settings, name, Arming(self.store))
        parts = settings, Wires(world, name), instruments, NoTracer(), deployed_groups
        if name == "winch":
            world.stop_file.announce_winch()
            self.node = WinchNode(*parts, self.store, world.stop_file)
        else:
            self.node = FlightNode(*parts)

    def work(self, frames, clock, time_s):
        now = clock.now(time_s)
        if not self.store.is_saved:  # What was kept in one turn reaches a sound disk in the next.
            self.disk.serve(self.store.write, time_s)
        for source, frame in frames:
            self.node.take(source, frame, now)
        self.node.work(now)


class Ground:
    def __init__(self, world, _name):
        self.wires, self.courier = Wires(world, "ground"), Courier()
        opened_at = world.clocks["ground"].now(world.time_s)
        self.desk = Desk(world.settings, self.courier, world.stop_file, lambda _: None, opened_at)

    def work(self, frames, clock, time_s):
        now = clock.now(time_s)
        for _, frame in frames:
            self.courier.hear(frame, now)
        self.desk.work(now, now + clock.epoch_s)
        self.wires.publish(0, requests=self.courier.requests)


class Plant:
    """As the plant node is: it waits for both nodes, and a winch command expires."""

    def __init__(self, world, _name):
        self.world, self.wires = world, Wires(world, "plant")
        self.plant = world.make_plant(world.settings)
        self.measurements, self.tick, self.commands = self.plant.start(), 0, {}

    def work(self, frames, _clock, _time_s):
        for source, frame in frames:
            last, _ = self.commands.get(source, (-1, None))
            if frame["run"] == self.wires.session and frame["tick"] > last:
                topic = self.plant.commands[source == "winch"]
                self.commands[source] = frame["tick"], *wire.read_topics([topic], frame["topics"])
        is_holding = len(self.commands) < 2
        if not is_holding:
            (_, surfaces), (tick, winch) = self.commands["flight"], self.commands["winch"]
            if (self.tick - tick) * self.world.settings.step_s > 0.2:
                winch = winch._replace(speed_mps=0.0)
            node = self.world.running.get("winch")
            if self.world.has_drivers and not (node and node.node.instruments.is_armed):
                winch = winch._replace(speed_mps=0.0)
            self.world.winch_speed_mps = winch.speed_mps
            self.measurements, self.tick = self.plant.step((surfaces, winch)), self.tick + 1
        topics = self.world.spoil(wire.by_name(self.measurements))
        is_relative = getattr(self.plant, "length_is_relative", False)
        self.wires.publish(
            self.tick, holding=is_holding, topics=topics, length_is_relative=is_relative
        )


class World:
    KINDS = {"flight": Node, "winch": Node, "plant": Plant, "ground": Ground}  # noqa: RUF012
    has_drivers = False

    def __init__(self, settings, folder="world", make_plant=make_plant, clocks=None, seed=0):
        self.settings, self.folder, self.make_plant = settings, Path(folder), make_plant
        self.folder.mkdir()
        self.disks = {name: Disk(self.folder / name) for name in ("flight", "winch")}
        self.stop_file, self.random = StopFile(self.folder), random.Random(seed)
        self.clocks = {name: Clock() for name in PROCESSES} | (clocks or {})
        self.time_s, self.turns, self.winch_speed_mps = 0.0, 0, 0.0
        self.browser_error_s, self.mode = 0.0, ""
        self.cut, self.paused, self.loss, self.delay_s = set(), set(), 0.0, 0.0
        self.spoil = lambda topics: topics
        self.mail, self.running = {name: [] for name in PROCESSES}, {}
        self.start(*PROCESSES)

    def start(self, *names):
        for name in names:
            if name not in self.running:
                self.running[name], self.mail[name] = self.KINDS[name](self, name), []

    def kill(self, *names):
        for name in names:
            self.running.pop(name, None)
            self.paused.discard(name)

    def cut_power(self, name, after_syncs=0):
        """That node's computer loses what is not on its disk, and its socket folder."""
        process = self.running.get(name)
        self.disks[name].cut_power(process.store.write if process else lambda: None, after_syncs)
        self.kill(name, *(["ground"] if name == "winch" else []))
        (self.folder / f"{name}.spare").unlink(missing_ok=True)
        if name == "winch":
            self.stop_file.remove()

    def cut_link(self, is_cut=True):
        self.cut = {("flight", "winch"), ("winch", "flight")} if is_cut else set()

    def send(self, sender, frame):
        if sender == "flight" and "mode_command" in frame["topics"]:
            self.mode = frame["topics"]["mode_command"]["mode"]
            self.alarms = frame["topics"]["mode_command"]["alarms"]
        for receiver in LISTENERS[sender]:
            crosses = "flight" in (sender, receiver) and "plant" not in (sender, receiver)
            if (sender, receiver) in self.cut or (crosses and self.random.random() < self.loss):
                continue
            self.mail[receiver].append((self.time_s + crosses * self.delay_s, sender, frame))

    def order(self, command, argument=""):
        """From the dashboard. Returns the answer to come."""
        clock = self.clocks["ground"]
        sent_at = clock.now(self.time_s) + clock.epoch_s + self.browser_error_s
        request = {"id": secrets.token_hex(8), "sent_at": sent_at}
        return self.running["ground"].desk.submit(
            request | {"command": command, "argument": argument}
        )

    def answer(self, command, argument=""):
        answer = self.order(command, argument)
        while not answer.done():
            self.turn()
        return answer.result()

    def turn(self):
        """One tick of the true time."""
        self.turns += 1
        self.time_s, self.winch_speed_mps = self.turns * self.settings.step_s, 0.0
        for name in ("ground", "flight", "winch", "plant"):
            if name in self.running and name not in self.paused:
                due = [each for each in self.mail[name] if each[0] <= self.time_s + 1e-9]
                self.mail[name] = [each for each in self.mail[name] if each[0] > self.time_s + 1e-9]
                newest = {sender: frame for _, sender, frame in due}
                self.running[name].work(list(newest.items()), self.clocks[name], self.time_s)
            elif name not in self.running:
                self.mail[name] = []
        if "flight" not in self.running or "flight" in self.paused:
            self.mode = ""

    def run(self, seconds):
        for _ in range(round(seconds * self.settings.rate_hz)):
            self.turn()


class Site(World):
    has_drivers = True
