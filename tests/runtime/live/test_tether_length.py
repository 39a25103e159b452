from pathlib import Path

import pytest

from kitectl.runtime.live.instruments import Encoder
from kitectl.runtime.live.kept import Kept, Store
from kitectl.runtime.live.tether_length import TetherLength
from tests.runtime.live.sequences import SETTINGS, HangingKite
from tests.runtime.live.test_authority import intent, restart, started
from tests.runtime.live.world import Site


class Counting(HangingKite):
    length_is_relative = True


def length_m(world):
    return world.running["winch"].node._own_messages()[0].length_m


def test_the_operator_sets_the_length_of_a_stopped_winch():
    world = started(SETTINGS["idle"])
    assert "Give a stop first" in world.answer("length", "125")["reason"]
    world.answer("stop")
    for wrong in ("", "nan", "-1", "1e9", "125 m"):
        assert "in metres" in world.answer("length", wrong)["reason"]
    assert world.answer("length", "125")["result"] == "acknowledged"
    restart(world, "winch")
    assert length_m(world) == 125


def measured(length_m):
    """A site whose count is relative, after its operator has given the length."""
    world = started(SETTINGS["idle"], Counting)
    assert world.answer("length", str(length_m))["result"] == "acknowledged"
    assert world.answer("reset")["result"] == "acknowledged"
    return world


def test_at_a_first_start_a_relative_count_is_not_believed():
    world = started(SETTINGS["idle"], Counting)
    for _ in range(2):
        assert intent(world) == "stop"
        assert "length is not known" in world.answer("reset")["reason"]
        restart(world, "winch")


@pytest.mark.parametrize("names", [("plant",), ("plant", "winch"), ("plant", "winch", "flight")])
def test_a_count_that_begins_again_goes_on_from_the_kept_length_and_ends_the_flight(names):
    world = measured(20)
    world.answer("launch")
    world.running["plant"].plant.length_m = 125
    world.run(0.1)
    world.spoil = lambda t: t | {"winch_state": t["winch_state"] | {"length_m": 1e6}}
    world.run(0.1)
    world.spoil = lambda topics: topics
    known_m = world.running["winch"].store.kept.length_m
    world.kill(*names)
    world.start(*names)
    world.run(0.3)
    assert length_m(world) == pytest.approx(known_m, abs=0.2) == pytest.approx(125, abs=1)
    restart(world, "winch")
    assert intent(world) != "launch"
    assert "length may be wrong" in world.answer("launch")["reason"]
    orders = ("stop",), ("length", "120"), ("reset",), ("launch",)
    assert {world.answer(*each)["result"] for each in orders} == {"acknowledged"}


def test_a_count_that_outlives_its_node_misses_nothing_of_the_drums_coasting():
    store = Store(Path())
    store.keep(Kept("", 125.0, 100.0, 1))
    length = TetherLength(store, SETTINGS["idle"])
    length.read(25.8, Encoder(2, is_relative=True))
    assert (store.kept.length_m, length.fault) == (125.8, "")


def test_a_new_simulated_kite_has_its_own_length():
    world = started(SETTINGS["idle"])
    world.running["plant"].plant.length_m = 125
    world.run(1)
    restart(world, "plant")
    assert (length_m(world), world.mode) == (20, "idle")


def hauling():
    world = started(SETTINGS["park"], kind=Site)
    for order in (("length", "60"), ("arm",), ("reset",), ("retrieve",)):
        assert world.answer(*order)["result"] == "acknowledged"
    world.run(3)
    assert world.winch_speed_mps < -0.2
    return world


def offset_m(world):
    return length_m(world) - world.running["plant"].plant.length_m


@pytest.mark.parametrize("state", ["sound", "full", "read-only", "very slow"])
def test_restarts_at_speed_shift_no_length_whatever_the_disk_did(state):
    world = hauling()
    before_m, world.disks["winch"].state = offset_m(world), state
    world.run(15)
    world.disks["winch"].state = "sound"
    for _ in range(3):
        restart(world, "winch")
    assert offset_m(world) == pytest.approx(before_m, abs=0.06)
    assert world.running["ground"].courier.report.faults == ()


def test_a_length_that_the_disk_missed_before_a_power_cut_is_not_hauled_on():
    world = hauling()
    world.disks["winch"].state = "read-only"
    world.run(15)
    world.cut_power("winch")
    world.disks["winch"].state = "sound"
    world.start("winch")  # It dies again before its first reading.
    restart(world, "winch", "ground")
    assert intent(world) == "stop"
    assert "length is not known" in world.answer("reset")["reason"]


def test_a_turning_drum_writes_once_a_second_and_in_place():
    world = hauling()
    disk = world.disks["winch"]
    before, files = disk.syncs, {path: path.stat().st_ino for path in disk.folder.iterdir()}
    world.run(10)
    assert 2 * 9 <= disk.syncs - before <= 2 * 11  # Each write is of two copies.
    assert files == {path: path.stat().st_ino for path in disk.folder.iterdir()}
