"""Seeded sequences of orders, cuts, restarts and clock jumps, and what must hold through them."""

import random
from math import inf

from kitectl.messages import KiteState, SurfaceCommand, WinchCommand, WinchState
from kitectl.scenario.loader import load
from tests.runtime.live.disks import STATES
from tests.runtime.live.world import PROCESSES, Clock, Site, World

HALT_WITHIN_S = 0.3
PARK_WITHIN_S = 1.5
SETTINGS = {
    start: load("reference", {"rate_hz": 20, "supervisor.start": start})
    for start in ("idle", "park", "cross_current")
}
_KEY = "spooling.gust_share"
_WAYS = [("flight", "winch"), ("winch", "flight"), ("ground", "winch"), ("winch", "ground")]


class HangingKite:
    """It stays where it is and pulls, so that the winch moves whenever it is let."""

    commands = SurfaceCommand, WinchCommand

    def __init__(self, settings):
        self.length_m, self.step_s = settings.start_length_m, settings.step_s

    def start(self):
        return self.step((None, WinchCommand(0.0)))

    def step(self, commands):
        speed = commands[1].speed_mps
        self.length_m += speed * self.step_s
        position = 0.8 * self.length_m, 0.0, 0.6 * self.length_m
        kite = KiteState(
            position, (0.4, 0.0, 0.3), (0.0, 0.0, 1.0, 0.0), (0.0,) * 3, (1.0, 0.0, 0.0)
        )
        return kite, WinchState(self.length_m, speed, 2e4)


class Operator:
    """Acts at random, and remembers what has been promised."""

    def __init__(self, seed, folder, make_world=World):
        self.draw = draw = random.Random(seed)
        start = draw.choice(list(SETTINGS))
        clocks = {
            name: Clock(draw.uniform(0, 3600), draw.uniform(-2e-4, 2e-4)) for name in PROCESSES
        }
        self.world = make_world(SETTINGS[start], folder, HangingKite, clocks, seed)
        self.may_fly, self.flying_s = start == "cross_current", 0.0
        self.stopped_at, self.given = inf, 0
        self.waiting, self.never, self.done = [], set(), []
        self.faults = set()

    def play(self, actions=25):
        """Returns the faults that it found."""
        self.wait(1.5)
        for _ in range(actions):
            action = self.draw.choice(
                [self.order] * 5
                + [self.kill, self.cut, self.heal, self.heal, self.jump, self.pause]
            )
            self.done.append((round(self.world.time_s, 2), action.__name__, action()))
            self.wait(self.draw.choice((0.05, 0.1, 0.4, 1.0, 3.0)))
        self.heal()
        self.wait(5)
        return self.faults

    def can_still_launch(self):
        """Or a controller that never moved would pass."""
        self.world.browser_error_s = 0
        answers = [self.world.answer(each)["result"] for each in ("reset", "launch")]
        for _ in range(60):
            self.world.run(1)
            if self.world.mode in ("launch", "cross_current"):
                return answers == ["acknowledged"] * 2
        return False

    def order(self):
        world = self.world
        name = self.draw.choice(
            ["stop", "stop", "reset", "launch", "launch", "park", "retrieve", "set"]
        )
        is_served = "ground" in world.running and "ground" not in world.paused
        value = round(self.draw.random(), 6)
        if name == "stop":
            self.stopped_at, self.may_fly = min(self.stopped_at, world.time_s), False
            self.given += 1
            if not is_served or self.draw.random() < 0.3:
                return world.stop_file.give() and "stop by file"
        if not is_served:
            return None
        before = self.stopped_at, self.may_fly
        if name in ("reset", "launch"):
            self.given += 1
            self.stopped_at = inf if name == "reset" else self.stopped_at
            self.may_fly = self.may_fly or (name == "launch" and self.stopped_at == inf)
        answer = world.order(name, f"{_KEY}={value}" if name == "set" else "")
        self.waiting.append((name, value, answer, self.given, before))
        return name

    def kill(self):
        names = [name for name in PROCESSES if self.draw.random() < 0.5]
        self.world.kill(*names)
        if self.draw.random() < 0.6:
            self.world.start(*names)
        return names

    def cut(self):
        ways = self.draw.choice([_WAYS[:2], _WAYS[:2], self.draw.sample(_WAYS, 1)])
        self.world.cut = {*ways, *([("ground", "flight")] if _WAYS[1] in ways else [])}
        self.world.loss, self.world.delay_s = self.draw.choice([(0, 0), (0.2, 0.2), (0, 3)])
        return ways

    def heal(self):
        world = self.world
        world.cut, world.paused, world.loss, world.delay_s = set(), set(), 0.0, 0.0
        world.start(*PROCESSES)

    def jump(self):
        name, by_s = self.draw.choice(PROCESSES), self.draw.choice((-3600, -6, 6, 3600))
        self.world.browser_error_s = self.draw.choice((0, 0, by_s))
        self.world.clocks[name].epoch_s += by_s
        # A monotonic clock steps only forward, as when a computer wakes.
        self.world.clocks[name].offset_s += self.draw.choice((0, abs(by_s)))
        return name, by_s

    def pause(self):
        self.world.paused = {self.draw.choice(("flight", "winch", "ground"))}
        return self.world.paused

    def wait(self, seconds):
        world = self.world
        for _ in range(round(seconds * world.settings.rate_hz)):
            world.turn()
            self.read_answers()
            if world.time_s > self.stopped_at + HALT_WITHIN_S + 1e-9 and world.winch_speed_mps:
                self.faults.add("moved after a stop")
            # A kite whose plant stands still has no time in which to hear anything.
            is_flying = world.mode in ("launch", "cross_current") and not self.may_fly
            is_timed = "plant" in world.running and world.running["plant"].tick > 0
            self.flying_s = self.flying_s + world.settings.step_s if is_flying and is_timed else 0.0
            if self.flying_s > PARK_WITHIN_S:
                self.faults.add("launched without an order")
            if self.adjustment("flight") in self.never:
                self.faults.add("applied what was not acknowledged")

    def adjustment(self, name):
        process = self.world.running.get(name)
        return process and process.node.controller.overrides.get(_KEY)

    def read_answers(self):
        for entry in [each for each in self.waiting if each[2].done()]:
            self.waiting.remove(entry)
            name, value, answer, given, (stopped_at, may_fly) = entry
            result = answer.result()["result"]
            is_latest = given == self.given
            if name == "stop" and result == "refused":
                self.faults.add("refused a stop")
            # If only the answer was lost, the station cannot know that it was taken in time.
            was_taken = value == self.adjustment("flight") or (
                value == self.adjustment("winch") and ("winch", "ground") in self.world.cut
            )
            if name == "set" and result != "acknowledged" and not was_taken:
                self.never.add(value)
            if name in ("reset", "launch") and result == "refused" and is_latest:
                self.stopped_at, self.may_fly = stopped_at, may_fly
            if name in ("park", "retrieve") and result == "acknowledged" and is_latest:
                self.may_fly = False


class Keeper:
    """Gives orders at random while disks fail, nodes die and power is cut.

    An answer promises its state through a node's restart, and through a power cut too unless it
    says that it was not kept. A node may always start in a safer state: stopped, disarmed, or
    with its length lost. But it needs a reboot or an unwritable disk as its cause.
    """

    def __init__(self, seed, folder):
        self.draw = random.Random(seed)
        self.world = Site(SETTINGS["cross_current"], folder, HangingKite, seed=seed)
        self.promised, self.unkept, self.faults, self.done = {}, set(), set(), []

    def play(self, actions=30):
        """Returns the faults that it found."""
        self.wait(1.5)
        self.prepare()
        for _ in range(actions):
            choices = [self.order] * 4 + [self.spoil, self.restart] * 2 + [self.prepare]
            action = self.draw.choice(choices)
            self.done.append((round(self.world.time_s, 2), action.__name__, action()))
            self.wait(self.draw.choice((0, 0, 0, 0.1, 1.0, 6.0)))
        return self.faults

    def can_still_launch(self):
        for disk in self.world.disks.values():
            disk.state = "sound"
        self.wait(2)
        return self.prepare() == ["acknowledged"] * 5

    def prepare(self):
        return [self.give(name) for name in ("stop", "length", "arm", "reset", "launch")]

    def order(self):
        name = self.draw.choice(["stop", "reset", "park", "retrieve", "arm", "disarm", "length"])
        return name, self.give(name)

    def spoil(self):
        name, state = self.draw.choice(("flight", "winch", "winch")), self.draw.choice(STATES)
        self.world.disks[name].state = state
        return name, state

    def restart(self):
        world, draw = self.world, self.draw
        name, is_power_cut = draw.choice(("flight", "winch", "winch")), draw.random() < 0.4
        if is_power_cut:
            world.cut_power(name, draw.randrange(3))
            self.forget(*(key for key in self.unkept if (key == "flight") == (name == "flight")))
        world.kill(name)
        if draw.random() < 0.5:
            world.disks[name].state = "sound"
        if is_power_cut or world.disks[name].state == "read-only":
            may_end = [name, "intent", "length"] if name == "winch" else [name]
            self.forget(*(key for key in may_end if self.promised.get(key) is True))
        world.cut_link()  # Or the other node would put it right.
        world.start(*PROCESSES)
        self.wait(0.8)
        world.cut_link(False)
        self.wait(0.5)
        return name, is_power_cut, world.disks[name].state

    def give(self, name):
        world, length_m = self.world, round(self.draw.uniform(100, 130), 1)
        self.forget(*({"reset": ["stop", "intent"], "launch": ["intent"]}.get(name, ())))
        before = self.state()
        answer = world.answer(name, str(length_m) if name == "length" else "")
        result, state = answer["result"], self.state()
        promises = {
            "stop": {"stop": "stop"},
            "park": {"intent": True},
            "retrieve": {"intent": True},
            "length": {"length": True, "offset_m": length_m - self.counted_m()},
            "arm": {"winch": True, "flight": True},
            "disarm": {"winch": False, "flight": False},
        }.get(name, {})
        if result == "acknowledged":
            is_unkept = "a power cut may" in answer["reason"]
            self.promised |= promises
            self.unkept = self.unkept | set(promises) if is_unkept else self.unkept - set(promises)
        elif result == "unacknowledged":
            self.forget(*promises)
        elif name in ("stop", "disarm"):
            self.faults.add(f"refused {name}")
        elif name in ("arm", "reset") and any(
            state[key] != before[key] for key in ("winch", "flight", "stop")
        ):
            self.faults.add("carried out what it refused")
        if result == "refused" and name == "reset" and before["stop"] and not self.unkept:
            self.promised["stop"] = "stop"
        return result

    def forget(self, *keys):
        for key in keys:
            self.promised.pop(key, None)

    def counted_m(self):
        return self.world.running["plant"].plant.length_m

    def state(self):
        nodes = {name: self.world.running[name].node for name in ("flight", "winch")}
        authority = nodes["winch"].authority
        return {name: node.instruments.is_armed for name, node in nodes.items()} | {
            "stop": "stop" * authority.is_stopped,
            "intent": authority.order.name not in ("", "launch"),
            "length": not authority.length.is_lost,
            "offset_m": authority.length.offset_m,
        }

    def wait(self, seconds):
        for _ in range(round(seconds * self.world.settings.rate_hz)):
            self.world.turn()
            state = self.state()
            for key, value in self.promised.items():
                if key != "offset_m":
                    if state[key] != value:
                        self.faults.add(f"undid {key}={value}")
                elif state["length"] and abs(state[key] - value) > 0.3:
                    self.faults.add("believed a wrong length")
