from pathlib import Path

import pytest

from kitectl.runtime.live import kept
from kitectl.runtime.live.kept import Kept, Store
from kitectl.scenario.loader import load
from tests.runtime.live.sequences import SETTINGS, HangingKite
from tests.runtime.live.world import PROCESSES, World


def started(settings=SETTINGS["cross_current"], plant=HangingKite):
    world = World(settings, make_plant=plant)
    world.run(2)
    return world


def restart(world, *names):
    world.kill(*names)
    world.start(*names)
    world.run(2)


def intent(world):
    return world.running["ground"].courier.report.intent


def test_a_stop_is_taken_with_the_link_down_and_the_kite_hears_it_later():
    world = started()
    assert world.winch_speed_mps
    world.cut_link()
    world.run(0.05)
    world.order("stop")
    world.run(0.1)
    assert world.winch_speed_mps == 0
    world.run(10)
    assert "when the link is back" in world.answer("stop")["reason"]
    world.cut_link(False)
    world.run(1)
    assert world.mode == "emergency_stop"


@pytest.mark.parametrize("subset", range(1, 16))
def test_a_stop_holds_through_the_death_of_any_processes(subset):
    world = started()
    assert world.answer("stop") == {"result": "acknowledged", "reason": ""}
    restart(world, *(name for bit, name in enumerate(PROCESSES) if subset >> bit & 1))
    assert (world.mode, world.winch_speed_mps) == ("emergency_stop", 0)
    assert world.answer("launch")["reason"] == "The kite is stopped. Reset it first."


def test_a_stop_waits_for_a_winch_node_that_is_down_even_if_the_station_dies():
    world = started()
    world.kill("winch")
    assert world.answer("stop")["result"] == "unacknowledged"
    restart(world, "winch", "ground")
    assert (intent(world), world.stop_file.is_given()) == ("stop", False)


def test_a_launch_outlives_one_node_but_not_both():
    world = started(SETTINGS["idle"])
    assert world.answer("launch")["result"] == "acknowledged"
    world.run(1)
    for name in ("winch", "flight"):
        restart(world, name)
        assert intent(world) == "launch"
    restart(world, "flight", "winch")
    assert intent(world) == "retrieve"


@pytest.mark.parametrize(("name", "argument"), [("reset", ""), ("set", "spooling.gust_share=0.5")])
def test_a_command_that_is_held_up_is_never_carried_out(name, argument):
    world = started()
    world.answer("stop")
    world.paused = {"winch"}
    world.order(name, argument)
    world.run(0.5)
    world.cut = {("ground", "winch")}  # The last that it has been sent still holds the command.
    world.run(2)
    world.paused = set()
    world.run(2)
    assert (intent(world), world.running["flight"].node.controller.overrides) == ("stop", {})


def test_a_reset_does_not_undo_a_stop_that_its_giver_had_not_seen():
    world = started()
    world.answer("stop")
    world.stop_file.give()
    assert "A stop was given meanwhile" in world.answer("reset")["reason"]


def test_launch_and_set_are_refused_while_the_kite_is_not_heard():
    world = started()
    world.cut_link()
    world.run(1)
    for command in (("launch",), ("set", "spooling.gust_share=0.5")):
        assert "not heard" in world.answer(*command)["reason"]


@pytest.mark.parametrize("error_s", [-3600, -6, 6])
def test_only_a_command_that_is_not_safer_expires(error_s):
    world = started()
    world.browser_error_s = error_s
    results = [world.answer(name)["result"] for name in ("park", "retrieve", "stop", "reset")]
    assert results == ["acknowledged"] * 3 + ["refused"]


def test_a_stop_needs_no_supervisor():
    world = started(load("reference", {"rate_hz": 20, "supervisor.enabled": False}))
    assert "no supervisor" in world.answer("park")["reason"]
    world.answer("stop")
    assert world.winch_speed_mps == 0
    world.answer("reset")
    world.run(0.2)
    assert world.winch_speed_mps


@pytest.mark.parametrize(
    "text",
    ["", "{", "[]", '{"format": 2}', '{"format": 1, "intent": "launch"}', "\0" * 99, "[" * 9999],
)
def test_a_state_file_that_cannot_be_read_counts_as_a_stop(text):
    Path("winch.json").write_text(text)
    store = Store(Path())
    assert (store.kept.intent, store.doubt) == ("stop", "winch.json cannot be read.")


def test_a_disk_that_cannot_be_written_counts_as_a_stop_and_is_an_alarm(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    world = started()
    monkeypatch.setattr(kept, "write_record", full)
    assert world.answer("park")["result"] == "acknowledged"
    assert "No space left" in world.running["ground"].courier.report.faults[0]
    restart(world, "winch")
    assert intent(world) == "stop"


def test_a_stop_that_the_disk_refuses_says_so_and_outlives_the_node_all_the_same(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    world = started()
    world.answer("retrieve")
    with monkeypatch.context() as disk:
        disk.setattr(kept, "write_record", full)
        assert "cannot keep it on disk" in world.answer("stop")["reason"]
        world.kill("winch")
    restart(world, "winch")
    assert (intent(world), world.winch_speed_mps) == ("stop", 0)
    assert world.answer("reset")["result"] == "acknowledged"
    world.run(1)
    assert intent(world) == "park"


def test_a_stop_waits_for_a_winch_node_that_has_not_run_since_the_computer_started():
    world = started()
    world.answer("retrieve")
    world.kill("winch")
    (world.folder / "winch.ran").unlink()
    world.answer("stop")
    restart(world, "winch", "ground")
    assert intent(world) == "stop"


def test_after_a_damaged_file_there_is_no_reset_until_the_length_is_given():
    world = started()
    world.kill("winch")
    (world.folder / "winch.json").write_text("{")
    for _ in range(2):
        restart(world, "winch")
        assert "length is not known" in world.running["ground"].courier.report.faults[0]
        assert world.answer("reset")["result"] == "refused"
    answers = world.answer("length", "125"), world.answer("reset")
    assert [each["result"] for each in answers] == ["acknowledged"] * 2


def test_the_first_format_of_the_state_file_is_read():
    Path("winch.json").write_text(
        '{"format": 1, "intent": "park", "length_m": 125.5, "length_offset_m": 105.5, '
        '"encoder_origin": 7, "length_is_lost": false}'
    )
    assert Store(Path()).kept == Kept("park", 125.5, 105.5, 7)
