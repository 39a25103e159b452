from types import SimpleNamespace

import pytest

from kitectl.errors import InputError
from kitectl.messages import SurfaceCommand, WinchCommand
from kitectl.runtime.live.plant_node import PlantNode, make_plant
from kitectl.scenario.loader import load
from sim_bridge import simulation


def test_an_expired_command_stops_the_winch_and_holds_the_surfaces():
    node, held = PlantNode(load(), None, None), SurfaceCommand(0.1, 0.2, 0.3)
    node._commands = {"flight": (0, held), "winch": (0, WinchCommand(0.5))}
    for node._tick, speed in ((20, 0.5), (21, 0.0)):
        assert [node._in_force(source) for source in ("flight", "winch")] == [held, (speed,)]


def test_a_plant_with_a_real_winch_takes_no_injected_cut(monkeypatch):
    monkeypatch.setattr(simulation, "make_plant", lambda _: SimpleNamespace(winch_fault=""))
    assert make_plant(load()).winch_fault == ""
    with pytest.raises(InputError, match="real winch"):
        make_plant(load("reference", {"faults": [{"kind": "link_cut", "start_s": 1}]}))
