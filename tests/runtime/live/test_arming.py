"""When a node's drivers may move, through restarts and reboots."""

import json
from pathlib import Path

import pytest

from kitectl.control.laws import deployed_groups
from kitectl.messages import SurfaceCommand
from kitectl.runtime.live import kept
from kitectl.runtime.live.arming import Arming
from kitectl.runtime.live.drivers import DriverInstruments
from kitectl.runtime.live.flight_node import FlightNode
from kitectl.runtime.live.kept import Store
from kitectl.scenario.loader import load
from tests.runtime.live.world import NoTracer, Wires

SETTINGS = load("reference", {"sensors.model": "noisy"})
CENTRED = SurfaceCommand(0.0, 0.0, 0.0)


class Board:
    sensors = "gyro", "accelerometer", "compass", "depth", "kite_water", "surfaces"

    def __init__(self, depth_m):
        self.depth_m, self.written = depth_m, []

    def read(self):
        return dict.fromkeys(self.sensors, (0.0, 0.0, 1.0)) | {"depth": (self.depth_m,)}

    def write(self, command):
        self.written.append(command)


def opened(terms=""):
    return Arming(Store(Path(), "flight"), terms)


def started(depth_m=0.0):
    board = Board(depth_m)
    instruments = DriverInstruments(SETTINGS, "flight", {"board": board}, opened())
    instruments.read(0.0)
    instruments.write([CENTRED])
    instruments.store.write()
    return instruments, board.written


def give(instruments, is_armed):
    instruments.set_arming(7, is_armed)
    instruments.store.write()


def test_nothing_is_written_until_it_is_armed_and_a_restart_keeps_the_last_order():
    instruments, written = started()
    assert written == []
    give(instruments, True)
    assert started()[1] == [CENTRED]
    give(instruments, False)
    assert started(50.0)[1] == []


@pytest.mark.parametrize(("depth_m", "written"), [(0.1, []), (30.0, [CENTRED])])
def test_a_reboot_disarms_the_kite_unless_it_is_under_water(monkeypatch, depth_m, written):
    give(started()[0], True)
    monkeypatch.setattr(kept, "this_boot", lambda: "the next")
    assert started(depth_m)[1] == written
    assert started(30.0)[1] == written  # Being lowered into the water arms nothing.


@pytest.mark.parametrize("text", ["", "[]", '{"format": 1}', '{"format": 2, "is_armed": true}'])
def test_a_damaged_record_arms_nothing(text):
    Path("flight-arming.json").write_text(text)
    assert started(30.0)[1] == []


def test_an_arming_lapses_when_its_terms_change():
    arming = opened("these")
    arming.set(7, True)
    arming.store.write()
    assert (opened("these").is_armed, opened("others").is_armed) == (True, False)


def test_a_record_that_names_no_terms_opens_and_a_kite_under_water_is_still_flown():
    record = {"format": 1, "number": 7, "is_armed": True, "boot": kept.this_boot()}
    Path("flight-arming.json").write_text(json.dumps(record))
    arming = opened("terms")
    assert (arming.order, arming.is_armed) == ((7, True), False)
    DriverInstruments(SETTINGS, "flight", {"board": Board(30.0)}, arming).read(0.0)
    assert arming.is_armed


@pytest.mark.parametrize("has_reason", [False, True])
def test_an_unchecked_kite_takes_no_arming_that_was_given_without_a_reason(has_reason):
    instruments, _ = started()
    instruments.objections = ["It has had no guided check."]
    wires = Wires(None, "flight")
    node = FlightNode(SETTINGS, wires, instruments, NoTracer(), deployed_groups)
    node._hear({"arming": (7, True, has_reason)})
    assert instruments.is_armed == has_reason
