import pytest

from kitectl.messages import StandingOrder
from kitectl.scenario.loader import load
from tests.runtime.live.sequences import SETTINGS, HangingKite
from tests.runtime.live.world import PROCESSES, Site, World


def started(settings=SETTINGS["cross_current"], plant=HangingKite, kind=World):
    world = kind(settings, make_plant=plant)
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


def test_a_disk_that_cannot_be_written_counts_as_a_stop_and_is_an_alarm():
    world = started()
    world.disks["winch"].state = "read-only"
    assert world.answer("park")["result"] == "acknowledged"
    assert "Read-only file system" in world.running["ground"].courier.report.faults[0]
    restart(world, "winch")
    assert intent(world) == "stop"
    world.disks["winch"].state = "sound"
    assert "length is not known" in world.answer("reset")["reason"]


@pytest.mark.parametrize("state", ["read-only", "very slow"])
def test_a_stop_that_the_disk_refuses_says_so_and_outlives_the_node_all_the_same(state):
    world = started()
    world.answer("retrieve")
    world.disks["winch"].state = state
    assert "not kept on disk" in world.answer("stop")["reason"]
    world.kill("winch")
    world.disks["winch"].state = "sound"
    restart(world, "winch")
    assert (intent(world), world.winch_speed_mps) == ("stop", 0)
    assert world.answer("reset")["result"] == "acknowledged"
    world.run(1)
    assert intent(world) == "park"


@pytest.mark.parametrize("name", ["flight", "winch"])
def test_where_either_disk_fails_arm_is_refused_and_disarm_says_that_it_is_not_kept(name):
    def armed():
        return [world.running[each].node.instruments.is_armed for each in ("flight", "winch")]

    world = started(kind=Site)
    assert (world.answer("arm"), armed()) == ({"result": "acknowledged", "reason": ""}, [True] * 2)
    world.disks[name].state = "read-only"
    assert f"may undo it. The {name} node cannot write" in world.answer("disarm")["reason"]
    assert f"could not be kept. The {name} node cannot write" in world.answer("arm")["reason"]
    world.disks[name].state = "sound"
    world.cut_link()
    restart(world, "flight", "winch")
    assert armed() == [False] * 2


def test_a_full_disk_keeps_every_order():
    world = started(kind=Site)
    for disk in world.disks.values():
        disk.state = "full"
    for order in (("length", "53"), ("arm",), ("reset",), ("park",)):
        assert world.answer(*order) == {"result": "acknowledged", "reason": ""}
    world.cut_power("winch")
    restart(world, "winch", "ground")
    assert intent(world) == "park"
    assert world.running["winch"].store.kept.length_m == pytest.approx(53, abs=0.5)


def test_an_order_does_not_overtake_one_that_waits_for_the_disk():
    world = started()
    world.disks["winch"].state = "slow"
    answers = world.order("launch"), world.order("park")
    world.run(2)
    assert [each.result()["result"] for each in answers] == ["acknowledged"] * 2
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
    (world.folder / "winch" / "winch.state").write_text("{")
    for _ in range(2):
        restart(world, "winch")
        assert "length is not known" in world.running["ground"].courier.report.faults[0]
        assert world.answer("reset")["result"] == "refused"
    answers = world.answer("length", "125"), world.answer("reset")
    assert [each["result"] for each in answers] == ["acknowledged"] * 2


def test_only_the_operators_retrieve_hauls_a_kite_that_has_not_been_heard():
    def hauls_after(*orders):
        assert {world.answer(*each)["result"] for each in orders} <= {"acknowledged"}
        speeds = [world.turn() or world.winch_speed_mps for _ in range(200)]
        return min(speeds) < 0

    world = started(load("reference", {"rate_hz": 20, "supervisor.start": "park"}), kind=Site)
    for order in (("length", "125"), ("reset",), ("retrieve",)):
        world.answer(*order)
    world.kill("flight")
    restart(world, "winch")
    assert intent(world) == "retrieve"
    assert not hauls_after(("arm",))
    assert hauls_after(("retrieve",))
    restart(world, "winch")
    assert not hauls_after(("stop",), ("length", "120"), ("arm",), ("reset",))
    assert hauls_after(("retrieve",))


def test_what_an_alarm_makes_of_the_order_is_no_new_order():
    world = started()
    authority = world.running["winch"].node.authority
    before = authority.order
    authority.follow(StandingOrder(before.number, "retrieve"))
    assert authority.order == (before.number, "retrieve", before.retrievals)
