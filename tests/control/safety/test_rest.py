import pytest

from kitectl.control.module import Module, Rest
from kitectl.control.safety.rest import with_rest_policy
from kitectl.messages import Clock, ModeCommand
from kitectl.runtime.graph import Graph
from tests.control.reference import FLYING

PARKED = FLYING._replace(path_share=0.0, on_path=False)
ENTERING = FLYING._replace(path_share=0.5, on_path=False)


def count(params, steps):
    return steps + 1, Clock(steps + 1)


def counted(modes, rest=None, needs_path=False, name="counter"):
    module = with_rest_policy(Module(name, count, None, 0, (), (Clock,), rest=rest), needs_path)
    graph = Graph([module], [ModeCommand])
    return [graph.reader([Clock])(graph.step([mode]))[0].time_s for mode in modes]


@pytest.mark.parametrize(
    ("rest", "counts"),
    [
        (None, [1, 2, 2, 2, 1]),
        (Rest.RESET, [1, 2, 2, 2, 1]),
        (Rest.REMEMBER, [1, 2, 2, 2, 3]),
        (Rest.NEVER, [1, 2, 3, 4, 5]),
    ],
)
@pytest.mark.parametrize("name", ["counter", "tension", "learning"])
def test_a_module_rests_as_it_declares_whatever_its_name(rest, counts, name):
    assert counted([FLYING, FLYING, PARKED, PARKED, FLYING], rest, name=name) == counts


def test_a_module_that_starts_at_rest_has_an_output_and_wakes_afresh():
    assert counted([PARKED, PARKED, FLYING, FLYING]) == [1, 1, 1, 2]


def test_the_winch_waits_for_the_path_and_the_flight_law_does_not():
    assert counted([ENTERING] * 3) == [1, 2, 3]
    assert counted([ENTERING] * 3, needs_path=True) == [1, 1, 1]
