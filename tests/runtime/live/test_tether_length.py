import pytest

from tests.runtime.live.sequences import SETTINGS, HangingKite
from tests.runtime.live.test_authority import restart, started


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


@pytest.mark.parametrize("names", [("plant",), ("plant", "winch"), ("plant", "winch", "flight")])
def test_a_count_that_begins_again_goes_on_from_the_kept_length(names):
    world = started(SETTINGS["idle"], Counting)
    world.running["plant"].plant.length_m = 125
    world.answer("park")
    world.run(1)
    world.spoil = lambda t: t | {"winch_state": t["winch_state"] | {"length_m": 1e6}}
    world.run(0.1)
    world.spoil = lambda topics: topics
    restart(world, *names)
    assert length_m(world) == pytest.approx(125, abs=0.1)
    assert world.mode == "park"


def test_a_new_simulated_kite_has_its_own_length():
    world = started(SETTINGS["idle"])
    world.running["plant"].plant.length_m = 125
    world.run(1)
    restart(world, "plant")
    assert (length_m(world), world.mode) == (20, "idle")
